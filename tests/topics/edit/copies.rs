//! A copy changes only what it was asked to.

use std::collections::BTreeSet;

use bytes::Bytes;
use fastrand::Rng;
use opcstream::{
    Code, Content, Edit, Event, Format, ItemName, Layout, Limit, Limits, NewPart, Package,
    Property, Reader, Relationship, Result, Source, WriteOptions, Writer,
};
use opcstream_tests::signing::{sign, verify};
use opcstream_tests::*;

/// All that a copy must keep of an item, but for its place and its entry.
#[derive(Debug, PartialEq, Eq)]
struct Kept {
    name: String,
    name_crc: u32,
    is_marked_utf8: bool,
    method: u16,
    crc: u32,
    body_crc: u32,
    extra: Vec<u8>,
    is_executable: bool,
}

fn kept(item: &Item) -> Kept {
    let raw_name = match str::from_utf8(&item.name) {
        Ok(name) => name.replace('\\', "/").into(),
        Err(_) => item.name.clone(),
    };
    Kept {
        name: String::from_utf8_lossy(&raw_name).into(),
        name_crc: crc32fast::hash(&raw_name),
        is_marked_utf8: item.flags & 1 << 11 != 0,
        method: item.method,
        crc: item.crc,
        body_crc: crc32fast::hash(&item.body),
        extra: item.extra.clone(),
        is_executable: item.is_executable(),
    }
}

fn all_kept(archive: &Archive, is_touched: impl Fn(&str) -> bool) -> Vec<Kept> {
    archive
        .items
        .iter()
        .map(kept)
        .filter(|item| !is_touched(&item.name))
        .collect()
}

fn is_types(name: &str) -> bool {
    name.eq_ignore_ascii_case(TYPES_NAME)
}

/// Each entry of the Media Types stream, as its subject and its type.
fn entries(package: &Bytes) -> BTreeSet<(String, String)> {
    let package = block_on(Package::open(package.clone())).unwrap();
    let stream = package.item(&TYPES_NAME.parse().unwrap()).unwrap();
    let mut xml = block_on(stream.bytes(1 << 20)).unwrap().to_vec();
    xml.retain(|byte| matches!(byte, 1..0xFE));
    let value =
        |entry: &str, key: &str| Some(entry.split_once(key)?.1.split('"').nth(1)?.to_owned());
    let entry = |entry| {
        let subject = value(entry, "PartName").or_else(|| value(entry, "Extension"))?;
        Some((subject, value(entry, "ContentType")?))
    };
    str::from_utf8(&xml)
        .unwrap()
        .split('<')
        .filter_map(entry)
        .collect()
}

fn run(edit: Edit, reader: Reader<'_>) -> Result<Bytes> {
    let mut output = Vec::new();
    block_on(edit.run(reader, Writer::from_tokio(&mut output)))?;
    Ok(output.into())
}

/// Drives the edit from outside, which leaves the Media Types stream for the end.
fn driven(edit: Edit, mut reader: Reader<'_>) -> Result<Bytes> {
    let mut output = Vec::new();
    block_on(async {
        let mut writer = Writer::from_tokio(&mut output);
        let mut copier = edit.begin(&mut reader)?;
        while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
            copier.forward(&event, &mut writer).await?;
        }
        writer.finish().await
    })?;
    Ok(output.into())
}

fn direct(package: &Bytes) -> Reader<'static> {
    block_on(Package::open(package.clone())).unwrap().reader()
}

#[test]
fn a_copy_of_any_archive_keeps_every_item_as_it_is() {
    for seed in 0..200 {
        let archive = sloppy(&mut Rng::with_seed(seed));
        let package = archive.build();
        let readers = [
            Reader::from_bytes(package.clone()),
            cut(&package, || 999),
            direct(&package),
        ];
        for reader in readers {
            let copy = Archive::parse(&run(Edit::new(), reader).unwrap());
            assert_eq!(
                all_kept(&copy, |_| false),
                all_kept(&archive, |_| false),
                "seed {seed}"
            );
            let has_descriptor = |item: &Item| item.method == 0 && item.flags & 8 != 0;
            assert!(!copy.items.iter().any(has_descriptor), "seed {seed}");
        }
    }
}

/// An edit of a few of the archive's items, and the names that it touches.
fn random_edit(seed: u64, archive: &Archive) -> (Edit, Vec<String>) {
    let random = &mut Rng::with_seed(seed);
    let present = archive.names();
    let mut names = Vec::from_iter(
        SLOPPY_NAMES
            .into_iter()
            .filter(|it| present.contains(&it.to_string())),
    );
    random.shuffle(&mut names);
    let mut edit = Edit::new();
    let mut touched = Vec::new();
    for (number, name) in names.into_iter().take(random.usize(1..4)).enumerate() {
        let item = ItemName::new(name).unwrap();
        let new = format!("new/{number}.{}", ["png", "xml", "odd"][random.usize(..3)]);
        let content = || Content::new("new").fallback_media_type("x/fallback".parse().unwrap());
        edit = match (random.u8(..8), item.part_name()) {
            (0, _) => edit.remove_item(item.clone()),
            (1, _) => edit.rename_item(item.clone(), new.parse().unwrap()),
            (2, Some(part)) => edit.put(part, content()),
            (3, Some(_)) => edit.set_media_type(item.clone(), "x/given".parse().unwrap()),
            (4, Some(part)) => {
                let new = ItemName::new(&new).unwrap().part_name().unwrap();
                edit.rename(part, new.clone()).put(new, content())
            }
            (5, _) => edit.put(format!("/{new}").parse().unwrap(), content()),
            (6, _) => edit.relate(Relationship::external(Source::Package, "urn:a", "urn:b")),
            _ => edit.set_property(Property::Title, "New"),
        };
        touched.push(item.as_str()[1..].to_owned());
    }
    (edit, touched)
}

#[test]
fn any_edit_keeps_what_it_does_not_touch_wherever_the_media_types_go() {
    for seed in 0..600 {
        let archive = sloppy(&mut Rng::with_seed(seed));
        let package = archive.build();
        let edit = || random_edit(seed, &archive).0;
        let touched = random_edit(seed, &archive).1;
        let is_touched = |name: &str| {
            let name = name.trim_start_matches('/');
            touched.iter().any(|it| it == name)
                || is_types(name)
                || name.starts_with("new/")
                || name.contains("core")
                || (name.ends_with(".rels") && !name.starts_with("__"))
        };
        let outputs = [
            run(edit(), Reader::from_bytes(package.clone())),
            run(edit(), direct(&package)),
            driven(edit(), Reader::from_bytes(package.clone())),
        ]
        .map(|output| output.unwrap_or_else(|error| panic!("seed {seed}: {error}")));
        let expected = read(&outputs[2]).unwrap();
        for output in outputs {
            let copy = Archive::parse(&output);
            assert_eq!(
                all_kept(&copy, is_touched),
                all_kept(&archive, is_touched),
                "seed {seed}"
            );
            let lost = Vec::from_iter(entries(&package).difference(&entries(&output)).cloned());
            assert!(
                lost.iter().all(|(subject, _)| is_touched(subject)),
                "seed {seed}: {lost:?}"
            );
            let contents = read(&output).unwrap();
            for (name, part) in &contents.parts {
                assert_eq!(Some(part), expected.parts.get(name), "seed {seed}: {name}");
            }
            assert_eq!(contents.parts.len(), expected.parts.len(), "seed {seed}");
            assert_eq!(contents.others, expected.others, "seed {seed}");
            assert!(
                !contents.findings.contains(&Code::OverrideWithoutPart),
                "seed {seed}"
            );
            assert_targets_are_spelt_as_items(&output);
        }
    }
}

/// Most programs join a target to its source's folder, and look for exactly that item.
#[track_caller]
fn assert_targets_are_spelt_as_items(package: &Bytes) {
    let report = validate(package);
    let names = Archive::parse(package).names();
    for relationship in report
        .graph()
        .iter()
        .filter(|it| it.target_part().is_some())
    {
        let source = match relationship.source() {
            Source::Part(name) => report.summary().unwrap().part(name).unwrap().item_name(),
            Source::Package => "/",
        };
        let mut path = Vec::from_iter(source.split('/').skip(1));
        path.pop();
        for segment in relationship.target().split('/') {
            if segment == ".." {
                path.pop();
            } else {
                path.push(segment);
            }
        }
        assert!(
            names.contains(&path.join("/")),
            "{relationship:?} among {names:?}"
        );
    }
}

#[test]
fn signing_and_dropping_other_items_keep_the_rest_as_it_is() {
    for seed in 0..60 {
        let archive = sloppy(&mut Rng::with_seed(seed));
        let package = archive.build();
        let signed = sign(&package);
        let is_touched =
            |name: &str| is_types(name) || name == "_rels/.rels" || name.starts_with("_xml");
        assert_eq!(
            all_kept(&Archive::parse(&signed), is_touched),
            all_kept(&archive, is_touched)
        );
        assert!(
            entries(&signed).is_superset(&entries(&package)),
            "seed {seed}"
        );
        assert!(verify(&signed).signatures()[0].is_intact(), "seed {seed}");

        let bare = run(
            Edit::new().drop_other_items(true),
            Reader::from_bytes(package.clone()),
        )
        .unwrap();
        let names = Vec::from_iter(
            all_kept(&Archive::parse(&bare), |_| false)
                .into_iter()
                .map(|it| it.name),
        );
        let is_gone = |name: &str| !names.iter().any(|it| it == name);
        assert_eq!(
            all_kept(&Archive::parse(&bare), is_types),
            all_kept(&archive, |it| is_types(it) || is_gone(it))
        );
        assert_eq!(
            is_types(&names[0]),
            is_types(&all_kept(&archive, is_gone)[0].name)
        );
        let contents = read(&bare).unwrap();
        assert_eq!(
            (contents.parts, contents.others.len()),
            (read(&package).unwrap().parts, 0)
        );
    }
}

#[test]
fn names_keep_their_spelling_through_pieces_and_flat_opc() {
    for seed in 0..20 {
        let package = sloppy(&mut Rng::with_seed(seed)).build();
        let interleaved = WriteOptions::new()
            .layout(Layout::Interleaved)
            .piece_size(200);
        for options in [interleaved, WriteOptions::new().format(Format::Flat)] {
            let there = edited(&package, Edit::new(), options).unwrap();
            let back = edited(&there, Edit::new(), WriteOptions::new()).unwrap();
            assert_targets_are_spelt_as_items(&back);
            let blank = ("json".to_owned(), String::new());
            assert_eq!(entries(&back).contains(&blank), there.starts_with(b"PK"));
        }
    }
}

#[test]
fn the_media_types_stream_stays_first_through_an_edit() {
    let name = |text: &str| text.parse().unwrap();
    for edit in [
        Edit::new().recompress(true),
        Edit::new().set_property(Property::Title, "New"),
        Edit::new().remove(name("/word/document.xml")),
        Edit::new().rename(name("/word/document.xml"), name("/main")),
        Edit::new().put(name("/new.png"), Content::new("")),
    ] {
        let output = edited(&document().build(), edit, WriteOptions::new()).unwrap();
        assert_eq!(
            Archive::parse(&output).names()[..2],
            [TYPES_NAME, "_rels/.rels"]
        );
        assert_eq!(validate(&output).findings().as_slice(), []);
    }
}

#[test]
fn a_dotted_extension_gives_its_type_with_a_finding() {
    let types = types_with(concat!(
        r#"<Default Extension=".json" ContentType="application/json"/>"#,
        r#"<Default Extension=".png" ContentType="x/outranked"/>"#,
    ));
    let items = [("a.JSON", ""), (TYPES_NAME, &*types), ("b.png", "")];
    let package = Archive::of(items.map(|(name, data)| Item::stored(name, data))).build();
    let contents = read_every_way(&package).unwrap();
    assert_eq!(contents.parts["/a.JSON"].0, "application/json");
    assert_eq!(contents.parts["/b.png"].0, "image/png");
    assert_eq!(contents.findings, [Code::BadDefault; 2]);
}

#[test]
fn a_stored_item_keeps_its_descriptor_only_for_lack_of_room() {
    let item = Item::stored("a.bin", noise(1, 900_000)).descriptor(Descriptor::PLAIN);
    let package = Archive::package([item]).build();
    let limits = Limits::default()
        .with(Limit::SetAsideMemory, 800_000)
        .with(Limit::SetAsideDisk, 0);
    for (options, flags) in [
        (WriteOptions::new(), 0),
        (WriteOptions::new().limits(limits), 8),
    ] {
        let copy = edited(&package, Edit::new(), options).unwrap();
        assert_eq!(read(&copy).unwrap(), read(&package).unwrap());
        let archive = Archive::parse(&copy);
        assert_eq!(
            (archive.item("a.bin").method, archive.item("a.bin").flags),
            (0, flags)
        );
    }
}

#[test]
fn a_copy_warns_that_a_signature_over_the_archive_breaks() {
    for name in [".signature.p7s", "AppxSignature.p7x"] {
        let package = Archive::package([Item::stored(name, [0; 900])]).build();
        let mut output = Vec::new();
        let copy = Edit::new().recompress(true);
        let written =
            block_on(copy.run(Reader::from_bytes(package), Writer::from_tokio(&mut output)));
        let written = written.unwrap();
        assert_eq!(
            Vec::from_iter(written.findings().iter().map(|it| it.code())),
            [Code::SignatureBroken]
        );
        assert_eq!(Archive::parse(&output).item(name).method, 0);
    }
}

#[test]
fn a_caller_that_drives_the_copy_may_take_over_and_add_parts() {
    let package = Archive::package([
        Item::stored("my logo.png", "old"),
        Item::stored("b.png", ""),
    ]);
    let mut reader = Reader::from_bytes(package.build());
    let output = write(WriteOptions::new(), async |writer| {
        let mut copier = Edit::new().begin(&mut reader)?;
        let mut taken = None;
        while let Some(event) = copier.next_event(&mut reader, writer).await? {
            match &event {
                Event::PartStart(info) if taken.is_none() => {
                    taken = Some(info.id());
                    writer
                        .add(NewPart::new(info.name(), "image/gif")?, "new")
                        .await?;
                }
                _ if taken.is_some() && event.id() == taken => {}
                _ => copier.forward(&event, writer).await?,
            }
        }
        writer.add_part("/later.odd", "x/later", "").await
    });
    let output = output.unwrap();
    assert_eq!(
        Archive::parse(&output).names(),
        ["my logo.png", "b.png", "later.odd", TYPES_NAME]
    );
    assert!(entries(&output).contains(&("/my logo.png".into(), "image/gif".into())));
    assert_eq!(read(&output).unwrap().parts["/later.odd"].0, "x/later");
}

#[test]
fn new_relationships_are_spelt_as_their_items() {
    let names = [
        "my dir/page.xml",
        "my dir/a logo.png",
        "my dir/b%20logo.png",
    ];
    let part = |name: &str| ItemName::new(name).unwrap().part_name().unwrap();
    let mut archive = document();
    archive
        .items
        .extend(names.map(|name| Item::stored(name, "")));
    let mut edit = Edit::new();
    for source in [Source::Package, part(names[0]).into()] {
        for target in &names[1..] {
            edit = edit.relate(Relationship::internal(&source, "urn:a", &part(target)));
        }
    }
    let output = edited(&archive.build(), edit, WriteOptions::new()).unwrap();
    assert_eq!(validate(&output).graph().of_type("urn:a").count(), 4);
    assert_targets_are_spelt_as_items(&output);
    assert!(
        Archive::parse(&output)
            .names()
            .contains(&"my dir/_rels/page.xml.rels".into())
    );
}
