//! Where the standard draws the line, in cases that are easy to get wrong on either side.

use bytes::Bytes;
use opcstream::{Code, Package, Profile, Report, Validator, known};
use opcstream_tests::*;

const MC: &str = r#"xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006""#;
const FLAT: &str = "http://schemas.microsoft.com/office/2006/xmlPackage";

fn codes(report: &Report) -> Vec<Code> {
    report
        .findings()
        .iter()
        .map(|finding| finding.code())
        .collect()
}

#[track_caller]
fn assert_clean(package: impl Into<Bytes>) {
    assert_eq!(validate(&package.into()).findings().as_slice(), []);
}

/// The package is read, and fails the strict profile with these findings.
#[track_caller]
fn assert_violates(package: impl Into<Bytes>, expected: &[Code]) {
    let report = validate(&package.into());
    assert_eq!(codes(&report), expected);
    assert!(report.passes(Profile::Tolerant) && !report.passes(Profile::Strict));
}

fn with_relationships(xml: &str) -> Bytes {
    Archive::package([Item::stored("_rels/.rels", xml)]).build()
}

/// The sample with a signature record after its central headers, counted in their size or not.
fn with_signed_directory(signature: &[u8], counted: bool) -> Bytes {
    let package = document().build();
    let (headers, end) = package.split_at(package.len() - 22);
    let record = [
        b"PK\x05\x05",
        &(signature.len() as u16).to_le_bytes()[..],
        signature,
    ]
    .concat();
    let mut end = end.to_vec();
    if counted {
        let size = u32::from_le_bytes(end[12..16].try_into().unwrap()) + record.len() as u32;
        end[12..16].copy_from_slice(&size.to_le_bytes());
    }
    [headers, &record, &end].concat().into()
}

#[test]
fn the_directorys_signature_record_is_ignored() {
    let expected = read(&document().build()).unwrap();
    for signature in [&b""[..], &noise(1, 300)] {
        for counted in [true, false] {
            let package = with_signed_directory(signature, counted);
            assert_eq!(read_every_way(&package).unwrap(), expected);
        }
    }
    let hiding_a_header = with_signed_directory(b"PK\x01\x02", false);
    assert_eq!(
        code(&read_every_way(&hiding_a_header).unwrap_err()),
        Code::EndMismatch
    );
}

#[test]
fn any_version_1_is_read_and_an_ill_formed_declaration_is_faulted() {
    let declared = |attributes: &str| {
        Archive::of([Item::stored(
            TYPES_NAME,
            format!("<?xml {attributes}?>{TYPES}"),
        )])
        .build()
    };
    assert_clean(declared(r#"version="1.1""#));
    assert_clean(declared(
        "version = '1.0'\nencoding='utf-8' standalone='no' ",
    ));
    for attributes in [
        r#"version="1.0" standalone="true""#,
        r#"version="1.0"encoding="UTF-8""#,
        r#"version="1.0" standalone="yes" encoding="UTF-8""#,
        r#"version="1.0" version="1.0""#,
        r#"version="1.0" other="x""#,
    ] {
        assert_violates(declared(attributes), &[Code::XmlMalformed]);
    }
    for attributes in [r#"version="2.0""#, r#"encoding="UTF-8""#] {
        assert_eq!(
            code(&read(&declared(attributes)).unwrap_err()),
            Code::XmlMalformed
        );
    }
    assert_violates(
        with_relationships(&rels("<xmlns:a/>")),
        &[Code::XmlMalformed],
    );
}

#[test]
fn there_is_one_core_properties_part_and_it_is_referenced() {
    let mut two = document();
    two.items.push(Item::stored("second.core", core("")));
    assert_violates(two.build(), &[Code::CoreSeveral, Code::CoreUnreferenced]);
    let alone = Archive::package([Item::stored("a.core", core(""))]);
    assert_violates(alone.build(), &[Code::CoreUnreferenced]);
}

#[test]
fn core_properties_may_declare_the_compatibility_namespace_but_not_use_it() {
    let package = |content: String| {
        let relationships = rels(&rel("a", known::CORE_PROPERTIES, "a.core"));
        let items = [
            Item::stored("_rels/.rels", relationships),
            Item::stored("a.core", core(&content)),
        ];
        Archive::package(items).build()
    };
    assert_clean(package(format!("<dc:title {MC}/>")));
    assert_violates(
        package(format!("<mc:AlternateContent {MC}/>")),
        &[Code::CoreCompatibilityMarkup, Code::XmlSchema],
    );
}

#[test]
fn pieces_out_of_order_fail_the_strict_profile() {
    let pieces = ["a.bin/[1].last.piece", "a.bin/[0].piece"].map(|name| Item::stored(name, "x"));
    assert_violates(Archive::package(pieces).build(), &[Code::PiecesOutOfOrder]);
}

#[test]
fn a_choice_must_say_what_it_requires() {
    let choice = |attribute: &str| {
        with_relationships(&rels(&format!(
            r#"<mc:AlternateContent {MC} xmlns:x="urn:x"><mc:Choice {attribute}/></mc:AlternateContent>"#
        )))
    };
    assert_clean(choice(r#"Requires="x""#));
    assert_violates(choice(""), &[Code::MarkupCompatibility]);
    assert_violates(choice(r#"Requires=" ""#), &[Code::MarkupCompatibility]);
}

#[test]
fn flat_opc_must_fit_its_schema() {
    let inline = |xml: &str| {
        flat(&format!(
            r#"<pkg:part pkg:name="/a" pkg:contentType="text/xml"><pkg:xmlData>{xml}</pkg:xmlData></pkg:part>"#
        ))
    };
    assert_clean(inline(&format!(
        r#"<a xmlns:p="{FLAT}"><pkg:b xmlns:pkg="urn:other"/></a>"#
    )));
    for document in [
        flat(""),
        inline("<pkg:part/>"),
        inline("<a><b><pkg:part/></b></a>"),
        inline("<a><b pkg:name=''/></a>"),
        inline(&format!(r#"<a><b xmlns:p="{FLAT}"><p:c/></b></a>"#)),
        inline(&format!(r#"<a><b xmlns="{FLAT}"/></a>"#)),
        inline("<a/>").replacen("<pkg:package ", "<pkg:package stray='' ", 1),
        inline("<a/>").replacen("<pkg:xmlData", "<pkg:xmlData pkg:stray=''", 1),
    ] {
        assert_violates(document, &[Code::XmlSchema]);
    }
}

#[test]
fn names_that_collide_or_derive_when_normalised_and_folded_are_reported() {
    let found = |names: &[&str]| {
        codes(&validate(
            &Archive::package(names.iter().map(|it| Item::stored(it, ""))).build(),
        ))
    };
    for names in [
        &["e%CC%81.bin", "%C3%89.bin"][..],
        &["%C3%A9.bin", "%C3%89.bin"],
        &["%C3%A9.bin", "%C3%A9.bin-2.bin", "E%CC%81.bin/a.bin"],
        &["k.bin", "%E2%84%AA.bin"],
    ] {
        assert_eq!(found(names), [Code::NormalizationCollision], "{names:?}");
    }
    assert_eq!(
        found(&["%C3%A9.bin", "%C3%A8.bin", "e.bin", "%C3%A9.bin2/a.bin"]),
        []
    );
}

#[test]
fn a_validator_on_chosen_parts_judges_only_those() {
    let mut archive = document();
    archive.items.push(Item::stored("aux.bin", ""));
    let package = block_on(Package::open(archive.build())).unwrap();
    for part in package.summary().parts() {
        let reader = package.reader_of(|other| other.id() == part.id());
        let report = block_on(Validator::run(reader)).unwrap();
        let expected: &[_] = if part.name() == "/aux.bin" {
            &[Code::NameNotPortable]
        } else {
            &[]
        };
        assert_eq!(codes(&report), expected, "{}", part.name());
        let has_properties = report.core_properties().unwrap().is_some();
        assert_eq!(has_properties, part.name() == "/docProps/a.core");
    }
}
