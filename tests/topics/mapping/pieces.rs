//! Interleaved parts.

use bytes::Bytes;
use opcstream::{Code, Event, Limit, ReadOptions, Reader};
use opcstream_tests::*;

fn piece(part: &str, number: usize, last: bool, data: impl AsRef<[u8]>) -> Item {
    Item::stored(
        format!("{part}/[{number}]{}.piece", if last { ".last" } else { "" }),
        data,
    )
}

fn parts_in_order(
    package: &Bytes,
    options: ReadOptions,
) -> opcstream::Result<Vec<(String, Option<String>, Bytes)>> {
    block_on(async {
        let mut reader = Reader::from_bytes(package.clone()).with_options(options);
        let mut parts = Vec::new();
        while let Some(mut part) = reader.next_part().await? {
            parts.push((
                part.name().to_string(),
                part.media_type().map(ToString::to_string),
                part.bytes(usize::MAX).await?,
            ));
        }
        Ok(parts)
    })
}

#[test]
fn pieces_join_in_every_order() {
    let pieces = [
        piece("A.bin", 0, false, "one "),
        piece("a.bin", 1, false, ""),
        piece("a.bin", 2, false, "two "),
        piece("a.BIN", 3, true, "three"),
    ];
    for seed in 0..40 {
        let mut items = [
            pieces.to_vec(),
            vec![
                Item::stored("b.bin", "whole"),
                piece("c.bin", 0, true, "single"),
            ],
        ]
        .concat();
        fastrand::Rng::with_seed(seed).shuffle(&mut items);
        let contents = read_every_way(&Archive::package(items).build()).unwrap();
        assert_eq!(
            ["/A.bin", "/b.bin", "/c.bin"].map(|name| contents.text(name)),
            ["one two three", "whole", "single"]
        );
        assert!(
            contents
                .findings
                .iter()
                .all(|&code| code == Code::PiecesOutOfOrder)
        );
    }
}

#[test]
fn a_part_may_have_tens_of_thousands_of_pieces_in_either_direction() {
    let data = noise(1, 30_000);
    let mut items: Vec<_> = data
        .iter()
        .enumerate()
        .map(|(number, &byte)| piece("a.bin", number, number == 29_999, [byte]))
        .collect();
    for _ in 0..2 {
        let package = Archive::package(items.clone()).build();
        assert_eq!(
            [read(&package), read_direct(&package)]
                .map(|contents| contents.unwrap().data("/a.bin").clone()),
            [data.clone(), data.clone()]
        );
        items.reverse();
    }
}

#[test]
fn the_media_types_stream_and_relationships_may_be_cut_anywhere() {
    let types = utf16(TYPES, true);
    let relationships = rels(&rel("é", "urn:a", "a.bin")).into_bytes();
    for at in 0..types.len() {
        let (head, tail) = relationships.split_at(at % relationships.len());
        let items = [
            piece(TYPES_NAME, 0, false, &types[..at]),
            piece("_rels/.rels", 0, false, head),
            Item::stored("a.bin", "x"),
            piece("_rels/.rels", 1, true, tail),
            piece(TYPES_NAME, 1, true, &types[at..]),
        ];
        let report = validate(&Archive::of(items).build());
        assert!(report.findings().is_empty(), "{:?}", report.findings());
        assert_eq!(report.graph().iter().next().unwrap().id(), "é");
    }
}

#[test]
fn an_override_settles_a_type_at_once_and_a_default_only_at_the_end() {
    let (head, tail) = TYPES.split_at(TYPES.len() - "</Types>".len());
    let items = [
        piece(TYPES_NAME, 0, false, head),
        Item::stored("a.xml", ""),
        Item::stored("b.xml", ""),
        Item::stored("c.unknown", ""),
        piece(
            TYPES_NAME,
            1,
            false,
            r#"<Override PartName="/b.xml" ContentType="text/x-b"/>"#,
        ),
        Item::stored("d.xml", ""),
        piece(TYPES_NAME, 2, true, tail),
    ];
    let package = Archive::of(items).build();
    let story: Vec<_> = futures::executor::block_on_stream(Reader::from_bytes(package.clone()))
        .filter_map(|event| match event.unwrap() {
            Event::PartStart(info) => {
                Some(format!("{} starts as {:?}", info.name(), info.media_type()))
            }
            Event::MediaType {
                name, media_type, ..
            } => Some(format!("{name} is {media_type}")),
            Event::NotAPart { name, .. } => Some(format!("{name} is no part")),
            _ => None,
        })
        .collect();
    let expected = [
        "/a.xml starts as None",
        "/b.xml starts as None",
        "/c.unknown starts as None",
        "/b.xml is text/x-b",
        "/d.xml starts as None",
        "/a.xml is application/xml",
        "/c.unknown is no part",
        "/d.xml is application/xml",
    ];
    assert_eq!(story, expected);
    let typed = parts_in_order(&package, ReadOptions::new().types_first(true)).unwrap();
    let typed: Vec<_> = typed
        .iter()
        .map(|(name, media_type, _)| (name.as_str(), media_type.as_deref().unwrap()))
        .collect();
    assert_eq!(
        typed,
        [
            ("/b.xml", "text/x-b"),
            ("/a.xml", "application/xml"),
            ("/d.xml", "application/xml")
        ]
    );
}

#[test]
fn pages_flow_while_the_spine_is_open_and_spill_when_they_must() {
    let spine = noise(1, 400_000);
    let items = [
        piece("spine.bin", 0, false, &spine[..300_000]),
        Item::stored("page.bin", "page"),
        piece("spine.bin", 1, true, &spine[300_000..]),
    ];
    let package = Archive::package(items).build();
    let tight = ReadOptions::new().limit(Limit::SetAsideMemory, 150_000);
    for options in [ReadOptions::new(), tight.clone()] {
        let parts = parts_in_order(&package, options).unwrap();
        assert_eq!(
            Vec::from_iter(
                parts
                    .iter()
                    .map(|(name, _, data)| (name.as_str(), &data[..]))
            ),
            [("/page.bin", &b"page"[..]), ("/spine.bin", &spine)]
        );
    }
    let no_disk = tight.limit(Limit::SetAsideDisk, 0);
    assert_eq!(
        parts_in_order(&package, no_disk.clone())
            .unwrap_err()
            .limit(),
        Some(Limit::SetAsideMemory)
    );
    let by_events = block_on(contents(Reader::from_bytes(package).with_options(no_disk))).unwrap();
    assert_eq!(by_events.data("/spine.bin"), &spine);
}

#[test]
fn broken_sequences_are_refused() {
    let cases: [(&[(usize, bool)], Code); 7] = [
        (&[(0, false), (2, true)], Code::IncompletePieces),
        (&[(0, false)], Code::IncompletePieces),
        (&[(1, true)], Code::IncompletePieces),
        (&[(0, true), (1, false)], Code::IncompletePieces),
        (&[(2, false), (1, true), (0, false)], Code::IncompletePieces),
        (
            &[(0, false), (99_999_999_999, true)],
            Code::IncompletePieces,
        ),
        (&[(0, false), (1, false), (1, true)], Code::DuplicatePiece),
    ];
    for (pieces, expected) in cases {
        let package = Archive::package(
            pieces
                .iter()
                .map(|&(number, last)| piece("a.bin", number, last, "x")),
        )
        .build();
        assert_eq!(
            code(&read_every_way(&package).unwrap_err()),
            expected,
            "{pieces:?}"
        );
    }
}
