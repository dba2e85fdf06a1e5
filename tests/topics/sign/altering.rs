//! A signed package, and ways to alter its signature.

use std::sync::LazyLock;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use opcstream::known;
use opcstream_sign::{Code, DigestAlgorithm, SigningKey, Verification};
use opcstream_tests::signing::*;
use opcstream_tests::*;
use sha2::{Digest, Sha256};

pub(super) const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/package/2006/relationships";
pub(super) const PROPERTIES_REFERENCE: &str = r#"<Reference Type="http://uri.etsi"#;
pub(super) const ORIGIN_RELS: &str = "_xmlsignatures/_rels/origin.sigs.rels";
pub(super) const C14N: &str =
    r#"<Transform Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"></Transform>"#;
pub(super) const SELECT: &str = r#"<Transform Algorithm="http://schemas.openxmlformats.org/package/2006/RelationshipTransform">"#;

/// Signed, with an end tag for every element: so each signed one is in its canonical form.
pub(super) static SIGNED: LazyLock<Bytes> =
    LazyLock::new(|| with_end_tags(&sign(&document().build())));

fn with_end_tags(package: &Bytes) -> Bytes {
    let mut text = String::new();
    for tag in item_text(package, SIGNATURE).split_inclusive('>') {
        match tag.strip_suffix("/>") {
            Some(open) => text += &format!("{open}></{}>", open[1..].split(' ').next().unwrap()),
            None => text += tag,
        }
    }
    with_item(package, SIGNATURE, text)
}

pub(super) fn markup(old: &str, new: &str) -> Bytes {
    tampered(&SIGNED, SIGNATURE, old, new)
}

/// The first stretch of the signature from `start` to the `end` after it, both included.
pub(super) fn stretch(package: &Bytes, start: &str, end: &str) -> String {
    let text = item_text(package, SIGNATURE);
    let rest = &text[text.find(start).unwrap()..];
    rest[..rest.find(end).unwrap() + end.len()].into()
}

pub(super) fn digest_value(text: &str) -> String {
    format!(
        "<DigestValue>{}</DigestValue>",
        BASE64_STANDARD.encode(Sha256::digest(text))
    )
}

pub(super) fn replace(package: &Bytes, start: &str, end: &str, new: &str) -> Bytes {
    tampered(package, SIGNATURE, &stretch(package, start, end), new)
}

/// Signs a changed package object afresh. It must still be in canonical form.
pub(super) fn resigned(package: &Bytes) -> Bytes {
    let digest = digest_value(&stretch(package, "<Object", "</Object>"));
    with_new_value(&replace(
        package,
        "<DigestValue>",
        "</DigestValue>",
        &digest,
    ))
}

/// Signs a changed SignedInfo afresh.
pub(super) fn with_new_value(package: &Bytes) -> Bytes {
    let digest = Sha256::digest(stretch(package, "<SignedInfo", "</SignedInfo>"));
    let value = block_on(key("p256").sign(DigestAlgorithm::Sha256, &digest)).unwrap();
    let value = format!(
        "<SignatureValue>{}</SignatureValue>",
        BASE64_STANDARD.encode(value)
    );
    replace(package, "<SignatureValue>", "</SignatureValue>", &value)
}

pub(super) fn with_relationship(
    package: &Bytes,
    item: &str,
    type_uri: &str,
    target: &str,
) -> Bytes {
    tampered(
        package,
        item,
        "</Relationships>",
        &(rel("x", type_uri, target) + "</Relationships>"),
    )
}

pub(super) fn with_part(
    package: &Bytes,
    name: &str,
    media_type: &str,
    data: impl AsRef<[u8]>,
) -> Bytes {
    let entry = format!(r#"<Override PartName="/{name}" ContentType="{media_type}"/></Types>"#);
    tampered(
        &with_item(package, name, data),
        TYPES_NAME,
        "</Types>",
        &entry,
    )
}

pub(super) fn without_key_info() -> Bytes {
    markup(&stretch(&SIGNED, "<KeyInfo>", "</KeyInfo>"), "")
}

pub(super) fn with_certificate_part(package: &Bytes, der: &[u8]) -> Bytes {
    let link = rels(&rel("c", known::CERTIFICATE, "/signer.cer"));
    let package = with_item(package, "_xmlsignatures/_rels/sig1.xml.rels", link);
    with_part(&package, "signer.cer", known::CERTIFICATE_MEDIA_TYPE, der)
}

pub(super) fn codes(verification: &Verification) -> Vec<Code> {
    let own = verification
        .signatures()
        .iter()
        .flat_map(|signature| signature.problems());
    own.chain(verification.problems())
        .map(|problem| problem.code())
        .collect()
}

/// With white space in the package's relationships, which the digest takes in as LibreOffice's does.
pub(super) fn with_digested_white_space() -> Bytes {
    let mut canonical = format!(r#"<Relationships xmlns="{RELATIONSHIPS}">"#);
    let mut list = Vec::from_iter(
        item_text(&SIGNED, "_rels/.rels")
            .split("<Relationship ")
            .map(String::from),
    );
    list.retain(|element| element.starts_with("Id") && !element.contains(known::SIGNATURE_ORIGIN));
    list.sort();
    for element in list {
        let value = |name| {
            element
                .split(name)
                .nth(1)
                .unwrap()
                .split('"')
                .next()
                .unwrap()
        };
        let [id, target, type_uri] = [r#"Id=""#, r#"Target=""#, r#"Type=""#].map(value);
        canonical += &format!(
            r#"<Relationship Id="{id}" Target="{target}" TargetMode="Internal" Type="{type_uri}"></Relationship>"#
        );
    }
    canonical += "</Relationships>";
    let quirky = canonical.replacen("<Relationship ", "<text></text><Relationship ", 1);
    let package = resigned(&markup(&digest_value(&canonical), &digest_value(&quirky)));
    tampered(
        &package,
        "_rels/.rels",
        "</Relationships>",
        "\n</Relationships>",
    )
}
