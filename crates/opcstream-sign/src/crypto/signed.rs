//! The wrapper that certificates and revocation lists share: content, an algorithm and a signature.

use der::asn1::{AnyRef, BitStringRef};
use der::{Decode, Encode, Sequence};
use x509_cert::spki::AlgorithmIdentifierRef;

use super::{Certificate, Encoding, Method};

#[derive(Sequence)]
pub(super) struct Signed<'a> {
    /// The very bytes that were signed, which encoding the fields again might not give.
    pub(super) content: AnyRef<'a>,
    pub(super) algorithm: AlgorithmIdentifierRef<'a>,
    signature: BitStringRef<'a>,
}

/// Whether the issuer's key made the signature around `der`, by `method`.
pub(super) fn is_signed_by(der: &[u8], method: Method, issuer: &Certificate) -> bool {
    let check = || {
        let signed = Signed::from_der(der).ok()?;
        let key = issuer.key().filter(|key| key.scheme() == method.scheme)?;
        let digest = method.digest.of(signed.content.to_der().ok()?);
        key.check(&digest, signed.signature.as_bytes()?, Encoding::Der)
    };
    check().is_some()
}
