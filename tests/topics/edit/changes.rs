//! Editing by streaming copy.

use bytes::Bytes;
use opcstream::{
    Content, Edit, Error, ErrorKind, Format, Layout, PartName, Property, Relationship, Report,
    Source, WriteOptions,
};
use opcstream_tests::*;

fn name(text: &str) -> PartName {
    text.parse().unwrap()
}

/// Applies an edit to the sample in many item orders and to each form, and checks each result.
fn each_result(edit: impl Fn() -> Edit, check: impl Fn(&Contents, &Report)) {
    let forms = [
        WriteOptions::new(),
        WriteOptions::new()
            .layout(Layout::Interleaved)
            .piece_size(100),
        WriteOptions::new().format(Format::Flat).exact(true),
    ];
    for (seed, options) in (0..24).zip(forms.iter().cycle()) {
        let mut archive = document();
        fastrand::Rng::with_seed(seed).shuffle(&mut archive.items);
        let input = if seed % 4 == 0 {
            edited(&archive.build(), Edit::new(), forms[1].clone()).unwrap()
        } else {
            archive.build()
        };
        let output = edited(&input, edit(), options.clone()).unwrap();
        let report = validate(&output);
        assert_eq!(report.findings().as_slice(), [], "seed {seed}");
        check(&read(&output).unwrap(), &report);
    }
}

fn targets(report: &Report) -> Vec<String> {
    report
        .graph()
        .iter()
        .map(|relationship| {
            format!(
                "{} {} {}",
                relationship.source(),
                relationship.id(),
                relationship.target()
            )
        })
        .collect()
}

#[test]
fn untouched_parts_keep_their_compressed_bytes_and_growth_hints() {
    let mut archive = document();
    archive.items[2] = archive.items[2]
        .clone()
        .field(0xA220, &[0x28, 0xA0, 2, 0, 0, 0]);
    archive.items.push(
        Item::deflated("long.xml", prose(5, 2_000_000))
            .descriptor(Descriptor::ALL[2])
            .with(|item| item.version = 45),
    );
    let edit = Edit::new()
        .set_property(Property::Title, "New")
        .remove(name("/docProps/thumb.png"));
    let output = Archive::parse(&edited(&archive.build(), edit, WriteOptions::new()).unwrap());
    for name in [
        "word/document.xml",
        "word/_rels/document.xml.rels",
        "word/media/a.png",
        "long.xml",
    ] {
        let before = archive.item(name);
        let after = output.item(name);
        assert_eq!(
            (&after.body, after.method, &after.extra, after.version),
            (&before.body, before.method, &before.extra, 20),
            "{name}"
        );
    }
    let recompressed = Archive::parse(
        &edited(
            &archive.build(),
            Edit::new().recompress(true),
            WriteOptions::new(),
        )
        .unwrap(),
    );
    assert!(recompressed.item("long.xml").compressed < archive.item("long.xml").compressed);
}

#[test]
fn parts_are_replaced_and_added() {
    let chunks =
        || futures::stream::iter(["in ", "chunks"].map(|text| Ok::<_, Error>(Bytes::from(text))));
    let edit = || {
        (Edit::new().put(name("/word/Document.XML"), Content::new("<new/>")))
            .put(
                name("/b.png"),
                Content::stream(chunks()).fallback_media_type("image/png".parse().unwrap()),
            )
            .put(
                name("/word/media/a.png"),
                Content::new("gif").media_type("image/gif".parse().unwrap()),
            )
            .relate(Relationship::internal(
                name("/b.png"),
                "urn:new",
                &name("/word/document.xml"),
            ))
    };
    each_result(edit, |contents, report| {
        let parts = ["/word/document.xml", "/b.png", "/word/media/a.png"]
            .map(|name| (contents.parts[name].0.as_str(), contents.text(name)));
        assert_eq!(
            parts,
            [
                (WORD_MAIN, "<new/>"),
                ("image/png", "in chunks"),
                ("image/gif", "gif")
            ]
        );
        assert!(targets(report).contains(&"/b.png rId1 word/document.xml".into()));
    });
}

#[test]
fn removing_a_part_removes_the_relationships_from_and_to_it() {
    each_result(
        || Edit::new().remove(name("/WORD/document.xml")),
        |contents, report| {
            assert_eq!(
                targets(report),
                ["/ core docProps/a.core", "/ thumb docProps/thumb.png"]
            );
            assert_eq!(contents.parts.len(), 4);
        },
    );
}

#[test]
fn renaming_a_part_moves_the_relationships_from_and_to_it() {
    let edit = || {
        Edit::new()
            .rename(name("/word/document.xml"), name("/a/b/main"))
            .rename(name("/docProps/thumb.png"), name("/t.png"))
    };
    each_result(edit, |contents, report| {
        let expected = [
            "/ main a/b/main",
            "/ core docProps/a.core",
            "/ thumb t.png",
            "/a/b/main image ../../word/media/a.png",
            "/a/b/main link https://example.org/",
        ];
        assert_eq!(
            (targets(report), contents.parts["/a/b/main"].0.as_str()),
            (expected.map(String::from).into(), WORD_MAIN)
        );
    });
}

#[test]
fn relationships_are_changed() {
    let main = || Source::from(name("/word/document.xml"));
    let edit = || {
        Edit::new().unrelate(main(), "link").relate(
            Relationship::external(main(), "urn:link", "https://example.net/").with_id("link"),
        )
    };
    each_result(edit, |_, report| {
        assert_eq!(
            report.graph().get(&main(), "link").unwrap().target(),
            "https://example.net/"
        );
    });
}

#[test]
fn properties_are_changed_or_made() {
    let properties = |report: &Report| {
        Vec::from_iter(
            report
                .core_properties()
                .unwrap()
                .unwrap()
                .iter()
                .map(|(_, text)| text.to_owned()),
        )
    };
    let edit = || {
        Edit::new()
            .set_property(Property::Subject, "New")
            .remove_property(Property::Title)
    };
    each_result(edit, |_, report| {
        assert_eq!(properties(report), ["New", "Records office"]);
    });
    each_result(
        || edit().rename(name("/docProps/a.core"), name("/b")),
        |_, report| assert_eq!(properties(report), ["New", "Records office"]),
    );
    each_result(
        || edit().remove(name("/docProps/a.core")),
        |_, report| assert_eq!(properties(report), ["New"]),
    );

    let bare = Archive::package([Item::stored("docProps/core.xml", "<taken/>")]).build();
    let output = edited(&bare, edit(), WriteOptions::new()).unwrap();
    assert_eq!(
        (
            properties(&validate(&output)),
            read(&output).unwrap().text("/docProps/core.xml")
        ),
        (vec!["New".into()], "<taken/>")
    );
}

#[test]
fn an_edit_that_does_not_fit_the_package_fails() {
    let cases = [
        (Edit::new().remove(name("/absent")), ErrorKind::NotFound),
        (
            Edit::new().rename(name("/absent"), name("/b")),
            ErrorKind::NotFound,
        ),
        (
            Edit::new().unrelate(Source::Package, "absent"),
            ErrorKind::NotFound,
        ),
        (
            Edit::new().rename(name("/word/media/a.png"), name("/docProps/thumb.png")),
            ErrorKind::Invalid,
        ),
        (
            Edit::new()
                .rename(name("/word/media/a.png"), name("/new.png"))
                .put(name("/word/document.xml/below.png"), Content::new("")),
            ErrorKind::Invalid,
        ),
        (
            Edit::new().relate(Relationship::internal(
                Source::Package,
                "urn:a",
                &name("/absent"),
            )),
            ErrorKind::NotFound,
        ),
        (
            Edit::new()
                .put(name("/_rels/.rels"), Content::new(rels("")))
                .set_property(Property::Title, "x"),
            ErrorKind::Usage,
        ),
        (
            Edit::new().put(name("/no.type"), Content::new("")),
            ErrorKind::Usage,
        ),
        (
            Edit::new().set_property(Property::Created, "soon"),
            ErrorKind::Invalid,
        ),
    ];
    for (edit, kind) in cases {
        assert_eq!(
            edited(&document().build(), edit, WriteOptions::new())
                .unwrap_err()
                .kind(),
            kind
        );
    }
}

#[test]
fn other_items_are_kept_unless_dropped() {
    let trash = noise(1, 400_000);
    let stray = Bytes::from("stray");
    let mut archive = Archive::package([
        Item::stored("folder/", ""),
        Item::stored("[trash]/0.dat", &trash),
        Item::stored("a.odd", &stray),
        Item::stored("a.bin", "x"),
    ]);
    for layout in [
        Layout::Simple,
        Layout::Simple,
        Layout::Interleaved,
        Layout::Interleaved,
    ] {
        archive.items.reverse();
        let copy = |edit| {
            read(&edited(&archive.build(), edit, WriteOptions::new().layout(layout)).unwrap())
                .unwrap()
        };
        let mut others = copy(Edit::new()).others;
        assert_eq!(
            others.remove("/folder/").is_some(),
            layout == Layout::Simple
        );
        assert!(
            Vec::from_iter(others)
                == [
                    ("/[trash]/0.dat".into(), trash.clone()),
                    ("/a.odd".into(), stray.clone())
                ]
        );
        let dropped = copy(Edit::new().drop_other_items(true));
        assert!(dropped.others.is_empty() && dropped.text("/a.bin") == "x");
    }
}

#[test]
fn a_rename_of_case_alone_reaches_the_relationships() {
    let edit = || Edit::new().rename(name("/word/document.xml"), name("/word/Document.xml"));
    each_result(edit, |_, report| {
        assert_eq!(targets(report)[0], "/ main word/Document.xml");
    });
}

#[test]
fn an_edit_warns_of_what_it_cannot_keep_or_mend() {
    let extended = r#" xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" xmlns:x="urn:x" mc:Ignorable="x"><x:note/>"#;
    let mut archive = document();
    archive.items[3] = Item::stored(
        "word/_rels/document.xml.rels",
        rels(&rel("image", "urn:image", "media/a.png")).replacen('>', extended, 1),
    );
    archive.items.extend([
        Item::stored("_rels/a.rels", "junk"),
        Item::stored("../up", "x"),
    ]);
    let edit = Edit::new().remove(name("/word/media/a.png"));
    let mut output = Vec::new();
    let written = block_on(edit.run(
        opcstream::Reader::from_bytes(archive.build()),
        opcstream::Writer::from_tokio(&mut output),
    ))
    .unwrap();
    let warned = Vec::from_iter(
        written
            .findings()
            .iter()
            .map(|finding| (finding.code().as_str(), finding.part().unwrap())),
    );
    assert_eq!(
        warned,
        [
            ("reference-left", "/word/document.xml"),
            ("content-dropped", "/word/_rels/document.xml.rels"),
            ("xml-malformed", "/_rels/a.rels"),
            ("content-dropped", "/../up")
        ]
    );
    assert_eq!(read(&output.into()).unwrap().text("/_rels/a.rels"), "junk");
}

#[test]
fn properties_that_readers_show_survive_an_edit_however_they_are_related() {
    for (part, target) in [("a.core", "absent.xml"), ("a.bin", "a.bin")] {
        let relationships = rels(&rel("a", opcstream::known::CORE_PROPERTIES, target));
        let mut items = [
            Item::stored(part, core("<dc:title>Kept</dc:title>")),
            Item::stored("_rels/.rels", relationships),
        ];
        for _ in 0..2 {
            items.reverse();
            let mut archive = Archive::package(items.clone());
            archive.items.rotate_left(1);
            let edit = Edit::new().set_property(Property::Subject, "New");
            let report = validate(&edited(&archive.build(), edit, WriteOptions::new()).unwrap());
            assert_eq!(report.core_properties().unwrap().unwrap().iter().count(), 2);
            assert_eq!(report.findings().as_slice(), []);

            archive.items.rotate_right(1);
            let edit = Edit::new().set_property(Property::Subject, "New");
            let report = validate(&edited(&archive.build(), edit, WriteOptions::new()).unwrap());
            assert_eq!(report.core_properties().unwrap().unwrap().iter().count(), 2);
        }
    }
}
