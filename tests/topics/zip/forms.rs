//! The forms of ZIP that real packages take, and those that are refused.

use bytes::Bytes;
use opcstream::{Code, Profile, ReadOptions, Reader};
use opcstream_tests::*;

#[track_caller]
fn assert_reads(item: Item, data: &[u8]) {
    for after in [None, Some(Item::stored("z.bin", "next"))] {
        let contents =
            read_every_way(&Archive::package([item.clone()].into_iter().chain(after)).build())
                .unwrap();
        assert_eq!(
            (&contents.data("/a.bin")[..], &contents.findings[..]),
            (data, &[][..])
        );
    }
}

#[track_caller]
fn assert_refused(package: Bytes, expected: Code) {
    assert_eq!(code(&read_every_way(&package).unwrap_err()), expected);
}

fn one(item: Item) -> Bytes {
    Archive::package([item]).build()
}

#[test]
fn every_descriptor_form_is_read_with_either_method_and_any_length() {
    for data in [Bytes::new(), "x".into(), prose(1, 500)] {
        for item in [Item::stored("a.bin", &data), Item::deflated("a.bin", &data)] {
            assert_reads(item.clone(), &data);
            for form in Descriptor::ALL {
                assert_reads(item.clone().descriptor(form), &data);
                assert_reads(
                    item.clone()
                        .descriptor(form)
                        .with(|item| item.filled = true),
                    &data,
                );
            }
        }
    }
}

#[test]
fn a_deflated_item_with_no_bytes_is_empty() {
    let item = Item::deflated("a.bin", "").body(Vec::new());
    assert_reads(item.clone(), b"");
    for form in Descriptor::ALL {
        assert_reads(item.clone().descriptor(form), b"");
    }
}

#[test]
fn stored_data_may_hold_look_alike_descriptors() {
    let nested = Archive::of([
        Item::stored("inner", "text").descriptor(Descriptor::PLAIN),
        Item::stored("b", ""),
    ])
    .build();
    let right_size_wrong_crc = [
        b"abcdPK\x07\x08\0\0\0\0\x04\0\0\0\x04\0\0\0PK\x03\x04".as_slice(),
        b"more",
    ]
    .concat();
    let all_right_but_no_record = [
        &Item::stored("", "abcd")
            .descriptor(Descriptor::PLAIN)
            .local()[30..],
        b"more",
    ]
    .concat();
    for data in [
        nested.to_vec(),
        right_size_wrong_crc,
        all_right_but_no_record,
    ] {
        assert_reads(
            Item::stored("a.bin", &data).descriptor(Descriptor::PLAIN),
            &data,
        );
    }
}

#[test]
fn zip64_fields_and_end_records_are_read() {
    let sizes = [3u64.to_le_bytes(), 3u64.to_le_bytes()].concat();
    let item = Item::stored("a.bin", "abc")
        .field(1, &sizes)
        .with(|item| (item.size, item.compressed) = (u32::MAX, u32::MAX));
    assert_reads(item.clone(), b"abc");
    let archive = Archive {
        zip64: true,
        comment: b"a comment".into(),
        ..Archive::package([item])
    };
    assert_eq!(
        read_every_way(&archive.build()).unwrap().text("/a.bin"),
        "abc"
    );
}

#[test]
fn harmless_differences_between_the_headers_are_tolerated() {
    let reordered = document().build_with(|listed| {
        listed.reverse();
        listed[0] = listed[0].clone().field(0x5455, &[1, 2, 3, 4, 5]);
    });
    assert_eq!(
        read_every_way(&reordered).unwrap(),
        read(&document().build()).unwrap()
    );
    for change in [
        |item: &mut Item| item.time += 1,
        |item: &mut Item| item.version = 10,
        |item: &mut Item| item.flags = 1 << 11,
    ] {
        let package = document().build_with(|listed| change(&mut listed[2]));
        assert_eq!(
            read_every_way(&package).unwrap().findings,
            [Code::HeaderDiffers]
        );
        let strict =
            Reader::from_bytes(package).with_options(ReadOptions::new().profile(Profile::Strict));
        assert_eq!(
            code(&block_on(strict.finish()).unwrap_err()),
            Code::HeaderDiffers
        );
    }
}

#[test]
fn a_directory_that_tells_another_story_is_refused() {
    let changes: [fn(&mut Vec<Item>); 8] = [
        |listed| listed[2].name = b"word/documenT.xml".into(),
        |listed| listed[2].crc ^= 1,
        |listed| listed[2].size += 1,
        |listed| listed[2].compressed -= 1,
        |listed| listed[2].method = 0,
        |listed| listed[2].offset += 1,
        |listed| drop(listed.remove(2)),
        |listed| {
            listed.push(
                listed[2]
                    .clone()
                    .with(|item| item.name = b"twin.xml".into()),
            );
        },
    ];
    for change in changes {
        assert_refused(document().build_with(change), Code::DirectoryMismatch);
    }
}

#[test]
fn items_that_turn_out_not_to_be_files_are_refused() {
    for (host, attributes) in [
        (0, 0x10),
        (0, 0x08),
        (3, 0o120_777 << 16),
        (3, 0o040_755 << 16),
    ] {
        assert_refused(
            one(Item::stored("a.bin", "x")
                .with(|item| (item.host, item.attributes) = (host, attributes))),
            Code::NotAFile,
        );
    }
    assert_refused(one(Item::stored("folder/", "content")), Code::NotAFile);
    assert_reads(
        Item::stored("a.bin", "x")
            .with(|item| (item.host, item.attributes) = (3, 0o100_664 << 16 | 0o664)),
        b"x",
    );
}

#[test]
fn data_must_match_its_crc_and_sizes_even_when_skipped() {
    let data = prose(3, 300);
    for item in [Item::stored("a.bin", &data), Item::deflated("a.bin", &data)] {
        for item in [item.clone(), item.descriptor(Descriptor::PLAIN)] {
            let package = one(item.with(|item| item.crc ^= 1));
            assert_refused(package.clone(), Code::CrcMismatch);
            let error = block_on(Reader::from_bytes(package).finish()).unwrap_err();
            assert_eq!(error.finding().unwrap().part(), Some("/a.bin"));
        }
    }
    let deflated = Item::deflated("a.bin", &data);
    assert_refused(
        one(deflated.clone().with(|item| item.size -= 1)),
        Code::SizeMismatch,
    );
    assert_refused(
        one(deflated.clone().with(|item| item.size += 1)),
        Code::SizeMismatch,
    );
    assert_refused(
        one(deflated
            .clone()
            .descriptor(Descriptor::PLAIN)
            .with(|item| item.size += 1)),
        Code::SizeMismatch,
    );
    assert_refused(
        one(deflated
            .clone()
            .body([&deflated.body[..], b"hidden"].concat())),
        Code::BadDeflate,
    );
    assert_refused(
        one(deflated
            .clone()
            .body(deflated.body[..deflated.body.len() - 1].into())),
        Code::BadDeflate,
    );
}

#[test]
fn a_second_spelling_of_a_name_or_a_size_is_refused() {
    assert_reads(Item::stored("a.bin", "x").unicode_path("a.bin"), b"x");
    assert_refused(
        one(Item::stored("a.bin", "x").unicode_path("b.bin")),
        Code::AmbiguousName,
    );
    assert_refused(one(Item::stored("a.bin\0.png", "x")), Code::AmbiguousName);
    assert_refused(
        one(Item::stored("a.bin", "x")
            .field(1, &[0; 16])
            .field(1, &[0; 16])),
        Code::BadRecord,
    );
}

#[test]
fn bytes_outside_the_records_are_accounted_for() {
    let package = document().build();
    let joined = |parts: [&[u8]; 2]| Bytes::from(parts.concat());
    for junk in [vec![b'\n'], vec![0; 100_000]] {
        assert_eq!(
            read_every_way(&joined([&package, &junk])).unwrap().findings,
            [Code::TrailingBytes]
        );
    }
    assert_refused(joined([&package, &package]), Code::SecondArchive);
    assert_refused(
        Archive {
            comment: Archive::default().build().into(),
            ..document()
        }
        .build(),
        Code::SecondArchive,
    );
    assert_refused(joined([b"MZ a program", &package]), Code::UnknownFormat);
    assert_eq!(
        code(&read_direct(&joined([b"MZ a program", &package])).unwrap_err()),
        Code::UnknownFormat
    );
    assert_refused(
        one(Item::stored("a.bin", "x").with(|item| item.body.extend(b"a gap"))),
        Code::BadRecord,
    );
}

#[test]
fn growth_hints_are_reported() {
    let package = one(Item::stored("a.bin", "x").field(0xA220, &[0x28, 0xA0, 4, 0, 0, 0, 0, 0]));
    let mut reader = Reader::from_bytes(package);
    assert_eq!(
        block_on(reader.next_part())
            .unwrap()
            .unwrap()
            .info()
            .growth_hint(),
        Some(4)
    );
}

#[test]
fn a_unicode_path_field_may_decode_a_legacy_code_page() {
    let names: [(&[u8], &str); 4] = [
        (b"gr\x81n.bin", "/gr%C3%BCn.bin"),
        (b"\xE4\xE0.bin", "/%D0%B4%D0%B0.bin"),
        (b"\x95\\.bin", "/%E8%A1%A8.bin"),
        (b"\xCD\xBC.bin", "/%E5%9B%BE.bin"),
    ];
    for (raw, name) in names {
        let decoded = name.parse::<opcstream::PartName>().unwrap().to_iri();
        let package = one(Item::stored(raw, "x").unicode_path(&decoded[1..]));
        assert_eq!(read_every_way(&package).unwrap().text(name), "x");
    }
    for other in ["grün.xml", "gr/n.bin", "grüün.bin"] {
        let item = Item::stored(b"gr\x81n.bin", "x").unicode_path(other);
        assert_refused(one(item), Code::AmbiguousName);
    }
}

#[test]
fn a_stale_unicode_path_field_is_ignored() {
    let renamed = Item::stored("old.bin", "x").unicode_path("old.bin");
    assert_reads(renamed.with(|item| item.name = b"a.bin".into()), b"x");
}

#[test]
fn no_two_items_share_a_name_with_or_without_their_unicode_paths() {
    let item = |raw: &[u8], path| Item::stored(raw, "x").unicode_path(path);
    for items in [
        [item(b"\xE4.bin", "д.bin"), item(b"\xE4.bin", "ä.bin")],
        [item(b"\xE4.bin", "д.bin"), item(b"\xA4.bin", "д.bin")],
    ] {
        assert!(read_every_way(&Archive::package(items).build()).is_err());
    }
    let plain = [
        Item::stored(b"\xE4.bin", "x"),
        Item::stored(b"\xA4.bin", "x"),
    ];
    let listed_as = |paths: [&'static str; 2]| {
        Archive::package(plain.clone()).build_with(|listed| {
            for (item, path) in listed[1..].iter_mut().zip(paths) {
                *item = item.clone().unicode_path(path);
            }
        })
    };
    assert!(read_every_way(&listed_as(["д.bin", "д.bin"])).is_err());
    let copy = edited(
        &listed_as(["д.bin", "я.bin"]),
        Default::default(),
        Default::default(),
    );
    assert_eq!(
        read_direct(&copy.unwrap()).unwrap().text("/%D1%8F.bin"),
        "x"
    );
    let only_local = Archive::package([item(b"\xE4.bin", "д.bin")]);
    assert_refused(
        only_local.build_with(|listed| listed[1].extra.clear()),
        Code::AmbiguousName,
    );
}
