//! Writing a signature.
//!
//! Each signed element is written in its canonical form, with every namespace that is in scope
//! declared on it, so its text is digested as it stands and no tree is built.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use opcstream::Date;

use super::package_object::SECONDS_FORMAT;
use super::{
    DSIG, PACKAGE, PACKAGE_OBJECT_ID, PartReference, RELATIONSHIPS_TRANSFORM, TIME_ID, Transform,
    XADES,
};
use crate::crypto::{Digest, Method};
use crate::xml::{Comments, escape_attribute, escape_text};
use crate::{Certificate, DigestAlgorithm, SignedObject};

const SIGNATURE_ID: &str = "idPackageSignature";
const PROPERTIES_ID: &str = "idSignedProperties";
const OFFICE_DETAILS_ID: &str = "idOfficeV1Details";
pub(crate) const OFFICE_OBJECT_ID: &str = "idOfficeObject";
/// The ids that an application's objects must leave alone.
pub(crate) const OWN_IDS: [&str; 4] = [SIGNATURE_ID, PROPERTIES_ID, PACKAGE_OBJECT_ID, TIME_ID];
/// The ids that only an application's own version of Office's object may use.
pub(crate) const OFFICE_IDS: [&str; 2] = [OFFICE_OBJECT_ID, OFFICE_DETAILS_ID];

/// A signature that lacks only its value.
pub(crate) struct Draft {
    pub(crate) signed_info: String,
    rest: String,
}

impl Draft {
    pub(crate) fn new(
        method: Method,
        signer: &Certificate,
        issuers: &[Certificate],
        time: &Date,
        manifest: &[PartReference],
        objects: &[SignedObject],
    ) -> Self {
        let mut rest = String::from("<KeyInfo><X509Data>");
        for certificate in [signer].into_iter().chain(issuers) {
            let der = BASE64_STANDARD.encode(certificate.as_der());
            rest += &format!("<X509Certificate>{der}</X509Certificate>");
        }
        rest += "</X509Data></KeyInfo>";

        let mut signed_info = format!(
            r#"<SignedInfo xmlns="{DSIG}">{}{}"#,
            with_algorithm("CanonicalizationMethod", Comments::Dropped.uri(), ""),
            with_algorithm("SignatureMethod", method.uri, ""),
        );
        let mut refer = |type_uri: &str, id: &str, xml: &str| {
            signed_info += &format!(
                r##"<Reference Type="{type_uri}" URI="#{id}">{}{}</Reference>"##,
                transforms(&Transform::Canonical(Comments::Dropped)),
                digest(&method.digest.of(xml)),
            );
        };
        let package = package_object(manifest, time);
        for object in [&package].into_iter().chain(objects) {
            refer(&format!("{DSIG}Object"), &object.id, &object.xml);
            rest += &object.xml;
        }
        let properties = signed_properties(signer, time, method.digest);
        refer("http://uri.etsi.org/01903#SignedProperties", PROPERTIES_ID, &properties);
        rest += &format!(
            r##"<Object><xd:QualifyingProperties xmlns:xd="{XADES}" Target="#{SIGNATURE_ID}">{properties}</xd:QualifyingProperties></Object>"##
        );
        Self { signed_info: signed_info + "</SignedInfo>", rest }
    }

    pub(crate) fn finish(self, value: &[u8]) -> String {
        let (Self { signed_info, rest }, value) = (self, BASE64_STANDARD.encode(value));
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?><Signature xmlns="{DSIG}" Id="{SIGNATURE_ID}">{signed_info}<SignatureValue>{value}</SignatureValue>{rest}</Signature>"#
        )
    }
}

/// An Object around this content. It is canonical if the content is.
pub(crate) fn object(id: &str, content: &str) -> SignedObject {
    let xml = format!(r#"<Object xmlns="{DSIG}" Id="{}">{content}</Object>"#, escape_attribute(id));
    SignedObject { id: id.into(), xml }
}

/// The object that Office's own signatures have, for a signature with no line in the document.
pub(crate) fn office_object(algorithm: DigestAlgorithm) -> SignedObject {
    let details = format!(
        r#"<SignatureInfoV1 xmlns="http://schemas.microsoft.com/office/2006/digsig"><ManifestHashAlgorithm>{}</ManifestHashAlgorithm><SignatureType>1</SignatureType></SignatureInfoV1>"#,
        algorithm.uri()
    );
    object(OFFICE_OBJECT_ID, &property(OFFICE_DETAILS_ID, &details))
}

fn property(id: &str, content: &str) -> String {
    format!(
        r##"<SignatureProperties><SignatureProperty Id="{id}" Target="#{SIGNATURE_ID}">{content}</SignatureProperty></SignatureProperties>"##
    )
}

fn package_object(manifest: &[PartReference], time: &Date) -> SignedObject {
    let mut content = String::from("<Manifest>");
    for reference in manifest {
        content += &format!(
            r#"<Reference URI="{}">{}{}</Reference>"#,
            escape_attribute(&reference.uri()),
            transforms(&reference.transform),
            digest(&reference.digest),
        );
    }
    content += "</Manifest>";
    let time = format!(
        r#"<mdssi:SignatureTime xmlns:mdssi="{PACKAGE}"><mdssi:Format>{SECONDS_FORMAT}</mdssi:Format><mdssi:Value>{time}</mdssi:Value></mdssi:SignatureTime>"#
    );
    object(PACKAGE_OBJECT_ID, &(content + &property(TIME_ID, &time)))
}

fn signed_properties(signer: &Certificate, time: &Date, algorithm: DigestAlgorithm) -> String {
    let certificate = format!(
        "<xd:CertDigest>{}</xd:CertDigest><xd:IssuerSerial><X509IssuerName>{}</X509IssuerName>\
         <X509SerialNumber>{}</X509SerialNumber></xd:IssuerSerial>",
        digest(&algorithm.of(signer.as_der())),
        escape_text(&signer.issuer()),
        signer.serial_number(),
    );
    format!(
        "<xd:SignedProperties xmlns=\"{DSIG}\" xmlns:xd=\"{XADES}\" Id=\"{PROPERTIES_ID}\">\
         <xd:SignedSignatureProperties><xd:SigningTime>{time}</xd:SigningTime>\
         <xd:SigningCertificate><xd:Cert>{certificate}</xd:Cert></xd:SigningCertificate>\
         <xd:SignaturePolicyIdentifier><xd:SignaturePolicyImplied></xd:SignaturePolicyImplied>\
         </xd:SignaturePolicyIdentifier></xd:SignedSignatureProperties></xd:SignedProperties>"
    )
}

fn transforms(transform: &Transform) -> String {
    let canonical = |comments: Comments| with_algorithm("Transform", comments.uri(), "");
    let list = match transform {
        Transform::None => return String::new(),
        Transform::Canonical(comments) => canonical(*comments),
        // By id alone, since several verifiers pass over selectors by type.
        Transform::Relationships(selection) => {
            let mut ids = Vec::from_iter(&selection.ids);
            ids.sort();
            let selectors = ids.into_iter().map(|id| {
                format!(
                    r#"<mdssi:RelationshipReference xmlns:mdssi="{PACKAGE}" SourceId="{}"></mdssi:RelationshipReference>"#,
                    escape_attribute(id)
                )
            });
            with_algorithm("Transform", RELATIONSHIPS_TRANSFORM, &selectors.collect::<String>())
                + &canonical(Comments::Dropped)
        }
    };
    format!("<Transforms>{list}</Transforms>")
}

fn digest(digest: &Digest) -> String {
    let method = with_algorithm("DigestMethod", digest.algorithm.uri(), "");
    format!("{method}<DigestValue>{}</DigestValue>", BASE64_STANDARD.encode(&digest.value))
}

fn with_algorithm(name: &str, uri: &str, content: &str) -> String {
    format!(r#"<{name} Algorithm="{uri}">{content}</{name}>"#)
}
