//! Test keys, and packages signed with them. Each folder of `tests/keys` has the script that made it.

use std::time::{Duration, UNIX_EPOCH};

use bytes::Bytes;
use opcstream::{Package, Reader, WriteOptions, Writer};
use opcstream_sign::{Certificate, PrivateKey, Result, Signer, SigningKey, Verification, Verifier};

use crate::{Archive, Item, block_on, cut};

/// The folder of the keys and certificates.
pub const KEYS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/keys");
/// The item that holds a package's first signature.
pub const SIGNATURE: &str = "_xmlsignatures/sig1.xml";

/// A file of [`KEYS`].
pub fn key_file(name: &str) -> String {
    std::fs::read_to_string(format!("{KEYS}/{name}")).expect("the file is in tests/keys")
}

/// The bytes of a file of [`KEYS`].
pub fn key_bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("{KEYS}/{name}")).expect("the file is in tests/keys")
}

/// The key `rsa`, `p256`, `p384` or `p521`.
pub fn key(name: &str) -> PrivateKey {
    PrivateKey::from_pem(&key_file(&format!("{name}.key"))).expect("the key is sound")
}

/// A certificate. That of each key is issued by `issuer`, which is issued by `root`.
pub fn certificate(name: &str) -> Certificate {
    Certificate::from_pem(&key_file(&format!("{name}.crt")))
        .expect("it is sound")
        .remove(0)
}

/// A deterministic signer with one of the [keys](key). It claims 2030-01-01T00:00:00Z.
pub fn signer(name: &str) -> Signer<PrivateKey> {
    let signer = Signer::new(key(name), [name, "issuer"].map(certificate)).expect("they fit");
    signer.time(UNIX_EPOCH + Duration::from_secs(1_893_456_000))
}

/// The package that a signer makes of another.
pub fn sign_with(
    signer: &Signer<impl SigningKey>,
    package: &Bytes,
    options: WriteOptions,
) -> Result<Bytes> {
    let mut output = Vec::new();
    let writer = Writer::from_tokio(&mut output).with_options(options);
    block_on(signer.sign(Reader::from_bytes(package.clone()), writer))?;
    Ok(output.into())
}

/// A package with everything signed by the key `p256`.
pub fn sign(package: &Bytes) -> Bytes {
    sign_with(&signer("p256"), package, WriteOptions::new()).expect("it can be signed")
}

/// Verifies a package in one chunk, in small chunks and, if it is a ZIP, by direct access. All
/// must agree.
#[track_caller]
pub fn verify_with(verifier: &Verifier, package: &Bytes) -> Verification {
    let whole = block_on(verifier.verify(Reader::from_bytes(package.clone()))).expect("it is read");
    let mut others = vec![block_on(verifier.verify(cut(package, || 61)))];
    if package.starts_with(b"PK") {
        let direct = block_on(Package::open(package.clone())).expect("it opens");
        others.push(block_on(verifier.verify_package(&direct)));
    }
    for other in others {
        let other = other.expect("it is read every way");
        assert_eq!(
            (other.signatures(), other.problems()),
            (whole.signatures(), whole.problems())
        );
    }
    whole
}

/// [`verify_with`] a verifier that does not check trust.
#[track_caller]
pub fn verify(package: &Bytes) -> Verification {
    verify_with(&Verifier::new(), package)
}

/// A ZIP in the simple layout with one item added or replaced.
pub fn with_item(package: &Bytes, name: &str, data: impl AsRef<[u8]>) -> Bytes {
    let mut archive = Archive::parse(&without_item(package, name));
    archive.items.push(Item::deflated(name, data));
    archive.build()
}

/// A ZIP in the simple layout without one item.
pub fn without_item(package: &Bytes, name: &str) -> Bytes {
    let mut archive = Archive::parse(package);
    archive.items.retain(|item| item.name != name.as_bytes());
    archive.build()
}

/// The text of one item of a ZIP in the simple layout.
pub fn item_text(package: &Bytes, name: &str) -> String {
    Archive::parse(package).item(name).text()
}

/// A ZIP in the simple layout with the first `old` in one item replaced.
#[track_caller]
pub fn tampered(package: &Bytes, name: &str, old: &str, new: &str) -> Bytes {
    let text = item_text(package, name);
    assert!(text.contains(old), "{name} does not hold {old}");
    with_item(package, name, text.replacen(old, new, 1))
}
