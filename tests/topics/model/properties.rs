//! Core properties, dates and thumbnails.

use std::time::{Duration, UNIX_EPOCH};

use bytes::Bytes;
use opcstream::{
    CoreProperties, Date, ErrorKind, NewPart, Package, Precision, Property, Reader, Source,
    Thumbnail, ThumbnailFinder, WriteOptions, known,
};
use opcstream_tests::*;

fn parse(xml: impl AsRef<[u8]>) -> CoreProperties {
    CoreProperties::parse(xml.as_ref(), &Default::default()).unwrap()
}

#[test]
fn all_fifteen_properties_are_written_and_read_back() {
    let mut properties = CoreProperties::default();
    for &property in Property::ALL
        .iter()
        .filter(|&&property| property != Property::ContentType)
    {
        properties
            .set(
                property,
                &if property.is_date() {
                    "2024-05-31T09:30:00Z".into()
                } else {
                    format!(" <{property}> & \"é\"\r\n")
                },
            )
            .unwrap();
    }
    properties
        .add_keyword("colour", Some("en-GB"))
        .unwrap()
        .add_keyword("plain", None)
        .unwrap();
    let package = write(WriteOptions::new(), async |writer| {
        writer.add_core_properties(&properties).await
    })
    .unwrap();
    let report = validate(&package);
    assert_eq!(
        (
            properties.iter().count(),
            report.core_properties().unwrap(),
            report.findings().as_slice()
        ),
        (15, Some(&properties), &[][..])
    );
    assert_eq!(
        block_on(async { Package::open(package).await?.core_properties().await }).unwrap(),
        Some(properties)
    );
}

#[test]
fn values_that_would_break_the_part_are_refused() {
    let mut properties = CoreProperties::default();
    for (property, value) in [
        (Property::Created, "31/05/2024"),
        (Property::Title, "bell\x07"),
        (Property::ContentType, "old"),
    ] {
        assert!(properties.set(property, value).is_err());
    }
    assert!(properties.add_keyword("a", Some("en_GB")).is_err());
    properties
        .set(Property::Modified, "2024-05-31T09:30+02:00")
        .unwrap()
        .set(Property::LastPrinted, "2024-05")
        .unwrap();
    assert_eq!(
        Vec::from_iter(properties.iter().map(|(_, text)| text)),
        ["2024-05-01T00:00:00Z", "2024-05-31T09:30:00+02:00"]
    );
}

#[test]
fn keywords_keep_their_languages() {
    let properties = parse(core(
        r#"<keywords xml:lang="en">red<value xml:lang="fr">rouge</value><value>rot</value></keywords><contentType>old</contentType>"#,
    ));
    assert_eq!(
        (
            properties.get(Property::Keywords),
            properties.keywords_language()
        ),
        (Some("red"), Some("en"))
    );
    assert_eq!(
        Vec::from_iter(
            properties
                .keywords()
                .iter()
                .map(|keyword| (keyword.text(), keyword.language()))
        ),
        [("rouge", Some("fr")), ("rot", None)]
    );
    assert_eq!(
        (
            properties.get(Property::ContentType),
            &parse(properties.to_xml())
        ),
        (Some("old"), &properties)
    );
}

#[test]
fn text_is_the_same_in_any_encoding() {
    let xml = core("<dc:title>caf&#xE9; é<![CDATA[ <b> ]]>\r\n<!-- no -->x</dc:title>");
    let latin1: Vec<u8> = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{xml}")
        .chars()
        .map(|c| c as u8)
        .collect();
    for bytes in [
        xml.clone().into_bytes(),
        utf16(&xml, false),
        utf16(&xml, true),
        latin1.clone(),
    ] {
        assert_eq!(parse(bytes).get(Property::Title), Some("café é <b> \nx"));
    }
    let undeclared = &latin1[latin1.iter().position(|&byte| byte == b'>').unwrap() + 1..];
    assert!(
        CoreProperties::parse(undeclared, &Default::default())
            .unwrap_err()
            .to_string()
            .contains("UTF-8")
    );
}

#[test]
fn dates_are_read_at_every_precision() {
    let cases = [
        ("1971", Precision::Year, 31_536_000_000),
        ("1970-02", Precision::Month, 2_678_400_000),
        ("1970-01-02", Precision::Day, 86_400_000),
        ("1970-01-01T02:01+02:00", Precision::Minute, 60_000),
        ("1969-12-31T23:30:05-00:30", Precision::Second, 5_000),
        (
            "1970-01-01T00:00:01.2500000000001Z",
            Precision::Fraction,
            1_250,
        ),
        (" 1970-01-01T00:00:01\n", Precision::Second, 1_000),
    ];
    for (text, precision, milliseconds) in cases {
        let date = Date::new(text).unwrap();
        assert_eq!(
            (date.precision(), date.to_system_time()),
            (precision, UNIX_EPOCH + Duration::from_millis(milliseconds)),
            "{text}"
        );
    }
    for bad in [
        "",
        "24",
        "2024-13",
        "2024-02-30",
        "2024-01-01T10Z",
        "2024-01-01 10:00:00Z",
        "2024-01-01T10:00:00.Z",
        "2024-01-01T10:00+15:00",
        "２０２４",
    ] {
        assert!(Date::new(bad).is_err(), "{bad}");
    }
}

#[test]
fn a_bad_date_fails_that_field_only_and_keeps_its_text() {
    let properties = parse(core(
        "<dc:title>Kept</dc:title><dcterms:created>yesterday</dcterms:created>",
    ));
    assert_eq!(
        (
            properties.get(Property::Title),
            properties.get(Property::Created)
        ),
        (Some("Kept"), Some("yesterday"))
    );
    assert!(
        properties.date(Property::Created).is_err()
            && properties.date(Property::Modified).unwrap().is_none()
    );
}

#[test]
fn properties_are_found_under_a_misspelt_type_a_wrong_media_type_or_no_relationship() {
    let misspelt = known::CORE_PROPERTIES.replace("package", "officedocument");
    for (name, relationship) in [
        ("a.core", rel("a", &misspelt, "a.core")),
        ("a.xml", rel("a", known::CORE_PROPERTIES, "A.xml")),
        ("a.core", String::new()),
    ] {
        let mut items = [
            Item::stored(name, core("<dc:title>Found</dc:title>")),
            Item::stored("_rels/.rels", rels(&relationship)),
        ];
        for _ in 0..2 {
            items.reverse();
            let report = validate(&Archive::package(items.clone()).build());
            assert_eq!(
                report
                    .core_properties()
                    .unwrap()
                    .unwrap()
                    .get(Property::Title),
                Some("Found")
            );
        }
    }
}

fn thumbnail(package: &Bytes, of: Source, cap: usize) -> opcstream::Result<Option<Thumbnail>> {
    let reader = Reader::from_bytes(package.clone());
    let mut finder = ThumbnailFinder::new(&reader, of, cap);
    futures::executor::block_on_stream(reader).try_for_each(|event| finder.observe(&event?))?;
    finder.finish()
}

#[test]
fn thumbnails_of_the_package_and_of_parts_are_added_and_found() {
    let page = Source::try_from("/page.xml").unwrap();
    let package = write(WriteOptions::new(), async |writer| {
        writer.add_part("/page.xml", "text/xml", "<a/>").await?;
        assert!(
            writer
                .add_thumbnail(Source::Package, NewPart::new("/t.txt", "text/plain")?, "")
                .await
                .is_err()
        );
        writer
            .add_thumbnail(
                Source::Package,
                NewPart::new("/t.png", "image/png")?,
                "whole",
            )
            .await?;
        writer
            .add_thumbnail(&page, NewPart::new("/p.jpeg", "image/jpeg")?, "page")
            .await
    })
    .unwrap();
    assert!(validate(&package).findings().is_empty());
    for (source, data) in [(Source::Package, "whole"), (page, "page")] {
        assert_eq!(
            thumbnail(&package, source.clone(), 100)
                .unwrap()
                .unwrap()
                .data(),
            data.as_bytes()
        );
        assert_eq!(
            block_on(async {
                Package::open(package.clone())
                    .await?
                    .thumbnail(&source)
                    .await?
                    .unwrap()
                    .bytes(100)
                    .await
            })
            .unwrap(),
            data
        );
    }
    assert_eq!(
        thumbnail(&document().build(), Source::Package, 100)
            .unwrap()
            .unwrap()
            .name(),
        "/docProps/thumb.png"
    );
    assert!(
        thumbnail(&package, Source::try_from("/t.png").unwrap(), 100)
            .unwrap()
            .is_none()
    );
    assert_eq!(
        thumbnail(&package, Source::Package, 4).unwrap_err().kind(),
        ErrorKind::Limit
    );
}
