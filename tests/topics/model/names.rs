//! Part names, media types, the Media Types stream and pack IRIs.

use std::collections::HashSet;

use opcstream::{Code, MediaType, PackIri, PartName, Source};
use opcstream_tests::*;

fn with_items(names: &[&str]) -> opcstream::Result<Contents> {
    read_every_way(&Archive::package(names.iter().map(|name| Item::stored(name, ""))).build())
}

#[test]
fn the_grammar_names_the_rule_that_is_broken() {
    let cases = [
        ("", "M1.1"),
        ("/a//b", "M1.3"),
        ("a", "M1.4"),
        ("/a/", "M1.5"),
        ("/a b", "M1.6"),
        ("/a%", "M1.6"),
        ("/[a]", "M1.6"),
        ("/a%2fb", "M1.7"),
        ("/a%5Cb", "M1.7"),
        ("/%41", "M1.8"),
        ("/a./b", "M1.9"),
        ("/a/../b", "M1.10"),
    ];
    for (name, rule) in cases {
        assert_eq!(
            code(&PartName::new(name).unwrap_err())
                .rule()
                .unwrap()
                .as_str(),
            rule,
            "{name}"
        );
    }
    for name in [
        "/a",
        "/.rels",
        "/a/b.c.d",
        "/a%20b",
        "/%21",
        "/!$&'()*+,;=:@~",
    ] {
        assert_eq!(PartName::new(name).unwrap().as_str(), name);
    }
}

#[test]
fn equivalent_names_are_equal_and_hash_alike() {
    let spellings = ["/Media/é.PNG", "/media/%C3%A9.png", "/MEDIA/%c3%a9.png"]
        .map(|name| PartName::new(name).unwrap());
    assert_eq!(HashSet::from(spellings.clone()).len(), 1);
    assert_eq!(
        (spellings[2].to_iri().as_str(), spellings[0].extension()),
        ("/MEDIA/é.png", Some("PNG"))
    );
    assert_ne!(spellings[0], PartName::new("/media/É.png").unwrap());
    assert_eq!(
        PartName::new("/a%20%FF%E2%80%AE").unwrap().to_iri(),
        "/a%20%FF%E2%80%AE"
    );
}

#[test]
fn sloppy_item_names_are_mended_and_reported() {
    let cases: [(&[u8], &str); 7] = [
        (br"a\b.bin", "/a/b.bin"),
        (b"a b.bin", "/a%20b.bin"),
        ("é.bin".as_bytes(), "/%C3%A9.bin"),
        (b"\x82.bin", "/%C3%A9.bin"),
        (b"/a.bin", "/a.bin"),
        (b"./a.bin", "/a.bin"),
        (b"100%.bin", "/100%25.bin"),
    ];
    for (item, part) in cases {
        let contents =
            read_every_way(&Archive::package([Item::stored(item, "x")]).build()).unwrap();
        assert_eq!((contents.text(part), contents.findings.len()), ("x", 1));
    }
}

#[test]
fn names_collide_after_mending_and_in_either_order() {
    let cases = [
        ("a.bin", "a.bin", Code::DuplicateItem),
        ("a/b.bin", r"a\b.bin", Code::DuplicateItem),
        ("é.bin", "%C3%A9.bin", Code::DuplicateItem),
        ("[trash]/0", "[trash]/0", Code::DuplicateItem),
        ("a.bin", "A.BIN", Code::EquivalentNames),
        ("a/b.bin", "a//b.bin", Code::EquivalentNames),
        ("b.bin", "a/../b.bin", Code::EquivalentNames),
        ("b.bin", "[x]/../b.bin", Code::EquivalentNames),
        ("b.bin", "x?/../b.bin", Code::EquivalentNames),
        ("b[1].bin", "b%5B1%5D.bin", Code::EquivalentNames),
        ("a.bin", "A.bin/b/c.bin", Code::DerivedName),
    ];
    for (first, second, expected) in cases {
        for names in [[first, second], [second, first]] {
            assert_eq!(
                code(&with_items(&names).unwrap_err()),
                expected,
                "{names:?}"
            );
        }
    }
    assert_eq!(
        code(&with_items(&["[content_types].XML"]).unwrap_err()),
        Code::DuplicateItem
    );
    assert_eq!(
        with_items(&["a.bin", "a.binx/b.bin", "a/a.bin"])
            .unwrap()
            .parts
            .len(),
        3
    );
}

#[test]
fn items_that_are_not_parts_are_listed_apart() {
    let contents =
        with_items(&["folder/", "[trash]/0000.dat", ".DS_Store", "_rels/.rels"]).unwrap();
    assert_eq!(
        Vec::from_iter(contents.others.keys()),
        ["/.DS_Store", "/[trash]/0000.dat", "/folder/"]
    );
    assert_eq!(contents.findings, [Code::UntypedItem]);
    assert_eq!(
        with_items(&["[x]/../../up", "a[1].png"]).unwrap().findings,
        [Code::NameBadCharacter, Code::NameDotSegment]
    );
    assert_eq!(
        contents.parts["/_rels/.rels"].0,
        opcstream::known::RELATIONSHIPS_MEDIA_TYPE
    );
}

#[test]
fn the_media_types_stream_means_the_same_in_any_spelling_and_place() {
    let plain = types_with(r#"<Override PartName="/A.XML" ContentType="text/x-a"/>"#);
    let prefixed = plain
        .replace('<', "<t:")
        .replace("<t:/", "</t:")
        .replace("xmlns", "xmlns:t");
    let spellings = [
        plain.clone().into_bytes(),
        format!(
            "\u{FEFF}<?xml version='1.0' encoding='utf-8'?>\r\n<!-- a > b --><?pi ?>{prefixed}\r\n"
        )
        .into_bytes(),
        utf16(
            &format!("<?xml version=\"1.0\" encoding=\"UTF-16\"?>{plain}"),
            false,
        ),
        utf16(&plain, true),
        utf16(&plain, false)[2..].into(),
        plain
            .replace("text/x-a", "text&#x2F;x&#45;a")
            .replace("/>", "\n/>\n")
            .into_bytes(),
    ];
    for (types, place) in spellings
        .iter()
        .flat_map(|types| [0, 1, 2].map(|place| (types, place)))
    {
        let mut items = vec![Item::stored("a.xml", ""), Item::stored("b.XML", "")];
        items.insert(place, Item::deflated(TYPES_NAME, types));
        let contents = read_every_way(&Archive::of(items).build()).unwrap();
        assert_eq!(
            [&contents.parts["/a.xml"].0, &contents.parts["/b.XML"].0],
            ["text/x-a", "application/xml"]
        );
        assert_eq!(contents.findings, []);
    }
}

#[test]
fn a_damaged_media_types_stream_refuses_the_package() {
    let cases = [
        (format!("<!DOCTYPE Types []>{TYPES}"), Code::XmlDtd),
        (TYPES.replace("</Types>", ""), Code::XmlMalformed),
        (TYPES.replace("image/png", "&png;"), Code::XmlMalformed),
        (
            TYPES.replace("\"png\"", "\"png\" Extension=\"gif\""),
            Code::XmlMalformed,
        ),
        (TYPES.repeat(2), Code::XmlMalformed),
        (String::new(), Code::XmlMalformed),
        ("<Other/>".into(), Code::XmlSchema),
        (
            format!("<?xml version=\"1.0\" encoding=\"x-none\"?>{TYPES}"),
            Code::XmlEncoding,
        ),
    ];
    for (types, expected) in cases {
        let error =
            read_every_way(&Archive::of([Item::stored(TYPES_NAME, &types)]).build()).unwrap_err();
        assert_eq!(
            (code(&error), error.finding().unwrap().part()),
            (expected, Some("/[Content_Types].xml")),
            "{types}"
        );
    }
}

#[test]
fn media_types_follow_their_grammar() {
    let cases = [
        ("", "M1.13"),
        ("text", "M1.13"),
        ("a/b;", "M1.13"),
        ("a/b;c=\"d", "M1.13"),
        ("é/b", "M1.13"),
        (" a/b", "M1.14"),
        ("a/b ", "M1.14"),
        ("a /b", "M1.14"),
        ("a/b;c =d", "M1.14"),
        ("a/b (c)", "M1.15"),
        (
            "application/vnd.openxmlformats-package.relationships+xml;a=b",
            "M1.22",
        ),
    ];
    for (text, rule) in cases {
        assert_eq!(
            code(&MediaType::new(text).unwrap_err())
                .rule()
                .unwrap()
                .as_str(),
            rule,
            "{text}"
        );
    }
    let parsed = MediaType::new(r#"a/b+XML ; c="d;\"e" ;f=g"#).unwrap();
    assert_eq!(
        Vec::from_iter(parsed.parameters()),
        [("c", "d;\"e".into()), ("f", "g".into())]
    );
    assert!(parsed.is_xml() && parsed == MediaType::new(r#"A/B+xml;F="g";c="d;\"e""#).unwrap());
    assert_ne!(
        MediaType::new("a/b;c=d").unwrap(),
        MediaType::new("a/b;c=D").unwrap()
    );
}

/// The conversions of the standard's Annex A.4.
#[test]
fn references_resolve_as_the_standard_shows() {
    let cases = [
        ("/a/b.xml", "/a/b.xml"),
        ("/a/ц.xml", "/a/%D1%86.xml"),
        ("/%41/%61.xml", "/A/a.xml"),
        ("/%25XY.xml", "/%25XY.xml"),
        ("/%XY.xml", "/%25XY.xml"),
        ("/%2541.xml", "/%2541.xml"),
        ("/../a.xml", "/a.xml"),
        ("/./ц.xml", "/%D1%86.xml"),
        ("/%2e/%2e/a.xml", "/a.xml"),
        (r"\a.xml", "/a.xml"),
        (r"\%41.xml", "/A.xml"),
        ("/%D1%86.xml", "/%D1%86.xml"),
        (r"\%2e/a.xml", "/a.xml"),
    ];
    let base = Source::try_from("/x/y/z.xml").unwrap();
    let more = [
        ("../a.xml#b", "/x/a.xml"),
        ("a.//.../b[1].xml/", "/x/y/a/b%5B1%5D.xml"),
        ("#top", "/x/y/z.xml"),
        ("./a:b", "/x/y/a:b"),
    ];
    for (reference, part) in cases.into_iter().chain(more) {
        assert_eq!(
            base.resolve(reference).as_ref().map(PartName::as_str),
            Some(part),
            "{reference}"
        );
    }
    assert_eq!(
        ["http://example.org/a", "//example.org/a", ".."].map(|reference| base.resolve(reference)),
        [None, None, None]
    );
}

/// The examples of the standard's Annex B.
#[test]
fn pack_iris_work_as_the_standard_shows() {
    let iri = |text: &str| PackIri::new(text).unwrap();
    let examples = [
        (
            "pack://http%3c,,www.openxmlformats.org,my.container/a/b/foo.xml",
            "http://www.openxmlformats.org/my.container",
            "/a/b/foo.xml",
        ),
        (
            "pack://http%3c,,myalias%3cpswr%40www.my.com,containers.aspx%3fmy.container/c/d/bar.xml",
            "http://myalias:pswr@www.my.com/containers.aspx?my.container",
            "/c/d/bar.xml",
        ),
        (
            "pack://http%3c,,www.my.com,packages.aspx%3fmy.package/a/b/foo.xml",
            "http://www.my.com/packages.aspx?my.package",
            "/a/b/foo.xml",
        ),
        (
            "pack://http%3c,,www.my.com,packages.aspx%3fmy.package/a/foo.xml",
            "http://www.my.com/packages.aspx?my.package",
            "/a/foo.xml",
        ),
    ];
    for (text, package, part) in examples {
        assert_eq!(
            (iri(text).package(), iri(text).part().unwrap().as_str()),
            (package, part)
        );
        assert_eq!(
            PackIri::compose(package, iri(text).part())
                .unwrap()
                .as_str(),
            text.replace("%3c", "%3a")
        );
    }
    assert_eq!(
        iri("pack://http%3c,,www.openxmlformats.org,my.container"),
        iri("pack://http%3c,,www.openxmlformats.org,my.container/")
    );
}

#[test]
fn pack_iris_compare_resolve_and_refuse() {
    let iri = |text: &str| PackIri::new(text).unwrap();
    assert_eq!(
        iri("PACK://HTTP%3A,,Example.org%3a80,p/A.xml#x"),
        iri("pack://http%3a,,example.org,p/a.XML")
    );
    assert_ne!(
        iri("pack://http%3a,,example.org,P/a.xml"),
        iri("pack://http%3a,,example.org,p/a.xml")
    );
    let awkward = PackIri::compose("file:///a,b%20%3c.docx#gone", None).unwrap();
    assert_eq!(iri(awkward.as_str()).package(), "file:///a,b%20%3c.docx");
    let resolved = awkward.resolve("a/../b.xml#here").unwrap();
    assert_eq!(
        (resolved.part().unwrap().as_str(), resolved.fragment()),
        ("/b.xml", Some("here"))
    );
    for bad in [
        "http://example.org/",
        "pack://http:,,example.org/a",
        "pack://relative/a",
        "pack://file%3a,,,a/b//c",
        "pack://pack%3a,,a,b/c",
    ] {
        assert!(PackIri::new(bad).is_err(), "{bad}");
    }
}

#[test]
fn the_first_of_two_faults_in_a_tag_is_reported_however_it_is_cut() {
    let package = Archive::of([Item::stored(TYPES_NAME, b"<Types no value here \xFF")]).build();
    assert_eq!(
        code(&read_every_way(&package).unwrap_err()),
        Code::XmlMalformed
    );
}
