//! Flat OPC: cutting it changes nothing, and any bytes survive being written as an XML part.
#![no_main]

use bytes::Bytes;
use opcstream::{Format, Reader, WriteOptions};
use opcstream_fuzz::accepted;
use opcstream_tests::{cut, read, write};

/// The part that comes back from a flat document, and whether it stood inline there.
fn round_trip(data: Bytes) -> (Bytes, bool) {
    let document = write(WriteOptions::new().format(Format::Flat), async |writer| {
        writer.add_part("/a", "a/b+xml", data).await
    })
    .expect("any bytes can be written");
    (
        read(&document)
            .expect("our document can be read")
            .data("/a")
            .clone(),
        document.ends_with(b"</pkg:xmlData></pkg:part></pkg:package>"),
    )
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (input, length) = (Bytes::copy_from_slice(input), 1 + input.len() % 13);
    assert_eq!(
        accepted(cut(&input, move || length)),
        accepted(Reader::from_bytes(input.clone()))
    );
    match round_trip(input.clone()) {
        (back, false) => assert_eq!(back, input),
        (back, true) => assert_eq!(round_trip(back.clone()), (back, true)),
    }
});
