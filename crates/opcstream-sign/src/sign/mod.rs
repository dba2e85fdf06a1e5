//! Signing a package while it is copied.

mod links;
mod manifest;

use std::collections::HashSet;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use opcstream::{
    Date, Edit, Limits, PartName, Reader, Relationship, Source, Summary, Writer, Written, known,
};

use self::links::Links;
use self::manifest::{Choices, broken_by};
use crate::crypto::{Encoding, Method};
use crate::gather::{Gather, Plan};
use crate::layout::{Layout, MOST_SIGNATURES};
use crate::markup::write::{self, Draft};
use crate::markup::{MOST_CERTIFICATES, MOST_OBJECTS, index_ids};
use crate::xml::{Budget, Comments, Text};
use crate::{Certificate, Code, DigestAlgorithm, Error, Result, SignedObject, SigningKey};

/// Adds a signature to packages, each in one pass.
///
/// By default it signs every part and relationship with SHA-256, embeds the certificates, and
/// writes the XAdES baseline properties. Parts keep their compressed bytes.
///
/// To sign a package as it is written, read the writer's stream:
///
/// ```
/// use opcstream::{Reader, Writer};
/// use opcstream_sign::{Certificate, PrivateKey, Signer};
///
/// # async fn example(key: &str, chain: &str) -> opcstream_sign::Result<()> {
/// let signer = Signer::new(PrivateKey::from_pem(key)?, Certificate::from_pem(chain)?)?;
/// let unsigned = Writer::stream(async |mut writer| {
///     writer.add_part("/hello.txt", "text/plain", "hello").await?;
///     writer.finish().await
/// });
/// let mut package = Vec::new();
/// signer.sign(Reader::new(unsigned), Writer::from_tokio(&mut package)).await?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use]
pub struct Signer<K> {
    key: K,
    certificate: Certificate,
    issuers: Vec<Certificate>,
    choices: Choices,
    time: Option<SystemTime>,
    objects: Vec<SignedObject>,
    recompress: bool,
    drop_other_items: bool,
}

impl<K: SigningKey> Signer<K> {
    /// A signer with a key and its certificate, followed by any issuers' certificates to embed.
    pub fn new(key: K, chain: impl IntoIterator<Item = Certificate>) -> Result<Self> {
        let mut chain = chain.into_iter();
        let certificate =
            chain.next().ok_or_else(|| Error::Key("there is no certificate".into()))?;
        if !key.fits(&certificate) {
            return Err(wrong_key(&certificate));
        }
        let issuers = Vec::from_iter(chain);
        if issuers.len() >= MOST_CERTIFICATES {
            return Err(Error::Key(format!(
                "there are more than {MOST_CERTIFICATES} certificates"
            )));
        }
        Ok(Self {
            key,
            certificate,
            issuers,
            choices: Choices {
                algorithm: DigestAlgorithm::Sha256,
                canonical_xml: false,
                parts: None,
                relationships: None,
            },
            time: None,
            objects: Vec::new(),
            recompress: false,
            drop_other_items: false,
        })
    }

    /// Sets the hash function. With SHA-1, signing fails.
    pub fn digest(mut self, algorithm: DigestAlgorithm) -> Self {
        self.choices.algorithm = algorithm;
        self
    }

    /// Sets the time to claim, to the second. The default is the time of signing. With it and a
    /// [`PrivateKey`](crate::PrivateKey), the output is deterministic.
    pub fn time(mut self, time: SystemTime) -> Self {
        self.time = Some(time);
        self
    }

    /// Signs only the parts that `select` chooses.
    ///
    /// Unless [`relationships`](Self::relationships) says otherwise, a relationship is signed if
    /// neither its source nor its target is a part that is left out.
    pub fn parts(mut self, select: impl Fn(&PartName) -> bool + Send + Sync + 'static) -> Self {
        self.choices.parts = Some(Box::new(select));
        self
    }

    /// Signs only the relationships that `select` chooses.
    pub fn relationships(
        mut self,
        select: impl Fn(&Relationship) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.choices.relationships = Some(Box::new(select));
        self
    }

    /// Signs XML parts in canonical form, with comments, instead of byte for byte.
    ///
    /// The signature then survives XML that is written anew, as by inline Flat OPC. But signing and
    /// verifying must set those parts aside, and hold each in memory in turn.
    pub fn canonical_xml(mut self, canonical: bool) -> Self {
        self.choices.canonical_xml = canonical;
        self
    }

    /// Adds and signs an Object of the application's own. Comments are dropped from `content`, and
    /// its elements should declare their namespaces, or they fall into that of XML signatures.
    pub fn object(mut self, id: &str, content: &str) -> Self {
        self.objects.push(write::object(id, content));
        self
    }

    /// As [`Edit::recompress`].
    pub fn recompress(mut self, recompress: bool) -> Self {
        self.recompress = recompress;
        self
    }

    /// As [`Edit::drop_other_items`]. Such items cannot be signed.
    pub fn drop_other_items(mut self, drop: bool) -> Self {
        self.drop_other_items = drop;
        self
    }

    /// Copies the package, adds the signature and finishes the writer. On an error the output is
    /// never finished. The reader must not have begun. Not cancel safe.
    ///
    /// A Flat OPC writer must be [exact](opcstream::WriteOptions::exact), unless the signature is
    /// over [canonical XML](Self::canonical_xml).
    pub async fn sign(&self, mut reader: Reader<'_>, mut writer: Writer<'_>) -> Result<Signed> {
        let (method, mut objects) = (self.method()?, self.canonical_objects(reader.limits())?);
        let edit = Edit::new().recompress(self.recompress).drop_other_items(self.drop_other_items);
        let mut copier = edit.begin(&mut reader)?;
        let plan = Plan::Algorithms {
            all: [method.digest].into(),
            transforms: self.choices.canonical_xml,
        };
        let (mut gather, mut links) = (Gather::new(plan, &reader), Links::default());
        while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
            gather.absorb(&event).await?;
            links.forward(&event, &gather, &mut copier, &mut writer).await?;
        }
        let limits = reader.limits().clone();
        let summary = reader.finish().await?;

        let mut layout = Layout::find(&gather, &summary).await?;
        if layout.signatures.len() >= MOST_SIGNATURES {
            let message = format!("the package has {MOST_SIGNATURES} signatures already");
            return Err(Code::TooComplex.because(message).into());
        }
        let (link, part) = links.finish(&gather, &summary, &layout, &mut writer).await?;
        let broken = broken_by(&link, &gather, &summary, &layout)?;
        layout.adopt_origin(link.source(), &summary);
        let mut rewritten = vec![link.source().relationships_part()];
        rewritten.extend(links.rewrote_package.then(|| Source::Package.relationships_part()));
        let manifest = self.choices.manifest(&mut gather, &summary, &layout, &rewritten).await?;
        if manifest.is_empty() {
            return Err(Error::Usage("there is nothing to sign".into()));
        }
        if is_office(&layout) && objects.iter().all(|it| it.id != write::OFFICE_OBJECT_ID) {
            objects.insert(0, write::office_object(method.digest));
        }
        drop((gather, layout));

        let time = self.claimed_time()?;
        let draft =
            Draft::new(method, &self.certificate, &self.issuers, &time, &manifest, &objects);
        let covered = manifest.into_iter().map(|reference| reference.name).collect();
        let value = self.signature_value(method, &draft.signed_info).await?;
        let signature = draft.finish(&value);
        // A signature that these same limits would refuse to verify is of no use.
        crate::xml::weigh(&signature, &limits)?;
        writer.add_part(&part, known::SIGNATURE_MEDIA_TYPE, signature).await?;
        Ok(Signed { written: writer.finish().await?, summary, part, covered, broken })
    }

    fn method(&self) -> Result<Method> {
        let scheme = self.certificate.key().map(|key| key.scheme());
        let method = scheme.and_then(|scheme| Method::for_signing(scheme, self.choices.algorithm));
        method.ok_or_else(|| {
            Error::Usage("signing takes an RSA or ECDSA key and SHA-256, SHA-384 or SHA-512".into())
        })
    }

    fn canonical_objects(&self, limits: &Limits) -> Result<Vec<SignedObject>> {
        // The package object, Office's object and the XAdES properties have references too.
        if self.objects.len() > MOST_OBJECTS - 3 {
            return Err(Error::Usage(format!("there are more than {} objects", MOST_OBJECTS - 3)));
        }
        let mut taken = HashSet::from(write::OWN_IDS.map(String::from));
        let mut canonical = |SignedObject { id, xml }: &SignedObject| {
            let is_name = id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                && id.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
            if !is_name {
                return Err(Error::Usage("its id is no XML name in ASCII".into()));
            }
            let text = Text::decode(xml.as_bytes())?;
            let tree = text.parse(limits)?;
            for inner in index_ids(tree.root())?.into_keys() {
                let is_office = id != write::OFFICE_OBJECT_ID && write::OFFICE_IDS.contains(&inner);
                if is_office || !taken.insert(inner.into()) {
                    return Err(Error::Usage(format!("the id {inner:?} is taken")));
                }
            }
            let xml = tree.root().canonical(Comments::Dropped, &mut Budget::new(limits))?;
            Ok(SignedObject { id: id.clone(), xml })
        };
        let explain = |id: &str, error| Error::Usage(format!("the object {id:?}: {error}"));
        self.objects
            .iter()
            .map(|it| canonical(it).map_err(|error| explain(&it.id, error)))
            .collect()
    }

    fn claimed_time(&self) -> Result<Date> {
        let since = self.time.unwrap_or_else(SystemTime::now).duration_since(UNIX_EPOCH);
        let since = since.map_err(|_| Error::Usage("the signing time is before 1970".into()))?;
        Date::try_from(UNIX_EPOCH + Duration::from_secs(since.as_secs()))
            .map_err(|error| Error::Usage(format!("the signing time cannot be written: {error}")))
    }

    async fn signature_value(&self, method: Method, signed_info: &str) -> Result<Vec<u8>> {
        let digest = method.digest.of(signed_info);
        let value = self.key.sign(method.digest, &digest.value).await.map_err(Error::Signing)?;
        let check = |encoding| self.certificate.key()?.check(&digest, &value, encoding);
        [Encoding::Fixed, Encoding::Der]
            .into_iter()
            .find_map(check)
            .ok_or_else(|| wrong_key(&self.certificate))
    }
}

fn wrong_key(certificate: &Certificate) -> Error {
    Error::Key(format!("the key is not that of the certificate {}", certificate.subject()))
}

fn is_office(layout: &Layout) -> bool {
    let package = layout.of(&Source::Package);
    package.is_some_and(|list| list.of_type(known::OFFICE_DOCUMENT).next().is_some())
}

/// The account of a signed package.
#[derive(Debug, Clone)]
pub struct Signed {
    written: Written,
    summary: Summary,
    part: PartName,
    covered: Vec<PartName>,
    broken: Vec<PartName>,
}

impl Signed {
    /// The writer's account of the output.
    pub fn written(&self) -> &Written {
        &self.written
    }

    /// The reader's account of the input.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The part that holds the new signature.
    pub fn part(&self) -> &PartName {
        &self.part
    }

    /// The parts that it refers to, relationships parts among them, in order of name.
    pub fn covered(&self) -> &[PartName] {
        &self.covered
    }

    /// The earlier signatures that adding one has broken, because they sign the list of signatures.
    pub fn broken(&self) -> &[PartName] {
        &self.broken
    }
}
