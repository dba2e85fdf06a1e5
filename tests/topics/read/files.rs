//! A file's items are read several at once, with the results of a stream.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Mutex;
use std::time::Duration;

use bytes::Bytes;
use fastrand::Rng;
use opcstream::{
    Code, Edit, ErrorKind, Event, Limit, Package, ReadAt, ReadOptions, Reader, Report, Validator,
    Workers, WriteOptions, Writer,
};
use opcstream_sign::Verifier;
use opcstream_tests::*;

/// Long enough to take several batches.
const LONG: usize = 1_300_000;

fn options() -> ReadOptions {
    ReadOptions::new().workers(workers())
}

fn from_file(package: &Bytes) -> Reader<'static> {
    Reader::from_file(package.clone()).with_options(options())
}

/// Quick to inflate, and different for each seed.
fn long(seed: u64) -> Vec<u8> {
    prose(seed, 5000).repeat(LONG / 5000)
}

/// Long and short items of both methods, with and without descriptors, in pieces, and with findings.
fn varied() -> Archive {
    let mut items = vec![
        Item::deflated("a.bin", long(1)),
        Item::deflated("bad name|.bin", "no part"),
        Item::stored("b.bin", noise(2, 600_000)).descriptor(Descriptor::ALL[0]),
        Item::deflated("p.bin/[1].last.piece", long(3)),
        Item::deflated("untyped", long(4)).descriptor(Descriptor::ALL[1]),
        Item::deflated("_rels/a.bin.rels", rels(&rel("a", "a:b", "absent.bin"))),
        Item::deflated("p.bin/[0].piece", long(5)),
        Item::deflated("c.bin", long(6)).executable(),
    ];
    for number in 0..200 {
        let item = Item::deflated(format!("small/{number}.bin"), prose(number, 200).repeat(10));
        items.push(item.descriptor(Descriptor::ALL[number as usize % 4]));
    }
    items.push(Item::stored("last|.bin", "no part"));
    Archive::package(items)
}

fn report(reader: Reader<'_>) -> Report {
    block_on(Validator::run(reader)).unwrap()
}

#[track_caller]
fn assert_same_report(package: &Bytes, options: &ReadOptions) -> Report {
    let streamed = report(Reader::from_bytes(package.clone()).with_options(options.clone()));
    let shared = options.clone().workers(workers());
    let filed = report(Reader::from_file(package.clone()).with_options(shared));
    assert_eq!(
        Vec::from_iter(filed.findings()),
        Vec::from_iter(streamed.findings())
    );
    assert_eq!(filed.error().map(code), streamed.error().map(code));
    filed
}

#[test]
fn contents_and_findings_are_those_of_a_stream() {
    let mut archive = varied();
    for _types_first_then_last in 0..2 {
        let package = archive.build();
        assert!(block_on(contents(from_file(&package))).unwrap() == read(&package).unwrap());
        let report = assert_same_report(&package, &ReadOptions::new());
        assert!(report.error().is_none() && report.findings().iter().count() >= 3);
        archive.items.rotate_left(1);
    }
}

/// A file whose first long item comes slowly.
struct SlowStart(Bytes);

impl ReadAt for SlowStart {
    fn length(&self) -> io::Result<u64> {
        self.0.length()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        if offset < LONG as u64 {
            std::thread::sleep(Duration::from_millis(50));
        }
        self.0.read_at(buffer, offset)
    }
}

#[test]
fn later_parts_start_while_a_long_one_is_open() {
    let archive = Archive::package((0..4).map(|n| Item::stored(format!("{n}.bin"), long(n))));
    let mut open = HashSet::new();
    let mut most_open = 0;
    let mut names = Vec::new();
    // With a thread for every item, the consumer's never has to do the slow reads.
    let options = ReadOptions::new().workers(Workers::new(8));
    let reader = Reader::from_file(SlowStart(archive.build())).with_options(options);
    for event in futures::executor::block_on_stream(reader) {
        match event.unwrap() {
            Event::PartStart(info) => {
                open.insert(info.id());
                names.push(info.name().to_string());
            }
            Event::PartEnd(end) => assert!(open.remove(&end.id())),
            _ => {}
        }
        most_open = most_open.max(open.len());
    }
    assert_eq!(names, ["/0.bin", "/1.bin", "/2.bin", "/3.bin"]);
    assert!(most_open > 1 && open.is_empty());
}

#[test]
fn the_part_view_and_a_copy_keep_to_the_order_of_the_file() {
    let package = varied().build();
    let expected = read(&package).unwrap();
    block_on(async {
        let mut reader = from_file(&package);
        let mut count = 0;
        while let Some(mut part) = reader.next_part().await.unwrap() {
            let name = part.name().to_string();
            assert!(
                part.bytes(usize::MAX).await.unwrap() == expected.data(&name),
                "{name}"
            );
            count += 1;
        }
        assert_eq!(count, expected.parts.len());
    });
    let mut copy = Vec::new();
    block_on(Edit::new().run(from_file(&package), Writer::from_futures(&mut copy))).unwrap();
    assert!(copy == edited(&package, Edit::new(), WriteOptions::new()).unwrap());
}

#[test]
fn damage_anywhere_gives_the_report_of_a_stream() {
    let package = varied().build();
    let headers = package
        .windows(2)
        .enumerate()
        .filter(|(_, bytes)| bytes == b"PK");
    let headers = Vec::from_iter(headers.map(|(at, _)| at));
    let mut codes = HashSet::new();
    for seed in 0..24 {
        let mut random = Rng::with_seed(seed);
        let at = match seed % 3 {
            0 => headers[random.usize(..12)] + random.usize(..400),
            1 => headers[random.usize(..headers.len() - 1)] + random.usize(..30),
            _ => random.usize(..package.len()),
        };
        let mut damaged = package.to_vec();
        damaged[at] ^= 1 << random.u8(..8);
        let report = assert_same_report(&damaged.into(), &ReadOptions::new());
        codes.extend(report.error().map(code));
    }
    assert!(codes.len() >= 3, "{codes:?}");
}

#[test]
fn the_first_of_two_faults_is_the_error() {
    let mut archive = varied();
    archive.items[1].crc ^= 1;
    archive.items[2] = Item::deflated("A.BIN", "a duplicate");
    let error = block_on(from_file(&archive.build()).finish()).unwrap_err();
    assert_eq!(code(&error), Code::CrcMismatch);
}

#[test]
fn long_core_properties_are_judged_before_the_parts_after_them() {
    let core = core(&format!(
        "{}<a b='{}'/>",
        " ".repeat(LONG),
        "c".repeat(LONG)
    ));
    let repeated = rel("a", "a:b", "core.xml").repeat(2);
    let archive = Archive::package([
        Item::stored("core.xml", core),
        Item::stored("_rels/a.bin.rels", rels(&repeated)),
        Item::stored("a.bin", long(1)),
    ]);
    let report = assert_same_report(&archive.build(), &ReadOptions::new());
    assert_eq!(report.error().unwrap().limit(), Some(Limit::TagBytes));
}

#[test]
fn a_directory_that_understates_sizes_lifts_no_limit() {
    let items = (0..6).map(|n| Item::deflated(format!("{n}.bin"), long(n)));
    let items = items.map(|item| item.descriptor(Descriptor::ALL[0]));
    let padding = Item::stored("padding.bin", noise(1, 100_000));
    let archive = Archive::package(items.chain([padding]));
    let limited = ReadOptions::new().limit(Limit::InflatedBytes, 3 * LONG as u64);
    let understated = archive.build_with(|listed| {
        for item in &mut listed[1..7] {
            item.size = 300_000;
        }
    });
    for package in [archive.build(), understated] {
        let report = assert_same_report(&package, &limited);
        assert_eq!(report.error().unwrap().limit(), Some(Limit::InflatedBytes));
    }
}

/// Gives short reads, is interrupted now and then, and fails at one place.
struct Unreliable {
    bytes: Bytes,
    bad_offset: Option<u64>,
    random: Mutex<Rng>,
}

impl ReadAt for Unreliable {
    fn length(&self) -> io::Result<u64> {
        self.bytes.length()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let length = self.random.lock().unwrap().usize(..=buffer.len());
        if self
            .bad_offset
            .is_some_and(|bad| (offset..offset + length as u64).contains(&bad))
        {
            return Err(io::Error::other("a bad sector"));
        }
        match length % 8 {
            0 => Err(io::ErrorKind::Interrupted.into()),
            _ => self.bytes.read_at(&mut buffer[..length], offset),
        }
    }
}

#[test]
fn short_reads_change_nothing_and_a_failed_one_is_no_verdict() {
    let package = varied().build();
    let reader = |bad_offset| {
        let random = Mutex::new(Rng::with_seed(1));
        let file = Unreliable {
            bytes: package.clone(),
            bad_offset,
            random,
        };
        Reader::from_file(file).with_options(options())
    };
    assert!(block_on(contents(reader(None))).unwrap() == read(&package).unwrap());
    let error = block_on(Validator::run(reader(Some(300_000)))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
}

#[test]
fn a_file_on_disk_verifies_with_its_types_last() {
    let archive = Archive::package((0..3).map(|n| Item::stored(format!("{n}.bin"), long(n))));
    let signed = signing::sign(&archive.build());
    assert_eq!(Archive::parse(&signed).names().last().unwrap(), TYPES_NAME);
    let package = block_on(Package::open(signed.clone())).unwrap();
    let tampered = signing::with_item(&signed, "1.bin", long(9));
    for (bytes, is_intact) in [(signed, true), (tampered, false)] {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&bytes).unwrap();
        let reader = Reader::from_file(file).with_options(options());
        let verification = block_on(Verifier::new().verify_with_reader(&package, reader)).unwrap();
        assert_eq!(verification.signatures().len(), 1);
        assert_eq!(verification.is_intact(), is_intact);
    }
}
