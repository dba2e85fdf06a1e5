//! The XAdES properties that Office and others add.

use super::reference::digest;
use super::{DSIG, XADES, aims_at};
use crate::crypto::Digest;
use crate::xml::Element;
use crate::{Certificate, Code, Problem};

#[derive(Default)]
pub(crate) struct Xades {
    pub(crate) is_present: bool,
    /// For each signed list of certificates, their digests.
    pub(crate) certificates: Vec<Vec<Digest>>,
    /// Certificates that may help to build a chain. They vouch for nothing, so need no signing.
    pub(crate) spare_certificates: Vec<Certificate>,
    pub(crate) has_time_stamp: bool,
    pub(crate) has_revocation_data: bool,
}

impl Xades {
    /// Reads the properties. `signed` are the elements that SignedInfo refers to.
    pub(super) fn parse(signature: Element<'_>, signed: &[Element<'_>]) -> Result<Self, Problem> {
        let mut xades = Self::default();
        let objects = signature.all(DSIG, "Object");
        let qualifying: Vec<_> =
            objects.flat_map(|it| it.all(XADES, "QualifyingProperties")).collect();
        // Signed properties that were moved elsewhere still bind the certificate.
        let mut properties: Vec<_> =
            signed.iter().copied().filter(|it| it.name() == (XADES, "SignedProperties")).collect();
        for &all in &qualifying {
            let is_wholly_signed =
                [Some(all), all.parent()].iter().flatten().any(|it| signed.contains(it));
            let is_aimed = all.attribute("Target").is_some_and(|it| aims_at(it, signature));
            for own in all.all(XADES, "SignedProperties") {
                if !is_aimed || !(is_wholly_signed || signed.contains(&own)) {
                    let message =
                        "the XAdES properties are not signed, or are for another signature";
                    return Err(Code::XadesUnsigned.because(message));
                }
                properties.extend(is_wholly_signed.then_some(own));
            }
            all.subtree().for_each(|element| xades.note(element));
        }
        xades.is_present = !properties.is_empty();
        let groups = properties.iter().flat_map(|it| it.all(XADES, "SignedSignatureProperties"));
        for list in groups.flat_map(Element::children) {
            if matches!(list.name(), (XADES, "SigningCertificate" | "SigningCertificateV2")) {
                let digests = list.all(XADES, "Cert").flat_map(|it| it.all(XADES, "CertDigest"));
                xades.certificates.push(digests.map(digest).collect::<Result<_, _>>()?);
            }
        }
        Ok(xades)
    }

    fn note(&mut self, element: Element<'_>) {
        match element.name() {
            (XADES, "EncapsulatedTimeStamp" | "XMLTimeStamp") => self.has_time_stamp = true,
            (XADES, "RevocationValues" | "CompleteRevocationRefs") => {
                self.has_revocation_data = true
            }
            (XADES, "EncapsulatedX509Certificate")
                if self.spare_certificates.len() < super::MOST_CERTIFICATES =>
            {
                self.spare_certificates.extend(Certificate::from_base64(&element.text()).ok());
            }
            _ => {}
        }
    }

    /// Whether the signed properties allow this certificate to be the signer's.
    pub(crate) fn admits(&self, certificate: &Certificate) -> bool {
        let own = crate::DigestAlgorithm::ALL.map(|algorithm| algorithm.of(certificate.as_der()));
        self.certificates.iter().all(|list| list.iter().any(|digest| own.contains(digest)))
    }
}
