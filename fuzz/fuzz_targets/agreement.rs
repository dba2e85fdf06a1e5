//! The stream reader and direct access agree on the parts and the verdict.
#![no_main]

use opcstream::{Package, Reader};
use opcstream_fuzz::{accepted, options, package};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let package = package(input);
    let direct = opcstream_tests::block_on(Package::open_with(package.clone(), options()))
        .ok()
        .and_then(|package| accepted(package.reader()));
    assert_eq!(direct, accepted(Reader::from_bytes(package)));
});
