//! Our inflater gives the bytes, the end and the verdict that zlib-rs gives, however input is cut.
#![no_main]

use bytes::Bytes;
use flate2::{Decompress, FlushDecompress, Status};
use opcstream::{Code, Limit, ReadOptions};
use opcstream_tests::{Archive, Descriptor, Item, block_on, code, contents, cut};

/// Longer output is passed over, to keep one run short.
const MOST: usize = 400_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&chunk, stream)) = input.split_first() else {
        return;
    };
    // A reader takes these for the descriptor of an empty item.
    if stream.len() < 5 || stream.starts_with(b"PK\x07\x08\0") || stream.starts_with(&[0; 5]) {
        return;
    }
    let chunk = if chunk < 64 {
        usize::from(chunk) + 1
    } else {
        usize::MAX
    };
    let read = |package: Bytes| {
        let options = ReadOptions::new().limit(Limit::InflatedBytes, u64::MAX);
        block_on(contents(cut(&package, move || chunk).with_options(options)))
    };
    let mut oracle = Decompress::new(false);
    let mut data = Vec::with_capacity(MOST);
    let status = oracle.decompress_vec(stream, &mut data, FlushDecompress::None);
    if data.len() >= MOST {
        return;
    }
    // With a descriptor, only the inflater can tell where the item ends.
    let item = |data: &[u8], body: &[u8]| {
        Item::stored("a.bin", data)
            .with(|item| item.method = 8)
            .body(body.to_vec())
            .descriptor(Descriptor::ALL[0])
    };
    if matches!(status, Ok(Status::StreamEnd)) {
        let body = &stream[..oracle.total_in() as usize];
        let package = Archive::package([item(&data, body)]).build();
        assert!(read(package).expect("zlib-rs takes it").data("/a.bin") == &data);
        return;
    }
    let package = Archive::of([item(&[], stream)]).build();
    let header = 30 + "a.bin".len();
    let error = read(package.slice(..header + stream.len())).expect_err("it is cut short");
    match (code(&error), status) {
        // A code for lengths that has no words is refused at once, where zlib-rs reads on.
        (Code::BadDeflate, Ok(_)) => assert!(error.to_string().contains("no Huffman code")),
        (Code::BadDeflate, Err(_)) => {}
        (Code::Truncated, Ok(_)) => assert!(error.to_string().contains("the item's data")),
        (code, status) => panic!("{code:?} against {status:?}"),
    }
});
