//! Faults in media types, relationships and the package's own XML.

use bytes::Bytes;
use opcstream::{FileType, PartName, Property, Reader, Repair, Report, Source, known};
use opcstream_tests::office::*;
use opcstream_tests::signing::{item_text, tampered, with_item, without_item};
use opcstream_tests::*;

use super::repaired;

const WORD: &str = r#"<document xmlns="http://schemas.openxmlformats.org/wordprocessingml/2006/main" a="r1" b="r2"/>"#;
const PNG: &[u8] = b"\x89PNG\r\n\x1A\n";

/// The report on the output, which must have no finding.
#[track_caller]
fn flawless(package: &Bytes) -> (Bytes, Report) {
    let (output, codes) = repaired(package);
    let report = validate(&output);
    assert!(
        !codes.is_empty() && report.findings().is_empty(),
        "{codes:?} {:?}",
        report.findings()
    );
    (output, report)
}

fn type_of(report: &Report, name: &str) -> String {
    report
        .summary()
        .unwrap()
        .part(&PartName::new(name).unwrap())
        .unwrap()
        .media_type()
        .to_string()
}

fn links(report: &Report) -> Vec<String> {
    let list = report
        .graph()
        .of(&Source::try_from(MAIN).unwrap())
        .unwrap()
        .unwrap();
    list.iter()
        .map(|it| format!("{} {} {:?}", it.id(), it.target(), it.mode()))
        .collect()
}

fn word(office: Office) -> Bytes {
    with_item(&office.build(), "main.xml", WORD)
}

#[test]
fn a_missing_stream_is_inferred_from_relationships_bytes_and_extensions() {
    let office = Office::with_macros()
        .part("/s.xml", BINARY, "<styles/>")
        .link(MAIN, &format!("{OFFICE}/styles"), "s.xml")
        .part("/photo.jpg", BINARY, PNG)
        .part("/notes.txt", BINARY, "text")
        .part("/bare", BINARY, "<bare/>");
    let (_, report) = flawless(&without_item(&word(office), TYPES_NAME));
    assert_eq!(report.file_type(), Some(FileType::Docm));
    assert!(type_of(&report, "/s.xml").ends_with("wordprocessingml.styles+xml"));
    assert_eq!(
        ["/photo.jpg", "/notes.txt", "/bare"].map(|name| type_of(&report, name)),
        ["image/png", "text/plain", "application/xml"]
    );
}

#[test]
fn conflicting_and_dotted_entries_are_settled() {
    let package = with_item(
        &with_item(&word(Office::new(FileType::Docx)), "a.gif", "GIF89a"),
        "a.json",
        "{}",
    );
    let entries = r#"<Default Extension="gif" ContentType="image/jpeg"/><Default Extension="GIF" ContentType="image/gif"/>
        <Default Extension=".json" ContentType="application/json"/><Override PartName="\MAIN.xml" ContentType="text/xml"/><Default"#;
    let (output, report) = flawless(&tampered(&package, TYPES_NAME, "<Default", entries));
    assert_eq!(
        ["/a.gif", "/a.json", MAIN].map(|name| type_of(&report, name)),
        ["image/gif", "application/json", WORD_MAIN]
    );
    assert!(item_text(&output, TYPES_NAME).contains(r#"PartName="/main.xml""#));
}

#[test]
fn habits_that_an_application_relies_on_stay() {
    let blank = Office::default().part("/Report/Layout", "", "{}").build();
    let slicer = with_item(
        &Office::new(FileType::Docx).build(),
        "Metadata/plate.config",
        "settings",
    );
    let shape = Office::new(FileType::Xlsx)
        .part("/xl/drawings/d.xml", "text/xml", "")
        .link(
            "/xl/drawings/d.xml",
            &format!("{OFFICE}/hyperlink"),
            "#Sheet1!A1",
        );
    let own = Office::new(FileType::Docx).part("/__MACOSX/a.xml", "text/xml", "<a/>");
    for package in [blank, slicer, shape.build(), own.build()] {
        assert_eq!(repaired(&package).1, [""; 0]);
    }
}

#[test]
fn targets_and_items_come_to_one_spelling() {
    let office = Office::new(FileType::Docx)
        .part("/Media/a.png", "image/png", "")
        .link(MAIN, "urn:a", r"media\A.png#corner")
        .link(MAIN, "urn:a", "my%20logo.png");
    let (output, report) = flawless(&with_item(&office.build(), "my logo.png", "logo"));
    assert_eq!(
        links(&report),
        [
            "r1 Media/a.png#corner Internal",
            "r2 my%20logo.png Internal"
        ]
    );
    assert_eq!(item_text(&output, "my%20logo.png"), "logo");
}

#[test]
fn a_dangling_relationship_keeps_its_id_only_if_that_is_cited() {
    let [image, hyperlink] = ["image", "hyperlink"].map(|name| format!("{OFFICE}/{name}"));
    let office = Office::new(FileType::Docx)
        .link(MAIN, &image, "NULL")
        .link(MAIN, &hyperlink, "#top")
        .link(MAIN, &image, "../NULL")
        .link(MAIN, &hyperlink, "https://example.org/");
    let (_, report) = flawless(&word(office));
    assert_eq!(
        links(&report),
        [
            "r1 missing-picture-1.png Internal",
            "r2 #top External",
            "r4 https://example.org/ External"
        ]
    );
}

#[test]
fn repeated_ids_and_bare_ampersands_are_mended_in_any_encoding() {
    let link = |target| rel("rId1", "urn:a", target).replace("/>", r#" TargetMode="External"/>"#);
    let xml = format!(
        "\n <?xml version='1.0'?>{}",
        rels(
            &[
                link("?a=1&b=2&amp;c"),
                link("?a=1&amp;b=2&amp;c"),
                link("other")
            ]
            .concat()
        )
    );
    for content in [xml.clone().into_bytes(), utf16(&xml, false)] {
        let (_, report) = flawless(&with_item(
            &Office::new(FileType::Docx).build(),
            "_rels/main.xml.rels",
            content,
        ));
        assert_eq!(
            links(&report),
            ["rId1 ?a=1&b=2&c External", "rId2 other External"]
        );
    }
}

#[test]
fn core_properties_lose_repeats_and_dates_that_cannot_be() {
    let date = |name, text| {
        format!(r#"<dcterms:{name} xsi:type="dcterms:W3CDTF">{text}</dcterms:{name}>"#)
    };
    let content = format!(
        "<dc:title>R&D</dc:title><dc:title>Other</dc:title>{}{}",
        date("created", "2024-05-00T00:00:00Z"),
        date("modified", "2024-05-31 09:30:00+0200")
    );
    let package = with_item(&document().build(), "docProps/a.core", core(&content));
    let package = tampered(
        &package,
        "_rels/.rels",
        "package/2006/relationships/metadata/core",
        "officedocument/2006/relationships/metadata/core",
    );
    let (_, report) = flawless(&package);
    let properties = report.core_properties().unwrap().unwrap();
    assert_eq!(
        [Property::Title, Property::Created, Property::Modified].map(|it| properties.get(it)),
        [Some("R&D"), None, Some("2024-05-31T09:30:00+02:00")]
    );
    assert_eq!(report.graph().of_type(known::CORE_PROPERTIES).count(), 1);
}

#[test]
fn a_target_finds_the_item_that_it_only_looks_like() {
    for (item, target) in [
        ("a(1).png", "a%281%29.png"),
        ("a%2Bb.png", "a+b.png"),
        ("a#1.png", "a#1.png"),
        ("media/a.png", "//media/a.png"),
    ] {
        let office = Office::new(FileType::Docx).link(MAIN, &format!("{OFFICE}/image"), target);
        let (output, report) = flawless(&with_item(&word(office), item, "picture"));
        let link = links(&report).remove(0);
        let new_target = link.split(' ').nth(1).unwrap();
        assert_eq!(item_text(&output, new_target), "picture", "{link}");
    }
}

#[test]
fn a_misspelt_mode_a_generic_override_and_a_short_date_are_mended() {
    let office = Office::new(FileType::Docx).link(MAIN, "urn:a", MAIN);
    let package = tampered(&word(office), TYPES_NAME, WORD_MAIN, "application/xml");
    let mode = r#"TargetMode=" external" Target="#;
    let (_, report) = flawless(&tampered(&package, "_rels/main.xml.rels", "Target=", mode));
    assert_eq!(type_of(&report, MAIN), WORD_MAIN);
    assert_eq!(links(&report), ["r1 /main.xml External"]);

    let printed = core("<lastPrinted>2020-01-02</lastPrinted>");
    let office = Office::new(FileType::Docx)
        .part("/core.xml", known::CORE_PROPERTIES_MEDIA_TYPE, printed)
        .link("/", known::CORE_PROPERTIES, "/core.xml");
    let (_, report) = flawless(&office.build());
    let properties = report.core_properties().unwrap().unwrap();
    assert_eq!(
        properties.get(Property::LastPrinted),
        Some("2020-01-02T00:00:00Z")
    );
}

#[test]
fn a_main_part_that_tells_no_type_is_reported() {
    let package = without_item(&Office::new(FileType::Xlsb).build(), TYPES_NAME);
    let prepared = block_on(Repair::new().prepare(Reader::from_bytes(package))).unwrap();
    let mut changes = prepared.changes().iter().map(ToString::to_string);
    assert!(changes.any(|it| it.contains(MAIN) && it.contains("--type")));
}

#[test]
fn a_name_that_ends_in_white_space_gets_an_override_of_its_own() {
    for twin in ["main.xml ", "main.xml\u{a0}"] {
        let package = with_item(&word(Office::new(FileType::Docx)), twin, "<twin/>");
        let (output, _) = repaired(&without_item(&package, TYPES_NAME));
        let report = validate(&output);
        assert_eq!(type_of(&report, MAIN), WORD_MAIN);
        assert_eq!(report.summary().unwrap().other_items().count(), 0);
    }
}
