//! Cutting the input, or reading it on workers, changes neither the parts nor the verdict.
#![no_main]

use opcstream::Reader;
use opcstream_fuzz::{accepted, options, package};
use opcstream_tests::{block_on, contents, cut, workers};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (package, length) = (package(input), 1 + input.len() % 61);
    let whole = accepted(Reader::from_bytes(package.clone()));
    assert_eq!(accepted(cut(&package, move || length)), whole);
    assert_eq!(
        block_on(contents(
            cut(&package, move || 7 * length).with_options(options().workers(workers()))
        ))
        .ok(),
        whole
    );
});
