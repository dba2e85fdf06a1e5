//! A stream gives the same events wherever its decoder runs.

use std::time::Instant;

use bytes::Bytes;
use fastrand::Rng;
use futures::executor::block_on_stream;
use opcstream::{Code, Event, ReadOptions, Reader, Workers};
use opcstream_tests::*;

/// Each part's name and CRC in order, and the code of the error. The consumer takes as long as the
/// reader, which sends the decoder to the workers.
fn read_slowly(reader: Reader<'_>) -> (Vec<(String, u32)>, Option<Code>) {
    let mut parts = Vec::new();
    let mut name = String::new();
    let mut crc = crc32fast::Hasher::new();
    let mut asked = Instant::now();
    for event in block_on_stream(reader) {
        match event {
            Ok(Event::PartStart(info)) => name = info.name().to_string(),
            Ok(Event::Data { bytes, .. }) => crc.update(&bytes),
            Ok(Event::PartEnd(_)) => {
                parts.push((name.clone(), std::mem::take(&mut crc).finalize()));
            }
            Ok(_) => continue,
            Err(error) => return (parts, Some(code(&error))),
        }
        std::thread::sleep(asked.elapsed());
        asked = Instant::now();
    }
    (parts, None)
}

fn mixed() -> Bytes {
    let long = |seed| prose(seed, 9000).repeat(300);
    let mut items = vec![Item::deflated("long.bin", long(1))];
    for number in 0..300 {
        let item = Item::deflated(format!("{number}.bin"), prose(number, 500).repeat(12));
        items.push(if number < 150 {
            item
        } else {
            item.descriptor(Descriptor::ALL[0])
        });
    }
    items.push(Item::deflated("open.bin", long(2)).descriptor(Descriptor::ALL[1]));
    items.push(Item::stored("stored.bin", noise(3, 700_000)));
    items.push(Item::deflated("last.bin", long(4)));
    Archive::package(items).build()
}

#[test]
fn a_slow_consumer_gets_the_same_parts_and_the_same_error() {
    let whole = mixed();
    let cut_short = whole.slice(..whole.len() - 25_000);
    for package in [whole, cut_short] {
        let expected = read_slowly(Reader::from_bytes(package.clone()));
        assert!(expected.0.len() > 300);
        for (threads, longest) in [(1, 300), (3, 100_000)] {
            let mut random = Rng::with_seed(1);
            let options = ReadOptions::new().workers(Workers::new(threads));
            let reader = cut(&package, move || random.usize(1..longest)).with_options(options);
            assert_eq!(read_slowly(reader), expected);
        }
    }
}
