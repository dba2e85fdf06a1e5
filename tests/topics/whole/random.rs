//! Properties, over seeded random packages.

use std::collections::BTreeMap;

use bytes::Bytes;
use fastrand::Rng;
use opcstream::{
    Compression, Edit, Format, Layout, Limit, Limits, NewPart, Profile, ReadOptions, Reader,
    Relationship, Source, WriteOptions,
};
use opcstream_tests::*;

fn data(random: &mut Rng, large: bool) -> Bytes {
    let length = match random.u8(..20) {
        0..3 => 0,
        3 if large => random.usize(200_000..600_000),
        _ => random.usize(..1500),
    };
    if random.bool() {
        noise(random.u64(..), length)
    } else {
        prose(random.u64(..), length)
    }
}

fn options(random: &mut Rng) -> WriteOptions {
    let options = match random.u8(..5) {
        0 | 1 => WriteOptions::new().zip64(random.bool()),
        2 | 3 => WriteOptions::new()
            .layout(Layout::Interleaved)
            .piece_size([700, 5000, 300_000][random.usize(..3)]),
        _ => WriteOptions::new().format(Format::Flat).exact(true),
    };
    let options = options.limits(Limits::default().with(
        Limit::SetAsideMemory,
        [0, 1000, 16 << 20][random.usize(..3)],
    ));
    if random.bool() {
        options.workers(workers())
    } else {
        options
    }
}

/// Writes parts in a random order of steps. Returns the package and what it should hold.
fn written(random: &mut Rng) -> (Bytes, BTreeMap<String, (String, Bytes)>) {
    let mut expected = BTreeMap::new();
    let package = write(options(random), async |writer| {
        let mut open = Vec::new();
        let mut untyped = Vec::new();
        let mut unstarted = random.usize(1..14);
        while unstarted > 0 || !open.is_empty() {
            if unstarted > 0 && (open.is_empty() || random.u8(..3) == 0) {
                unstarted -= 1;
                let name = format!(
                    "/{}{unstarted}{}",
                    ["", "a/", "a/b%20c/"][random.usize(..3)],
                    ["", ".xml", ".png", ".PNG"][random.usize(..4)]
                );
                let media_type =
                    ["application/xml", "image/png", "text/plain;a=\"<\""][random.usize(..3)];
                let content = data(random, true);
                let late = random.bool();
                let part = if late {
                    NewPart::untyped(&name)?
                } else {
                    NewPart::new(&name, media_type)?
                };
                let part = part.compression(
                    [Compression::Auto, Compression::Stored, Compression::Deflate]
                        [random.usize(..3)],
                );
                let (part, bytes) = if random.u8(..5) == 0 {
                    (part.deflated(), deflate(&content).into())
                } else {
                    (part, content.clone())
                };
                let handle = writer
                    .start(if random.bool() {
                        part.growth_hint(random.u16(..300))
                    } else {
                        part
                    })
                    .await?;
                writer.relate(Relationship::internal(
                    Source::Package,
                    "urn:any",
                    &name.parse()?,
                ))?;
                untyped.extend(late.then_some((handle, media_type)));
                open.push((handle, bytes));
                expected.insert(name, (media_type.into(), content));
                continue;
            }
            let index = random.usize(..open.len());
            let (handle, rest): &mut (_, Bytes) = &mut open[index];
            match random.u8(..12) {
                0 => writer.flush().await?,
                1 => untyped.pop().map_or(Ok(()), |(handle, media_type)| {
                    writer.set_media_type(handle, media_type)
                })?,
                _ if rest.is_empty() => writer.end(open.swap_remove(index).0).await?,
                _ => {
                    writer
                        .write(*handle, rest.split_to(random.usize(..=rest.len())))
                        .await?;
                }
            }
        }
        untyped
            .into_iter()
            .try_for_each(|(handle, media_type)| writer.set_media_type(handle, media_type))
    });
    (package.unwrap(), expected)
}

/// A package in forms that our writer never uses, with a byte or two damaged half of the time.
fn foreign(random: &mut Rng) -> Bytes {
    let mut contents = vec![(TYPES_NAME.to_owned(), Bytes::from(TYPES))];
    contents.extend((0..random.usize(..5)).map(|number| {
        (
            format!("p/{number}.{}", ["xml", "bin", "odd"][random.usize(..3)]),
            data(random, false),
        )
    }));
    let mut items = Vec::new();
    for (name, mut rest) in contents {
        let pieces = random.usize(..4);
        for number in 0..pieces.max(1) {
            let last = number + 1 >= pieces;
            let name = if pieces == 0 {
                name.clone()
            } else {
                format!("{name}/[{number}]{}.piece", if last { ".last" } else { "" })
            };
            let bytes = rest.split_to(if last {
                rest.len()
            } else {
                random.usize(..=rest.len())
            });
            let item = if random.bool() {
                Item::stored(name, bytes)
            } else {
                Item::deflated(name, bytes)
            };
            items.push(
                Descriptor::ALL
                    .get(random.usize(..7))
                    .into_iter()
                    .fold(item, |item, &form| item.descriptor(form)),
            );
        }
    }
    random.shuffle(&mut items);
    let mut package = Archive {
        zip64: random.bool(),
        ..Archive::of(items)
    }
    .build()
    .to_vec();
    for _ in 0..random.usize(..4).saturating_sub(1) {
        let at = random.usize(..package.len());
        package[at] ^= 1 << random.u8(..8);
    }
    package.into()
}

fn without_relationships(mut contents: Contents) -> BTreeMap<String, (String, Bytes)> {
    contents.parts.remove("/_rels/.rels");
    contents.parts
}

#[test]
fn whatever_the_writer_writes_the_reader_returns_and_the_validator_passes() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let (package, expected) = written(random);
        assert_eq!(
            without_relationships(read(&package).unwrap()),
            expected,
            "seed {seed}"
        );
        let report = validate(&package);
        assert!(
            report.passes(Profile::Strict) && report.findings().is_empty(),
            "seed {seed}: {:?}",
            report.findings()
        );
        assert_eq!(report.graph().iter().count(), expected.len());
        let copy = edited(
            &package,
            Edit::new().recompress(random.bool()),
            options(random),
        )
        .unwrap();
        assert_eq!(
            without_relationships(read(&copy).unwrap()),
            expected,
            "seed {seed}, copied"
        );
    }
}

#[test]
fn any_cutting_gives_the_same_parts_and_verdict_and_both_readers_agree() {
    let mut verdicts = [0, 0];
    for seed in 0..500 {
        let mut random = Rng::with_seed(seed);
        let package = foreign(&mut random);
        let whole = read(&package).ok();
        assert_eq!(read_direct(&package).ok(), whole, "seed {seed}, direct");
        for (longest, options) in [
            (1, ReadOptions::new()),
            (90, ReadOptions::new()),
            (3000, ReadOptions::new().workers(workers())),
        ] {
            let mut random = random.fork();
            let chunked = block_on(contents(
                cut(&package, move || random.usize(..=longest)).with_options(options),
            ));
            assert_eq!(
                chunked.ok(),
                whole,
                "seed {seed}, chunks of up to {longest}"
            );
        }
        verdicts[usize::from(whole.is_some())] += 1;
    }
    assert!(
        verdicts.iter().all(|&count| count > 100),
        "both verdicts are exercised: {verdicts:?}"
    );
}

#[test]
fn the_two_views_agree_and_a_copy_keeps_everything() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let package = foreign(random);
        let Ok(expected) = read(&package) else {
            continue;
        };
        let mut reader =
            Reader::from_bytes(package.clone()).with_options(ReadOptions::new().types_first(true));
        let mut parts = BTreeMap::new();
        while let Some(mut part) = block_on(reader.next_part()).unwrap() {
            parts.insert(
                part.name().to_string(),
                (
                    part.media_type().unwrap().to_string(),
                    block_on(part.bytes(usize::MAX)).unwrap(),
                ),
            );
        }
        assert_eq!(parts, expected.parts, "seed {seed}");
        let copy =
            read(&edited(&package, Edit::new(), options(random).format(Format::Zip)).unwrap())
                .unwrap();
        let with_data = |contents: &Contents| {
            Vec::from_iter(
                contents
                    .others
                    .clone()
                    .into_iter()
                    .filter(|(_, data)| !data.is_empty()),
            )
        };
        assert_eq!(
            (&copy.parts, with_data(&copy)),
            (&expected.parts, with_data(&expected)),
            "seed {seed}"
        );
    }
}
