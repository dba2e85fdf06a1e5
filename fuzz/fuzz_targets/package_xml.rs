//! The package's own XML: cutting it changes nothing, and what is parsed can be written and parsed again.
#![no_main]

use opcstream::{CoreProperties, Limits, MediaTypes, Relationships, Source, Validator};
use opcstream_tests::{Archive, Item, block_on, cut, validate};

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let limits = Limits::default();
    _ = MediaTypes::parse(xml, &limits);
    if let Ok(list) = Relationships::parse(Source::Package, xml, &limits) {
        assert!(
            Relationships::parse(Source::Package, list.to_xml().as_bytes(), &limits)
                .expect("our XML parses")
                .iter()
                .eq(&list)
        );
    }
    if let Ok(properties) = CoreProperties::parse(xml, &limits) {
        assert_eq!(
            CoreProperties::parse(properties.to_xml().as_bytes(), &limits).expect("our XML parses"),
            properties
        );
    }
    let (package, length) = (
        Archive::package([
            Item::stored("_rels/.rels", xml),
            Item::stored("a.core", xml),
        ])
        .build(),
        1 + xml.len() % 7,
    );
    let outcome = |report: opcstream::Report| {
        let codes = Vec::from_iter(report.findings().iter().map(|finding| finding.code()));
        (
            codes,
            Vec::from_iter(report.graph().iter().cloned()),
            report.core_properties().ok().flatten().cloned(),
        )
    };
    assert_eq!(
        outcome(
            block_on(Validator::run(cut(&package, move || length))).expect("memory cannot fail")
        ),
        outcome(validate(&package))
    );
});
