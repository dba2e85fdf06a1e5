//! Writing Flat OPC.

use bytes::Bytes;
use opcstream::{Edit, Format, NewPart, PackageKind, Relationship, WriteOptions};
use opcstream_tests::*;

fn flat_options() -> WriteOptions {
    WriteOptions::new().format(Format::Flat)
}

/// Whether the part goes inline, and what is read back.
fn stored_as(media_type: &str, data: impl Into<Bytes>) -> (bool, Bytes) {
    let document = write(flat_options(), async |writer| {
        writer.add_part("/a", media_type, data).await
    })
    .unwrap();
    (
        str::from_utf8(&document).unwrap().contains("<pkg:xmlData>"),
        read(&document).unwrap().data("/a").clone(),
    )
}

#[test]
fn xml_goes_inline_and_is_transcoded() {
    let body = "<?pi?><a xmlns:pkg=\"urn:other\"><pkg:b/>é</a>";
    let latin1: Vec<u8> = format!("<?xml version=\"1.0\" encoding=\"iso-8859-1\"?>\n{body}")
        .chars()
        .map(|c| c as u8)
        .collect();
    for data in [
        body.into(),
        format!("\u{FEFF}<?xml version='1.0'?>{body}\n").into_bytes(),
        utf16(body, true),
        latin1,
    ] {
        let (inline, read_back) = stored_as("application/x+xml", data);
        assert!(
            inline && read_back.ends_with(format!("?>\r\n{body}").as_bytes()),
            "{read_back:?}"
        );
    }
}

#[test]
fn a_part_that_inline_would_break_goes_as_binary() {
    let broken = [
        "",
        "<a>",
        "<a/><b/>",
        "<a b=c/>",
        "<a b='' b=''/>",
        "<a>&x;</a>",
        "<a>\x01</a>",
        "<pkg:a/>",
        "<a>]]></a>",
        "<a><!-- -- --></a>",
        "<!DOCTYPE a><a/>",
        "<?xml version=\"2.0\"?><a/>",
        "<?xml version=\"1.0\" encoding=\"UTF-16\"?><a/>",
        "</pkg:xmlData>",
        "<a><b xmlns=\"http://schemas.microsoft.com/office/2006/xmlPackage\"/></a>",
    ];
    let too_deep = "<a>".repeat(257) + &"</a>".repeat(257);
    let by_content = broken
        .into_iter()
        .chain([&*too_deep])
        .map(|data| ("application/xml", data));
    for (media_type, data) in by_content.chain([
        ("image/svg+xml", "<svg/>"),
        ("text/plain", "<a/>"),
        ("text/xml;charset=utf-16", "<a/>"),
    ]) {
        assert_eq!(
            stored_as(media_type, data.to_owned()),
            (false, data.to_owned().into()),
            "{data}"
        );
    }
    assert!(stored_as("application/xml", "<a>".repeat(253) + &"</a>".repeat(253)).0);
}

#[test]
fn the_target_of_an_alt_chunk_goes_as_binary() {
    let document = write(flat_options(), async |writer| {
        writer.add_part("/main", WORD_MAIN, "<main/>").await?;
        writer
            .add_part("/chunk.xml", "application/xml", "<chunk/>")
            .await?;
        let alt_chunk =
            "http://schemas.openxmlformats.org/officeDocument/2006/relationships/aFChunk";
        writer
            .relate(Relationship::internal(
                opcstream::PartName::new("/main")?,
                alt_chunk,
                &"/chunk.xml".parse()?,
            ))
            .map(drop)
    });
    assert_eq!(
        read(&document.unwrap()).unwrap().text("/chunk.xml"),
        "<chunk/>"
    );
}

#[test]
fn base64_has_lines_of_76_and_hints_become_attributes() {
    let document = write(flat_options(), async |writer| {
        writer
            .add(
                NewPart::new("/a", BINARY)?.growth_hint(256),
                noise(1, 600_000),
            )
            .await
            .map(drop)
    })
    .unwrap();
    let text = str::from_utf8(&document).unwrap();
    let digits = text
        .split_once("<pkg:binaryData>")
        .unwrap()
        .1
        .split_once('<')
        .unwrap()
        .0;
    assert!(
        digits.lines().rev().skip(1).all(|line| line.len() == 76)
            && digits.lines().count() == 600_000usize.div_ceil(57)
    );
    assert!(text.contains("pkg:padding=\"256\"") && !text.contains("mso-application"));
}

#[test]
fn the_application_is_named_whenever_the_types_come() {
    let mut archive = document();
    for _ in 0..2 {
        archive.items.reverse();
        let document = edited(&archive.build(), Edit::new(), flat_options()).unwrap();
        assert!(
            str::from_utf8(&document).unwrap().lines().nth(1)
                == Some("<?mso-application progid=\"Word.Document\"?>")
        );
        let report = validate(&document);
        assert_eq!(
            (
                report.kind(),
                report.summary().unwrap().format(),
                report.findings().as_slice()
            ),
            (Some(PackageKind::Docx), Format::Flat, &[][..])
        );
        let exact = edited(&archive.build(), Edit::new(), flat_options().exact(true)).unwrap();
        assert_eq!(read(&exact).unwrap(), read(&archive.build()).unwrap());
    }
}

#[test]
fn xml_that_expat_or_libxml2_would_reject_goes_as_base64() {
    let is_inline = |xml: &str| {
        let document = write(WriteOptions::new().format(Format::Flat), async |writer| {
            writer.add_part("/a.xml", "text/xml", xml.to_owned()).await
        });
        str::from_utf8(&document.unwrap())
            .unwrap()
            .contains("<pkg:xmlData>")
    };
    let nested = |depth: usize| "<a>".repeat(depth) + &"</a>".repeat(depth);
    for xml in [
        r#"<a xmlns="http://example.com/a b"/>"#,
        r#"<a><b xmlns:c="urn:{c}"/></a>"#,
        r#"<a xmlns="urn:é"/>"#,
        r#"<a xml:id="1"/>"#,
        "<a\u{2070}/>",
        "<a b\u{10000}=''/>",
        "<?\u{2070}?><a/>",
        "<xmlns:a/>",
        r#"<?xml version="1.0" standalone="maybe"?><a/>"#,
        &nested(254),
    ] {
        assert!(!is_inline(xml), "{xml}");
    }
    for xml in [
        r#"<größe xmlns="relative" xml:lang="de" b="\u{2070}"/>"#,
        "<表/>",
        &nested(253),
    ] {
        assert!(is_inline(xml), "{xml}");
    }
}
