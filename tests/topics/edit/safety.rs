//! An edit does what was meant, or says why it cannot.

use bytes::Bytes;
use opcstream::{
    Code, Content, Edit, ErrorKind, Event, MediaType, PartName, Property, Reader, Result, Source,
    WriteOptions, Writer, known,
};
use opcstream_tests::*;

fn name(text: &str) -> PartName {
    text.parse().unwrap()
}

fn media_type(text: &str) -> MediaType {
    text.parse().unwrap()
}

/// The results of an edit with the Media Types stream first and last.
fn results(mut archive: Archive, edit: impl Fn() -> Edit) -> [Result<Bytes>; 2] {
    [0, 1].map(|places| {
        archive.items.rotate_left(places);
        edited(&archive.build(), edit(), WriteOptions::new())
    })
}

#[test]
fn a_media_type_is_set_without_new_content() {
    let mut archive = document();
    archive.items.push(Item::deflated("my photo.jpg", "photo"));
    let edit = || {
        Edit::new()
            .set_media_type(name("/word/document.xml"), media_type("x/main+xml"))
            .set_media_type(name("/word/media/a.png"), media_type("image/gif"))
            .set_media_type(name("/my%20photo.jpg"), media_type("image/jpeg"))
    };
    for output in results(archive.clone(), edit).map(Result::unwrap) {
        let contents = read(&output).unwrap();
        let types = [
            "/word/document.xml",
            "/word/media/a.png",
            "/my%20photo.jpg",
            "/docProps/thumb.png",
        ]
        .map(|name| contents.parts[name].0.as_str());
        assert_eq!(
            types,
            ["x/main+xml", "image/gif", "image/jpeg", "image/png"]
        );
        let output = Archive::parse(&output);
        assert_eq!(
            output.item("my photo.jpg").body,
            archive.item("my photo.jpg").body
        );
        assert!(
            output
                .item(TYPES_NAME)
                .text()
                .contains(r#"PartName="/my photo.jpg""#)
        );
    }
    for (part, given, kind) in [
        ("/absent", "a/b", ErrorKind::NotFound),
        (
            "/word/document.xml",
            known::RELATIONSHIPS_MEDIA_TYPE,
            ErrorKind::Invalid,
        ),
    ] {
        for result in results(document(), || {
            Edit::new().set_media_type(name(part), media_type(given))
        }) {
            assert_eq!(result.unwrap_err().kind(), kind);
        }
    }
}

#[test]
fn new_content_under_another_extension_takes_that_extensions_type() {
    for (new, expected) in [
        ("/a.bin", BINARY),
        ("/a.gif", "image/gif"),
        ("/b.PNG", "image/png"),
    ] {
        let edit = || {
            let content = Content::new("new").fallback_media_type(media_type("image/gif"));
            Edit::new()
                .rename(name("/word/media/a.png"), name(new))
                .put(name(new), content)
        };
        for output in results(document(), edit) {
            assert_eq!(read(&output.unwrap()).unwrap().parts[new].0, expected);
        }
    }
}

#[test]
fn new_content_keeps_an_empty_media_type() {
    let types = types_with(r#"<Override PartName="/Layout" ContentType=""/>"#);
    let archive = Archive::of([
        Item::stored(TYPES_NAME, &types),
        Item::stored("Layout", "old"),
    ]);
    let content = || Content::new("new").fallback_media_type(media_type(BINARY));
    for output in results(archive, || Edit::new().put(name("/Layout"), content())) {
        let output = Archive::parse(&output.unwrap());
        assert_eq!(
            (output.item("Layout").text(), output.item(TYPES_NAME).text()),
            ("new".into(), types.clone())
        );
    }
}

#[test]
fn a_removal_warns_with_each_id_that_a_source_may_still_cite() {
    let ids = Vec::from_iter((0..150).map(|number| format!("rId{number}")));
    let list: String = ids
        .iter()
        .map(|id| rel(id, "urn:image", "media/a.png"))
        .collect();
    let mut archive = document();
    archive.items[3] = Item::stored("word/_rels/document.xml.rels", rels(&list));
    let edit = Edit::new()
        .remove(name("/word/media/a.png"))
        .remove(name("/docProps/thumb.png"));
    let run = edit.run(
        Reader::from_bytes(archive.build()),
        Writer::from_tokio(Vec::new()),
    );
    let written = block_on(run).unwrap();
    let [warning] = written.findings().as_slice() else {
        panic!("{written:?}")
    };
    assert_eq!(
        (warning.code(), warning.part()),
        (Code::ReferenceLeft, Some("/word/document.xml"))
    );
    assert!(warning.message().ends_with(&ids.join(", ")));
}

#[test]
fn a_move_fails_on_damaged_relationships_that_may_point_at_it() {
    let with_target = |target: &str| {
        let mut archive = document();
        let list = rels(&(rel("link", "urn:link", "a?b&c") + &rel("image", "urn:image", target)));
        archive.items[3] = Item::stored("word/_rels/document.xml.rels", utf16(&list, false));
        archive
    };
    let rename = || Edit::new().rename(name("/word/media/a.png"), name("/b.png"));
    let remove = || Edit::new().remove(name("/word/media/a.png"));
    for target in ["media/a.png", "MEDIA/%41.PNG", "media/a.p&#110;g"] {
        for result in results(with_target(target), rename)
            .into_iter()
            .chain(results(with_target(target), remove))
        {
            let error = result.unwrap_err();
            assert_eq!(
                error.finding().unwrap().part(),
                Some("/word/_rels/document.xml.rels")
            );
            assert!(error.to_string().contains("cannot update"), "{error}");
        }
    }
    assert!(
        results(with_target("media/other.gif"), rename)
            .iter()
            .all(Result::is_ok)
    );
}

#[test]
fn dates_are_written_to_the_second() {
    for (given, written) in [
        ("2024", "2024-01-01T00:00:00Z"),
        ("2024-05-01", "2024-05-01T00:00:00Z"),
        ("2024-05-01+02:00", "2024-05-01T00:00:00+02:00"),
        ("2024-05-01T09:30Z", "2024-05-01T09:30:00Z"),
    ] {
        let edit = Edit::new()
            .set_property(Property::Created, given)
            .set_property(Property::Modified, given);
        let output =
            read(&edited(&document().build(), edit, WriteOptions::new()).unwrap()).unwrap();
        assert_eq!(
            output
                .text("/docProps/a.core")
                .matches(&format!(">{written}<"))
                .count(),
            2
        );
    }
}

#[test]
fn setting_a_property_mends_a_misspelt_relationship() {
    let misspelt = known::CORE_PROPERTIES.replace("package", "officedocument");
    let archive = Archive::package([
        Item::stored("_rels/.rels", rels(&rel("a", &misspelt, "a.core"))),
        Item::stored("a.core", core("<dc:title>Old</dc:title>")),
    ]);
    for output in results(archive, || Edit::new().set_property(Property::Title, "New")) {
        let report = validate(&output.unwrap());
        assert_eq!(
            report
                .graph()
                .get(&Source::Package, "a")
                .unwrap()
                .type_uri(),
            known::CORE_PROPERTIES
        );
        assert_eq!(
            report
                .core_properties()
                .unwrap()
                .unwrap()
                .get(Property::Title),
            Some("New")
        );
    }
}

#[test]
fn removing_a_property_that_is_not_there_changes_nothing() {
    let bare = Archive::package([Item::stored("a.bin", "")]);
    let dangling = rels(&rel("a", known::CORE_PROPERTIES, "absent.core"));
    for archive in [
        bare,
        Archive::package([Item::stored("_rels/.rels", dangling)]),
        document(),
    ] {
        let unchanged = results(archive.clone(), Edit::new).map(Result::unwrap);
        let edit = || Edit::new().remove_property(Property::Subject);
        assert_eq!(results(archive, edit).map(Result::unwrap), unchanged);
    }
}

/// Sets the title, while the caller writes the package's relationships itself.
fn with_own_relationships(archive: &Archive) -> Result<Bytes> {
    let mut reader = Reader::from_bytes(archive.build());
    write(WriteOptions::new(), async |writer| {
        let mut copier = Edit::new()
            .set_property(Property::Title, "New")
            .begin(&mut reader)?;
        let mut taken = None;
        while let Some(event) = copier.next_event(&mut reader, writer).await? {
            match &event {
                Event::PartStart(info) if *info.name() == "/_rels/.rels" => {
                    taken = Some(info.id());
                    let own = archive.item("_rels/.rels").text();
                    writer
                        .add_part(info.name(), known::RELATIONSHIPS_MEDIA_TYPE, own)
                        .await?;
                }
                _ if taken.is_some() && event.id() == taken => {}
                _ => copier.forward(&event, writer).await?,
            }
        }
        Ok(())
    })
}

#[test]
fn taking_over_the_packages_relationships_works_or_blames_the_call() {
    let report = validate(&with_own_relationships(&document()).unwrap());
    assert_eq!(
        report
            .core_properties()
            .unwrap()
            .unwrap()
            .get(Property::Title),
        Some("New")
    );
    assert_eq!(report.findings().as_slice(), []);

    let without_properties = Archive::package([Item::stored("_rels/.rels", rels(""))]);
    assert_eq!(
        with_own_relationships(&without_properties)
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );
}

#[test]
fn a_part_that_is_only_respelt_takes_its_relationships_along() {
    let archive = Archive::package([
        Item::deflated("my doc.xml", "<a/>"),
        Item::deflated("_rels/my doc.xml.rels", rels("")),
    ]);
    let edit = || Edit::new().rename(name("/my%20doc.xml"), name("/my%20doc.xml"));
    for output in results(archive, edit) {
        let names = Archive::parse(&output.unwrap()).names();
        assert!(names.contains(&"my%20doc.xml".into()), "{names:?}");
        assert!(
            names.contains(&"_rels/my%20doc.xml.rels".into()),
            "{names:?}"
        );
    }
}

#[test]
fn references_to_a_renamed_item_are_spelt_as_it_is() {
    let archive = Archive::package([
        Item::deflated("_rels/.rels", rels(&rel("a", "a:b", "u.cfg"))),
        Item::deflated("u.cfg", "settings"),
    ]);
    let rename = |to: &str| Edit::new().rename_item("u.cfg".parse().unwrap(), to.parse().unwrap());
    let edit = || rename("a b.cfg").set_media_type(name("/a%20b.cfg"), media_type("a/b"));
    for output in results(archive.clone(), edit) {
        let output = Archive::parse(&output.unwrap());
        assert_eq!(output.item("a b.cfg").text(), "settings");
        assert!(output.item("_rels/.rels").text().contains("a b.cfg\""));
        assert!(output.item(TYPES_NAME).text().contains("\"/a b.cfg\""));
    }
    for result in results(archive, || rename("../x")) {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn an_override_for_nothing_does_not_type_what_the_edit_puts_there() {
    let entries = format!(
        r#"<Default Extension="props" ContentType="{}"/>
        <Override PartName="/docProps/core.props" ContentType="a/b"/>
        <Override PartName="/_rels/n.xml.rels" ContentType="a/b"/>"#,
        known::CORE_PROPERTIES_MEDIA_TYPE
    );
    let archive = Archive::of([
        Item::stored(TYPES_NAME, types_with(&entries)),
        Item::stored("a.xml", "<a/>"),
        Item::stored("_rels/a.xml.rels", rels("")),
    ]);
    let rename = || Edit::new().rename(name("/a.xml"), name("/n.xml"));
    for output in results(archive.clone(), rename) {
        let contents = read(&output.unwrap()).unwrap();
        assert_eq!(
            contents.parts["/_rels/n.xml.rels"].0,
            known::RELATIONSHIPS_MEDIA_TYPE
        );
    }
    for output in results(archive, || Edit::new().set_property(Property::Title, "x")) {
        let report = validate(&output.unwrap());
        assert!(
            report.passes(opcstream::Profile::Strict),
            "{:?}",
            report.findings()
        );
    }
}

#[test]
fn a_nuget_signature_stays_stored_even_as_a_part() {
    let types = types_with(r#"<Default Extension="p7s" ContentType="a/b"/>"#);
    let signature = Item::stored(".signature.p7s", prose(1, 5000));
    let archive = Archive::of([Item::stored(TYPES_NAME, types), signature.clone()]);
    for output in results(archive, || Edit::new().recompress(true)) {
        assert_eq!(
            Archive::parse(&output.unwrap()).item(".signature.p7s").body,
            signature.body
        );
    }
}
