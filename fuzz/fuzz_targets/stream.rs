//! The stream reader and the validator never panic, and a copy of what they accept holds the same parts.
#![no_main]

use opcstream::{Edit, Reader, Validator, WriteOptions};
use opcstream_fuzz::{accepted, options, package};
use opcstream_tests::{block_on, edited, read};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let package = package(input);
    block_on(Validator::run(
        Reader::from_bytes(package.clone()).with_options(options()),
    ))
    .expect("memory cannot fail");
    let Some(contents) = accepted(Reader::from_bytes(package.clone())) else {
        return;
    };
    let copy =
        edited(&package, Edit::new(), WriteOptions::new()).expect("what is read can be copied");
    assert_eq!(
        read(&copy).expect("a copy can be read").parts,
        contents.parts
    );
});
