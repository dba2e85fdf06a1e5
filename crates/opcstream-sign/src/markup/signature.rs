//! The Signature element.

use std::collections::HashMap;

use opcstream::Limit;

use super::package_object::PackageObject;
use super::reference::{ElementReference, binary};
use super::xades::Xades;
use super::{DSIG, PACKAGE_OBJECT_ID, algorithm, allow_only, required};
use crate::crypto::{Digest, Method};
use crate::problem::quoted;
use crate::xml::{Budget, Comments, Element, Text, XML_NAMESPACE};
use crate::{Certificate, Code, DigestAlgorithm, Problem, Result, SignedObject};

pub(crate) const MOST_CERTIFICATES: usize = 32;
/// References in SignedInfo. Each costs a pass over the signature.
pub(crate) const MOST_OBJECTS: usize = 64;

/// A signature that keeps the rules of the markup. Nothing in it is verified yet.
pub(crate) struct Parsed {
    pub(crate) method: Method,
    pub(crate) signed_info: Digest,
    pub(crate) value: Vec<u8>,
    pub(crate) certificates: Vec<Certificate>,
    pub(crate) elements: Vec<Referenced>,
    pub(crate) package: PackageObject,
    pub(crate) xades: Xades,
}

/// An element that SignedInfo refers to.
pub(crate) struct Referenced {
    pub(crate) uri: String,
    pub(crate) algorithm: DigestAlgorithm,
    pub(crate) matches: bool,
    pub(crate) is_package_object: bool,
    pub(crate) application_object: Option<SignedObject>,
}

impl Parsed {
    pub(crate) fn new(bytes: &[u8], budget: &mut Budget) -> Result<Self> {
        let text = Text::decode(bytes)?;
        let tree = text.parse(&budget.limits)?;
        let root = tree.root();
        if root.name() != (DSIG, "Signature") {
            return Err(Code::Markup.because("the root element is no Signature").into());
        }
        allow_only(root, &["SignedInfo", "SignatureValue", "KeyInfo", "Object"])?;
        let package_object = PackageObject::find(root)?;
        let ids = index_ids(root)?;
        let info = required(root, "SignedInfo")?;
        let (comments, method) = methods(info)?;
        let references = references(info)?;
        let targets: Vec<_> = (references.iter())
            .map(|it| {
                let missing = Code::ReferenceOutsideSignature.because("no element has this id");
                ids.get(it.id).copied().ok_or_else(|| missing.at(it.uri))
            })
            .collect::<Result<_, _>>()?;
        let package = PackageObject::parse(package_object, root)?;

        let (mut elements, mut held) = (Vec::new(), 0);
        for (reference, &target) in references.iter().zip(&targets) {
            let (algorithm, is_package_object) =
                (reference.digest.algorithm, target == package_object);
            let mut application_object = None;
            let digest = if target.name() == (DSIG, "Object") && !is_package_object {
                let xml = target.canonical(reference.comments, budget)?;
                held += xml.len() as u64;
                budget.limits.check(Limit::MetadataBytes, held)?;
                algorithm.of(&application_object
                    .insert(SignedObject { id: reference.id.into(), xml })
                    .xml)
            } else {
                target.digest(reference.comments, algorithm, budget)?
            };
            let (uri, matches) = (reference.uri.into(), digest == reference.digest);
            elements.push(Referenced {
                uri,
                algorithm,
                matches,
                is_package_object,
                application_object,
            });
        }
        Ok(Self {
            method,
            signed_info: info.digest(comments, method.digest, budget)?,
            value: binary(required(root, "SignatureValue")?)?,
            certificates: certificates(root)?,
            elements,
            package,
            xades: Xades::parse(root, &targets)?,
        })
    }
}

/// The elements by id. If one were repeated, two programs could check one and show the other.
pub(crate) fn index_ids(root: Element<'_>) -> Result<HashMap<&str, Element<'_>>, Problem> {
    let mut ids = HashMap::new();
    for element in root.subtree() {
        for (name, id) in element.attributes() {
            if matches!(name, ("", "Id") | (XML_NAMESPACE, "id"))
                && ids.insert(id, element).is_some()
            {
                return Err(
                    Code::RepeatedId.because(format!("the id {} is used twice", quoted(id)))
                );
            }
        }
    }
    Ok(ids)
}

fn methods(info: Element<'_>) -> Result<(Comments, Method), Problem> {
    allow_only(info, &["CanonicalizationMethod", "SignatureMethod", "Reference"])?;
    let uri = algorithm(required(info, "CanonicalizationMethod")?);
    let comments = Comments::from_uri(uri).ok_or_else(|| {
        Code::Canonicalization
            .because(format!("the canonicalization {} is not allowed", quoted(uri)))
    })?;
    let uri = algorithm(required(info, "SignatureMethod")?);
    let method = Method::from_uri(uri).ok_or_else(|| {
        Code::Algorithm.because(format!("the signature method {} is not accepted", quoted(uri)))
    })?;
    Ok((comments, method))
}

fn references(info: Element<'_>) -> Result<Vec<ElementReference<'_>>, Problem> {
    if info.all(DSIG, "Reference").count() > MOST_OBJECTS {
        let message = format!("SignedInfo has more than {MOST_OBJECTS} references");
        return Err(Code::TooComplex.because(message));
    }
    let all: Vec<_> =
        info.all(DSIG, "Reference").map(ElementReference::parse).collect::<Result<_, _>>()?;
    match all.iter().filter(|reference| reference.id == PACKAGE_OBJECT_ID).count() {
        1 => Ok(all),
        count => Err(Code::PackageObjectUnsigned
            .because(format!("SignedInfo refers to the package object {count} times, not once"))),
    }
}

fn certificates(root: Element<'_>) -> Result<Vec<Certificate>, Problem> {
    let data = root.all(DSIG, "KeyInfo").flat_map(|info| info.all(DSIG, "X509Data"));
    let all: Vec<_> = data.flat_map(|data| data.all(DSIG, "X509Certificate")).collect();
    if all.len() > MOST_CERTIFICATES {
        let message = format!("the signature has more than {MOST_CERTIFICATES} certificates");
        return Err(Code::TooComplex.because(message));
    }
    (all.iter().map(|element| Certificate::from_base64(&element.text())))
        .collect::<Result<_>>()
        .map_err(|error| Code::CertificateUnusable.because(error.to_string()))
}
