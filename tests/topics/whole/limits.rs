//! Each limit at its edge, and inputs shaped to cause quadratic work.

use allocation_counter::measure;
use bytes::Bytes;
use opcstream::{
    Code, Edit, Format, Limit, Limits, Package, Profile, ReadOptions, Reader, Severity, Validator,
    WriteOptions, Writer,
};
use opcstream_tests::*;

/// The limit that refuses the package, if one does. Nothing else may.
fn refusal(package: &Bytes, limits: Limits) -> Option<Limit> {
    let mut report = None;
    let reader = cut(package, || 4096).with_options(ReadOptions::new().limits(limits));
    let used = measure(|| report = Some(block_on(Validator::run(reader)).unwrap()));
    assert!(used.bytes_max < 256 << 20);
    let error = report?.error()?.clone();
    let limit = error.limit().unwrap_or_else(|| panic!("{error}"));
    assert!(error.to_string().contains(limit.as_str()));
    Some(limit)
}

fn numbered(count: usize, name: impl Fn(usize) -> String) -> Bytes {
    Archive::package((0..count).map(|number| Item::stored(name(number), ""))).build()
}

fn with_rels(content: &str) -> Bytes {
    Archive::package([Item::deflated("_rels/.rels", rels(content))]).build()
}

/// A package, the limits to start from, and the least value of `limit` that lets it pass.
fn edge(limit: Limit) -> Option<(Bytes, Limits, u64)> {
    let zeros = Archive::package([Item::deflated("a.bin", vec![0; 1_000_000])]).build();
    let inflated = 1_000_000 + TYPES.len() as u64;
    let defaults = Limits::default();
    let early = Archive::package([
        Item::stored("a.bin/[1].last.piece", [0; 5000]),
        Item::stored("a.bin/[0].piece", ""),
    ])
    .build();
    let long_tag = format!("<a b=\"{}\"/>", "x".repeat(9991));
    let least = |package: &Bytes, base: &Limits| {
        (0..)
            .find(|&value| refusal(package, base.clone().with(limit, value)).is_none())
            .unwrap()
    };
    Some(match limit {
        Limit::InputBytes => (zeros.clone(), defaults, zeros.len() as u64),
        Limit::Items => (numbered(9, |number| format!("{number}.bin")), defaults, 10),
        Limit::InflatedBytes => (zeros, defaults, inflated),
        Limit::RatioAllowance => (zeros, defaults.with(Limit::Ratio, 0), inflated),
        Limit::Ratio => {
            let stored = Archive::of([
                Item::stored(TYPES_NAME, TYPES),
                Item::stored("a.bin", [0; 5000]),
            ])
            .build();
            (stored, defaults.with(Limit::RatioAllowance, 0), 1)
        }
        Limit::OpenParts => (
            numbered(6, |number| {
                format!(
                    "{}.bin/{}.piece",
                    number % 3,
                    ["[0]", "[1].last"][number / 3]
                )
            }),
            defaults,
            3,
        ),
        Limit::MetadataBytes => {
            let package = numbered(10, |number| format!("{}{number}.bin", "n".repeat(94)));
            let edge = least(&package, &defaults);
            assert!(
                (1000..2000).contains(&edge),
                "ten names of 100 bytes and four types take {edge}"
            );
            (package, defaults, edge)
        }
        Limit::XmlDepth => (
            with_rels(&("<a>".repeat(9) + &"</a>".repeat(9))),
            defaults,
            10,
        ),
        Limit::TagBytes => (with_rels(&long_tag), defaults, 10_000),
        Limit::FlatTagBytes => {
            let part = format!(
                r#"<pkg:part pkg:name="/a" pkg:contentType="text/xml"><pkg:xmlData>{long_tag}</pkg:xmlData></pkg:part>"#
            );
            (flat(&part).into(), defaults, 10_000)
        }
        Limit::SetAsideMemory => (early, defaults.with(Limit::SetAsideDisk, 0), 5000),
        Limit::SetAsideDisk => (early, defaults.with(Limit::SetAsideMemory, 0), 5000),
        Limit::TrailingBytes => ([&zeros[..], &[0; 300]].concat().into(), defaults, 300),
        // Neither refuses a package by itself.
        Limit::Findings | Limit::EmbeddedDepth => return None,
        other => panic!("{other} needs a test"),
    })
}

#[test]
fn each_limit_passes_just_below_and_refuses_just_past() {
    for &limit in Limit::ALL {
        let Some((package, base, edge)) = edge(limit) else {
            continue;
        };
        assert_eq!(
            refusal(&package, base.clone().with(limit, edge)),
            None,
            "{limit} at its edge"
        );
        let expected = if limit == Limit::RatioAllowance {
            Limit::Ratio
        } else {
            limit
        };
        assert_eq!(
            refusal(&package, base.with(limit, edge - 1)),
            Some(expected),
            "{limit} past its edge"
        );
    }
}

#[test]
fn findings_are_capped_for_each_code_and_the_rest_counted() {
    let package = numbered(150, |number| {
        if number < 149 {
            format!("a {number}.bin")
        } else {
            "stray".into()
        }
    });
    let findings = validate(&package).findings().clone();
    assert_eq!(
        (
            findings.as_slice().len(),
            findings.omitted(),
            findings.count(Severity::Violation)
        ),
        (101, 49, 149)
    );
    assert_eq!(findings.iter().last().unwrap().code(), Code::UntypedItem);
    let exact =
        Reader::from_bytes(package).with_options(ReadOptions::new().limit(Limit::Findings, 149));
    assert_eq!(block_on(exact.finish()).unwrap().findings().omitted(), 0);
}

#[test]
fn the_defaults_stop_bombs() {
    // A deflate block that ends on a byte boundary can simply be repeated.
    let mut state = flate2::Compress::new(flate2::Compression::best(), false);
    let mut block = Vec::with_capacity(1 << 16);
    state
        .compress_vec(&vec![0; 16 << 20], &mut block, flate2::FlushCompress::Sync)
        .unwrap();
    let bomb = Archive::package([Item::deflated("a.bin", "")
        .body(block.repeat(200))
        .with(|item| item.size = 200 << 24)])
    .build();
    assert_eq!(refusal(&bomb, Limits::default()), Some(Limit::Ratio));
    assert_eq!(
        block_on(async { Package::open(bomb).await?.reader().finish().await })
            .unwrap_err()
            .limit(),
        Some(Limit::Ratio)
    );

    assert_eq!(
        refusal(&with_rels(&"<a>".repeat(100_000)), Limits::default()),
        Some(Limit::XmlDepth)
    );
    assert_eq!(
        refusal(
            &with_rels(&format!("<!--{}", "-x>".repeat(1 << 20))),
            Limits::default()
        ),
        Some(Limit::TagBytes)
    );
    let many: String = (0..3000)
        .map(|number| rel(&format!("r{number}"), "urn:a", "a"))
        .collect();
    assert_eq!(
        refusal(
            &with_rels(&many),
            Limits::default().with(Limit::MetadataBytes, 100_000)
        ),
        Some(Limit::MetadataBytes)
    );
}

#[test]
fn ordinary_large_files_pass_with_the_defaults() {
    let workbook = numbered(87_813, |number| format!("xl/worksheets/sheet{number}.xml"));
    assert!(validate(&workbook).passes(Profile::Strict) && read_direct(&workbook).is_ok());
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::best());
    let pixels = vec![0xFF; 40 << 20];
    std::io::Write::write_all(&mut encoder, &pixels).unwrap();
    let image = Item {
        method: 8,
        ..Item::stored("image.png", &pixels)
    }
    .body(encoder.finish().unwrap());
    assert!(
        image.size / image.compressed >= 667
            && validate(&Archive::package([image]).build()).passes(Profile::Strict)
    );
}

/// With quadratic work, each of these would take hours.
#[test]
fn awkward_shapes_are_read_to_the_end() {
    let deep = numbered(12, |number| {
        format!("{number}/{}a.bin", "d/".repeat(30_000))
    });
    let attributes: String = (0..60_000).map(|number| format!(" a{number}=''")).collect();
    let false_descriptors = b"PK\x07\x08PK\x03\x04PK\x01\x02".repeat(100_000);
    let packages = [
        deep,
        numbered(100_000, |number| {
            format!(
                "{}.bin/{}.piece",
                number % 50_000,
                ["[0]", "[1].last"][number / 50_000]
            )
        }),
        with_rels(&format!("<a{attributes}/>")),
        Archive::package([Item::stored("a.bin", false_descriptors).descriptor(Descriptor::PLAIN)])
            .build(),
    ];
    assert!(
        packages
            .iter()
            .all(|package| validate(package).passes(Profile::Tolerant))
    );
    let long_tag = Archive::of([Item::stored(
        TYPES_NAME,
        types_with(&format!("<a b='{}'/>", ">".repeat(200_000))),
    )])
    .build();
    assert!(block_on(cut(&long_tag, || 1).finish()).is_ok());
}

#[test]
fn what_a_small_input_could_multiply_is_counted() {
    let ignorable = format!(
        r#"<a xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" xmlns:a="{}" mc:Ignorable="{}"/>"#,
        "u".repeat(1000),
        "a ".repeat(300_000),
    );
    assert_eq!(
        refusal(&with_rels(&ignorable), Limits::default()),
        Some(Limit::TagBytes)
    );
    let long_namespace = validate(&with_rels(&format!("<a xmlns='{}'/>", "u".repeat(1025))));
    assert_eq!(
        long_namespace.findings().iter().next().unwrap().code(),
        Code::XmlMalformed
    );
    let long_type = types_with(&format!(
        r#"<Default Extension="a" ContentType="a/{}"/>"#,
        "b".repeat(1023)
    ));
    assert_eq!(
        code(&read(&Archive::of([Item::stored(TYPES_NAME, long_type)]).build()).unwrap_err()),
        Code::MediaTypeSyntax
    );

    let open_with = |start: &str| {
        let pieces = (0..200).map(|number| match number / 100 {
            0 => Item::deflated(
                format!("_rels/{number}.rels/[0].piece"),
                rels(start).replace("</Relationships>", ""),
            ),
            _ => Item::stored(format!("_rels/{}.rels/[1].last.piece", number - 100), ""),
        });
        Archive::package(pieces).build()
    };
    let many_findings = open_with(&"<a/>".repeat(100));
    let long_tags = open_with(&format!("<a b='{}", "c".repeat(20_000)));
    let long_source = Item::stored(
        format!("{}/_rels/a.rels", "f".repeat(20_000)),
        rels(&rel("a", "urn:a", "b").repeat(100)),
    );
    let tight = Limits::default().with(Limit::MetadataBytes, 1 << 20);
    for package in [
        many_findings,
        long_tags.clone(),
        Archive::package([long_source]).build(),
        numbered(100, |number| format!("{}{number}.bin", "/".repeat(20_000))),
    ] {
        assert_eq!(refusal(&package, tight.clone()), Some(Limit::MetadataBytes));
    }
    let flat = edited(
        &long_tags,
        Edit::new(),
        WriteOptions::new()
            .format(Format::Flat)
            .limits(tight.clone()),
    );
    let reader = Reader::from_bytes(long_tags).with_options(ReadOptions::new().limits(tight));
    let edit = block_on(
        Edit::new()
            .remove("/a".parse().unwrap())
            .run(reader, Writer::from_tokio(Vec::new())),
    );
    assert_eq!(
        [flat.unwrap_err().limit(), edit.unwrap_err().limit()],
        [Some(Limit::MetadataBytes); 2]
    );
}

#[test]
fn later_options_change_only_what_they_set() {
    let opened = ReadOptions::new()
        .limit(Limit::InflatedBytes, 2000)
        .limit(Limit::Items, 50);
    let package = block_on(opcstream::Package::open_with(document().build(), opened)).unwrap();
    let reader = package
        .reader()
        .with_options(ReadOptions::new().limit(Limit::Items, 60));
    assert_eq!(reader.limits().get(Limit::Items), 60);
    assert_eq!(
        block_on(reader.finish()).unwrap_err().limit(),
        Some(Limit::InflatedBytes)
    );

    let all = ReadOptions::new().limits(opcstream::Limits::default());
    assert!(block_on(package.reader().with_options(all).finish()).is_ok());
}
