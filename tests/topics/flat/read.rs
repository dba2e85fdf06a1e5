//! Reading Flat OPC.

use bytes::Bytes;
use opcstream::{Code, Edit, Reader, WriteOptions};
use opcstream_tests::*;

fn part(attributes: &str, content: &str) -> String {
    format!(
        r#"<pkg:part pkg:name="/a" pkg:contentType="text/xml" {attributes}>{content}</pkg:part>"#
    )
}

fn inline(xml: &str) -> String {
    part("", &format!("<pkg:xmlData>{xml}</pkg:xmlData>"))
}

fn binary(attributes: &str, digits: &str) -> String {
    part(
        attributes,
        &format!("<pkg:binaryData>{digits}</pkg:binaryData>"),
    )
}

/// The part's text after its XML declaration.
fn standalone(document: impl Into<Bytes>) -> String {
    read_every_way(&document.into())
        .unwrap()
        .text("/a")
        .split_once("?>\r\n")
        .unwrap()
        .1
        .into()
}

#[test]
fn inline_xml_is_kept_as_it_is_written() {
    let xml = "<?first one?><!-- c --><a b='&#9;&quot;>'>\r\n é &#13;&amp;]] <![CDATA[</pkg:xmlData>]]><!-- - --><c /></a ><!--after-->";
    let document = flat(&format!(
        "\n<!-- outside -->{}\n",
        inline(&format!("\n  {xml}\n"))
    ));
    assert_eq!(standalone(document.clone()), xml);
    assert_eq!(
        standalone(format!(
            "\u{FEFF}<?xml version=\"1.0\"?><?mso-application progid=\"Word.Document\"?>{document}"
        )),
        xml
    );
    assert_eq!(
        [
            standalone(utf16(&document, false)),
            standalone(utf16(&document, true))
        ],
        [xml, xml]
    );
}

#[test]
fn inherited_namespaces_are_carried_into_the_part() {
    let document = |xml: &str| {
        flat(&inline(xml)).replacen(
            '>',
            r#" xmlns="urn:d" xmlns:w="urn:w" xmlns:v="urn:v&amp;">"#,
            1,
        )
    };
    let carried = standalone(document(
        r#"<w:a xmlns:w="urn:own" Ignorable="v"><b/></w:a>"#,
    ));
    assert_eq!(
        carried,
        r#"<w:a xmlns="urn:d" xmlns:v="urn:v&amp;" xmlns:w="urn:own" Ignorable="v"><b/></w:a>"#
    );
    let uses_pkg = standalone(flat(&inline("<a><b pkg:c=''/></a>")));
    assert_eq!(
        uses_pkg,
        r#"<a><b xmlns:pkg="http://schemas.microsoft.com/office/2006/xmlPackage" pkg:c=''/></a>"#
    );
}

#[test]
fn base64_is_read_with_any_layout_and_inflated_if_it_says_so() {
    for digits in [
        "aGVsbG8sIGZsYXQ=",
        "\r\n\t aGV\r\n\t sbG 8sIGZ\nsYXQ\n=\n",
        "aGVsbG8s&#xD;&#10;IGZs<![CDATA[YXQ]]>",
    ] {
        assert_eq!(
            read_every_way(&flat(&binary(r#"pkg:compression="deflateFast""#, digits)).into())
                .unwrap()
                .text("/a"),
            "hello, flat"
        );
    }
    // One stored block.
    let deflated = flat(&binary(r#"pkg:compression="deflate""#, "AQIA/f9oaQ=="));
    assert_eq!(read_every_way(&deflated.into()).unwrap().text("/a"), "hi");
    assert_eq!(
        read_every_way(&flat(&binary("", "")).into())
            .unwrap()
            .text("/a"),
        ""
    );
}

#[test]
fn words_hints_shape_the_zip_item() {
    let document = Bytes::from(flat(&binary(
        r#"pkg:compression="store" pkg:padding="512""#,
        &"AAAA".repeat(500),
    )));
    assert_eq!(
        block_on(Reader::from_bytes(document.clone()).next_part())
            .unwrap()
            .unwrap()
            .info()
            .growth_hint(),
        Some(512)
    );
    let archive = Archive::parse(&edited(&document, Edit::new(), WriteOptions::new()).unwrap());
    assert_eq!(
        (archive.item("a").method, archive.item("a").extra.len()),
        (0, 520)
    );
}

#[test]
fn what_is_damaged_or_ambiguous_is_refused() {
    let deflated = |digits| binary(r#"pkg:compression="deflate""#, digits);
    let cases = [
        (inline("<a/>").repeat(2), Code::DuplicateItem),
        (
            inline("<a/>") + &inline("<a/>").replace("\"/a\"", "\"/A/b\""),
            Code::DerivedName,
        ),
        (
            inline("<a/>").replace("\"/a\"", "\"/../a\""),
            Code::NameDotSegment,
        ),
        (inline(""), Code::FlatStructure),
        (inline("<a/><b/>"), Code::FlatStructure),
        (inline("text<a/>"), Code::FlatStructure),
        (part("", ""), Code::FlatStructure),
        (
            part("", "<pkg:binaryData/><pkg:binaryData/>"),
            Code::FlatStructure,
        ),
        (binary(r#"pkg:compression="lzma""#, ""), Code::FlatStructure),
        (inline("<a></b>"), Code::XmlMalformed),
        (inline("<u:a/>"), Code::XmlMalformed),
        (inline("<a>&nbsp;</a>"), Code::XmlMalformed),
        (binary("", "QQ==QQ=="), Code::FlatBase64),
        (binary("", "QUJDR"), Code::FlatBase64),
        (deflated("AQIA/f9o"), Code::BadDeflate),
        (deflated("AQIA/f9oaSE="), Code::BadDeflate),
    ];
    for (content, expected) in cases {
        assert_eq!(
            code(&read_every_way(&flat(&content).into()).unwrap_err()),
            expected,
            "{content}"
        );
    }
    assert_eq!(
        code(&read_every_way(&format!("<!DOCTYPE a>{}", flat("")).into()).unwrap_err()),
        Code::XmlDtd
    );
}
