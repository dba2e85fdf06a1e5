//! Core properties are found when they come before anything that names or types them.

use opcstream::{Profile, Property, Report, Validator, known};
use opcstream_tests::*;

/// The reports on these items and what describes them, whole and in chunks of several sizes.
fn reports(first: impl IntoIterator<Item = Item>) -> Vec<Report> {
    let relationships = rels(&rel("a", known::CORE_PROPERTIES, "a.core"));
    let last = [
        Item::stored("_rels/.rels", relationships),
        Item::stored(TYPES_NAME, TYPES),
    ];
    let package = Archive::of(first.into_iter().chain(last)).build();
    let report = |length| block_on(Validator::run(cut(&package, move || length))).unwrap();
    [usize::MAX, 1, 7, 50].map(report).into()
}

fn title(report: &Report) -> Option<&str> {
    assert!(report.passes(Profile::Strict), "{:?}", report.findings());
    report.core_properties().unwrap()?.get(Property::Title)
}

#[test]
fn however_the_part_starts() {
    let plain = core("<dc:title>Minutes</dc:title>");
    let prefixed = |prefix: &str| {
        let renamed = plain.replace("coreProperties", &format!("{prefix}:coreProperties"));
        renamed.replace("xmlns=", &format!("xmlns:{prefix}="))
    };
    let texts = [
        plain.clone(),
        prefixed("cp"),
        prefixed("naïve"),
        format!("\u{FEFF}<?xml version=\"1.0\"?>\r\n{plain}"),
        format!("<?xml-stylesheet href=\"a\"?><?note <a>?>{plain}"),
        format!("\n<!-- <a> -->{plain}"),
    ];
    let wide = [false, true].map(|big_endian| utf16(&plain, big_endian));
    for bytes in texts.map(String::into_bytes).into_iter().chain(wide) {
        let items = [
            Item::stored("other.xml", "<other/>"),
            Item::stored("a.core", &bytes),
        ];
        for report in reports(items) {
            assert_eq!(title(&report), Some("Minutes"), "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn when_another_part_starts_before_their_first_byte() {
    let items = [
        Item::stored("a.core/[0].piece", ""),
        Item::stored("other.xml", "<other/>"),
        Item::stored(
            "a.core/[1].last.piece",
            core("<dc:title>Minutes</dc:title>"),
        ),
    ];
    for report in reports(items) {
        assert_eq!(title(&report), Some("Minutes"));
    }
}
