//! Names, references, pack IRIs, media types and dates: what is accepted survives a round trip.
#![no_main]

use opcstream::{Date, MediaType, PackIri, PartName, Relationship, Source};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (first, second) = input.split_once('\n').unwrap_or((input, ""));
    if let Ok(name) = PartName::mend(first) {
        assert_eq!(
            PartName::new(name.as_str())
                .expect("a mended name is valid")
                .as_str(),
            name.as_str()
        );
        assert_eq!(
            PartName::new(&name.to_iri()).expect("its IRI form is valid"),
            name
        );
        let source = Source::from(&name);
        assert_eq!(
            Source::of_relationships_part(&source.relationships_part()).as_ref(),
            Some(&source)
        );
        if let Some(target) = source.resolve(second) {
            assert_eq!(
                Relationship::internal(&source, "urn:a", &target).target_part(),
                Some(target)
            );
        }
        Relationship::external(source, "urn:a", second).target_uri("https://example.org/a/b");
    }
    for iri in [
        PackIri::new(first),
        PackIri::compose(first, PartName::new(second).ok().as_ref()),
    ]
    .into_iter()
    .flatten()
    {
        for iri in [iri.resolve(second), Ok(iri)].into_iter().flatten() {
            assert_eq!(
                PackIri::new(iri.as_str()).expect("its text is a pack IRI"),
                iri
            );
        }
    }
    if let Ok(media_type) = MediaType::new(first) {
        assert!(
            MediaType::new(media_type.essence()).is_ok()
                && media_type.parameters().count() >= usize::from(first.contains(';'))
        );
    }
    if let Ok(date) = Date::new(second) {
        _ = Date::try_from(date.to_system_time());
    }
});
