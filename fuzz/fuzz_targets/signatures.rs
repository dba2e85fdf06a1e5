//! The verifier never panics, and whatever it finds intact and complete holds the parts that were signed.
#![no_main]

use std::sync::LazyLock;

use opcstream::Reader;
use opcstream_fuzz::{accepted, options, package, signed_sample};
use opcstream_sign::Verifier;
use opcstream_tests::{Contents, block_on, read};

static SIGNED: LazyLock<Contents> = LazyLock::new(|| read(&signed_sample()).expect("it is sound"));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let package = package(input);
    let Ok(verification) = block_on(
        Verifier::new().verify(Reader::from_bytes(package.clone()).with_options(options())),
    ) else {
        return;
    };
    if verification.is_intact() && verification.is_complete() {
        let found = accepted(Reader::from_bytes(package)).expect("what verifies can be read");
        let main = found
            .parts
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case("/a.xml"));
        assert_eq!(main.map(|(_, part)| part), SIGNED.parts.get("/a.xml"));
    }
});
