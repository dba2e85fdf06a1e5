//! Sample content.

use std::io::Write;

use bytes::Bytes;
use opcstream::known;

use crate::{Archive, Item};

/// The item name of the Media Types stream.
pub const TYPES_NAME: &str = "[Content_Types].xml";
/// A Media Types stream with Defaults for `xml`, `bin`, `png` and `core`.
pub const TYPES: &str = concat!(
    r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">"#,
    r#"<Default Extension="xml" ContentType="application/xml"/>"#,
    r#"<Default Extension="bin" ContentType="application/octet-stream"/>"#,
    r#"<Default Extension="png" ContentType="image/png"/>"#,
    r#"<Default Extension="core" ContentType="application/vnd.openxmlformats-package.core-properties+xml"/>"#,
    "</Types>",
);
/// The media type of a Word document's main part.
pub const WORD_MAIN: &str =
    "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml";
/// The media type of a part of any bytes.
pub const BINARY: &str = "application/octet-stream";

/// [`TYPES`] with more entries.
pub fn types_with(entries: &str) -> String {
    TYPES.replace("</Types>", &format!("{entries}</Types>"))
}

/// A relationships part with this content.
pub fn rels(content: &str) -> String {
    format!(
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{content}</Relationships>"#
    )
}

/// One internal relationship.
pub fn rel(id: &str, type_uri: &str, target: &str) -> String {
    format!(r#"<Relationship Id="{id}" Type="{type_uri}" Target="{target}"/>"#)
}

/// A core properties part with this content.
pub fn core(content: &str) -> String {
    let namespaces = concat!(
        r#"xmlns="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" "#,
        r#"xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" "#,
        r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#,
    );
    format!("<coreProperties {namespaces}>{content}</coreProperties>")
}

/// A Flat OPC document with this content.
pub fn flat(content: &str) -> String {
    format!(
        r#"<pkg:package xmlns:pkg="http://schemas.microsoft.com/office/2006/xmlPackage">{content}</pkg:package>"#
    )
}

/// A small Word document with relationships at two levels, properties titled "Minutes" and a thumbnail.
pub fn document() -> Archive {
    let package = [
        rel("main", known::OFFICE_DOCUMENT, "word/document.xml"),
        rel("core", known::CORE_PROPERTIES, "docProps/a.core"),
        rel("thumb", known::THUMBNAIL, "docProps/thumb.png"),
    ];
    let link = r#"<Relationship Id="link" Type="urn:link" Target="https://example.org/" TargetMode="External"/>"#;
    Archive::of([
        Item::deflated(
            TYPES_NAME,
            types_with(&format!(
                r#"<Override PartName="/word/document.xml" ContentType="{WORD_MAIN}"/>"#
            )),
        ),
        Item::deflated("_rels/.rels", rels(&package.concat())),
        Item::deflated("word/document.xml", prose(1, 3000)),
        Item::deflated(
            "word/_rels/document.xml.rels",
            rels(&(rel("image", "urn:image", "media/a.png") + link)),
        ),
        Item::stored("word/media/a.png", noise(2, 700)),
        Item::deflated(
            "docProps/a.core",
            core("<dc:title>Minutes</dc:title><dc:creator>Records office</dc:creator>"),
        ),
        Item::stored("docProps/thumb.png", "a thumbnail"),
    ])
}

/// Seeded bytes that do not compress.
pub fn noise(seed: u64, length: usize) -> Bytes {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes.into()
}

/// Seeded well-formed XML of at least `length` bytes.
pub fn prose(seed: u64, length: usize) -> Bytes {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = String::from("<text>");
    while text.len() < length {
        text += &format!(
            "<p n=\"{}\">{}</p>",
            random.u16(..),
            ["north", "east &amp; west", "süd"][random.usize(..3)]
        );
    }
    (text + "</text>").into()
}

/// Raw deflate.
pub fn deflate(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(2));
    encoder
        .write_all(data)
        .and_then(|()| encoder.finish())
        .expect("memory cannot fail")
}

/// UTF-16 with a byte-order mark.
pub fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let units = std::iter::once(0xFEFF).chain(text.encode_utf16());
    units
        .flat_map(|unit| {
            if big_endian {
                unit.to_be_bytes()
            } else {
                unit.to_le_bytes()
            }
        })
        .collect()
}
