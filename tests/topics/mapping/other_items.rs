//! Items that are no parts: what is said of them, and how they are reached.

use bytes::Bytes;
use opcstream::{
    Code, Edit, ErrorKind, ItemName, OtherKind, Package, Profile, Result, WriteOptions,
};
use opcstream_tests::signing::{sign, tampered, verify};
use opcstream_tests::*;

fn name(text: &str) -> ItemName {
    text.parse().unwrap()
}

/// Each item holds its own name. The Media Types stream comes first, or else last.
fn packages(names: &[&str]) -> [Bytes; 2] {
    let mut archive = Archive::package(names.iter().map(|name| Item::deflated(name, name)));
    let first = archive.build();
    archive.items.rotate_left(1);
    [first, archive.build()]
}

fn names_after(package: &Bytes, edit: Edit) -> Result<Vec<String>> {
    let mut names = Archive::parse(&edited(package, edit, WriteOptions::new())?).names();
    names.retain(|name| name != TYPES_NAME);
    Ok(names)
}

const STORED: [&str; 7] = [
    "lib/C%2B%2B.bin",
    "Metadata/my settings.config",
    "out/[id].js",
    "__MACOSX/._a.xml",
    "%21.bin",
    "!.bin",
    "100%2525.bin",
];

/// What a person types, and the item that it finds.
const TYPED: [(&str, usize); 9] = [
    ("lib/C%2b%2B.bin", 0),
    ("/LIB/c++.bin", 0),
    ("Metadata/my settings.config", 1),
    ("Metadata/my%20settings.config", 1),
    ("out/[id].js", 2),
    ("__MACOSX/._a.xml", 3),
    ("%21.bin", 4),
    ("!.bin", 5),
    ("100%25.bin", 6),
];

#[test]
fn any_item_is_read_removed_and_renamed_by_its_name_as_stored_or_decoded() {
    for package in packages(&STORED) {
        let direct = block_on(Package::open(package.clone())).unwrap();
        for (typed, index) in TYPED {
            let data = block_on(direct.item(&name(typed)).unwrap().bytes(100)).unwrap();
            assert_eq!(data, STORED[index]);

            let mut expected = STORED.to_vec();
            expected[index] = "moved";
            let rename = Edit::new().rename_item(name(typed), name("moved"));
            assert_eq!(names_after(&package, rename).unwrap(), expected);
            expected.remove(index);
            assert_eq!(
                names_after(&package, Edit::new().remove_item(name(typed))).unwrap(),
                expected
            );
        }
    }
}

#[test]
fn a_name_that_finds_no_item_or_several_fails() {
    for package in packages(&["%21+.bin", "!%2B.bin"]) {
        let direct = block_on(Package::open(package.clone())).unwrap();
        for (typed, kind) in [
            ("!+.bin", ErrorKind::Usage),
            ("a+.bin", ErrorKind::NotFound),
        ] {
            assert_eq!(direct.item(&name(typed)).unwrap_err().kind(), kind);
            let removal = names_after(&package, Edit::new().remove_item(name(typed)));
            assert_eq!(removal.unwrap_err().kind(), kind);
        }
    }
}

#[test]
fn a_renamed_item_is_a_part_if_its_new_name_has_a_type() {
    for package in packages(&["a.odd", "b.odd", "[c].odd", "d.png"]) {
        let edit = Edit::new()
            .rename_item(name("a.odd"), name("a.png"))
            .rename_item(name("b.odd"), name("my [b].odd"))
            .rename_item(name("[c].odd"), name("c.xml"))
            .rename_item(name("d.png"), name("my d.odd"));
        let contents = read(&edited(&package, edit, WriteOptions::new()).unwrap()).unwrap();
        let types = Vec::from_iter(
            contents
                .parts
                .iter()
                .map(|(name, part)| (&**name, &*part.0)),
        );
        let expected = [
            ("/a.png", "image/png"),
            ("/c.xml", "application/xml"),
            ("/my%20d.odd", "image/png"),
        ];
        assert_eq!(types, expected);
        assert_eq!(Vec::from_iter(contents.others.keys()), ["/my [b].odd"]);

        let unfit = Edit::new().rename_item(name("d.png"), name("[d].png"));
        assert_eq!(
            names_after(&package, unfit).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
}

#[test]
fn findings_say_that_the_item_exists_and_lacks_a_type() {
    let items = [
        Item::stored("a.odd", ""),
        Item::stored("_rels/.rels", rels(&rel("a", "urn:a", "a.odd"))),
        Item::stored("_rels/a.odd.rels", rels("")),
    ];
    let package = Archive::package(items).build();
    let report = validate(&package);
    let codes = Vec::from_iter(report.findings().iter().map(|finding| finding.code()));
    assert_eq!(
        codes,
        [Code::UntypedItem, Code::TargetNotAPart, Code::MissingSource]
    );
    for finding in report.findings() {
        assert!(
            finding.message().contains("exists but has no media type"),
            "{finding}"
        );
        assert!(!finding.help().contains("add the part"));
    }
    assert!(report.passes(Profile::Tolerant) && !report.passes(Profile::Strict));
    let asked = block_on(Package::open(package))
        .unwrap()
        .part("/a.odd")
        .unwrap_err();
    assert!(asked.to_string().contains("exists but has no media type"));
}

#[test]
fn finders_twins_are_never_parts() {
    let twins = [
        "__MACOSX/xl/._a.xml",
        "__MACOSX/_rels/._.rels",
        r"__MACOSX\._[Content_Types].xml",
    ];
    for package in packages(&[twins[0], twins[1], twins[2], "__own/._a.xml"]) {
        assert_eq!(
            Vec::from_iter(read_every_way(&package).unwrap().parts.keys()),
            ["/__own/._a.xml"]
        );
        let report = validate(&package);
        let kinds = Vec::from_iter(report.summary().unwrap().other_items().map(|it| it.kind()));
        assert_eq!(kinds, [OtherKind::FinderTwin; 3]);
        assert!(report.passes(Profile::Strict));
    }
}

#[test]
fn a_signature_that_took_a_twin_for_a_part_still_verifies() {
    // Flat OPC has only parts, so the signer covers this one.
    let twin = r#"<pkg:part pkg:name="/__MACOSX/._a.xml" pkg:contentType="text/xml"><pkg:binaryData>dHdpbg==</pkg:binaryData></pkg:part>"#;
    let signed = sign(&flat(twin).into());
    let verification = verify(&signed);
    let signature = &verification.signatures()[0];
    assert!(signature.is_intact() && signature.coverage().is_complete());
    let changed = tampered(&signed, "__MACOSX/._a.xml", "twin", "evil");
    assert!(!verify(&changed).signatures()[0].is_intact());
}

#[test]
fn a_repeated_folder_is_reported_and_copied_once() {
    let names = ["word/", "word/a.bin", "word/"];
    let package = Archive::package(names.map(|name| Item::stored(name, ""))).build();
    assert_eq!(
        read_every_way(&package).unwrap().findings,
        [Code::RepeatedFolder]
    );
    assert_eq!(names_after(&package, Edit::new()).unwrap(), names[..2]);
}
