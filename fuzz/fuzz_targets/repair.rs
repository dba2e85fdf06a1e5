//! Repairing never panics, what it writes passes the validator, and a second repair changes nothing.
#![no_main]

use bytes::Bytes;
use opcstream::{Changed, Damaged, Duplicates, Profile, Reader, Repair, Writer};
use opcstream_fuzz::{options, package};
use opcstream_tests::{block_on, validate};

fn repaired(repair: &Repair, reader: Reader<'_>) -> opcstream::Result<(Bytes, Changed)> {
    let mut output = Vec::new();
    let changed = block_on(repair.run(reader, Writer::from_tokio(&mut output)))?;
    Ok((output.into(), changed))
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let damaged = if input.len().is_multiple_of(2) {
        Damaged::Keep
    } else {
        Damaged::Drop
    };
    let repair = Repair::new().duplicates(Duplicates::Last).damaged(damaged);
    let reader = Reader::from_bytes(package(input)).with_options(options());
    let Ok((output, _)) = repaired(&repair, reader) else {
        return;
    };
    let report = validate(&output);
    assert!(report.passes(Profile::Tolerant), "{:?}", report.findings());
    let (_, again) = repaired(&Repair::new(), Reader::from_bytes(output)).expect("it is sound");
    assert_eq!(again.changes(), []);
});
