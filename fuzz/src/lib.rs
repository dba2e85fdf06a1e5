//! What the fuzz targets share.

use bytes::Bytes;
use opcstream::{Compression, Limit, ReadOptions, Reader, WriteOptions};
use opcstream_tests::{
    Archive, Contents, Descriptor, Item, block_on, contents, rel, rels, signing,
};

/// Limits that keep one run short.
pub fn options() -> ReadOptions {
    ReadOptions::new()
        .limit(Limit::InflatedBytes, 1 << 20)
        .limit(Limit::SetAsideMemory, 4 << 20)
}

/// What a reader makes of its package, if it accepts it.
pub fn accepted(reader: Reader<'_>) -> Option<Contents> {
    block_on(contents(reader.with_options(options()))).ok()
}

/// The input as it is if it starts like a ZIP. Otherwise a sound ZIP built from it, so that
/// mutations reach what lies behind the CRCs: items are split at byte 1, and names end at byte 2.
pub fn package(input: &[u8]) -> Bytes {
    if input.starts_with(b"P") {
        return Bytes::copy_from_slice(input);
    }
    let items = input.split(|&byte| byte == 1).filter_map(|item| {
        let (&form, rest) = item.split_first()?;
        let (name, data) = rest.split_at(rest.iter().take(60_000).position(|&byte| byte == 2)?);
        let item = if form % 16 == 15 {
            Item::deflated(name, &data[1..])
        } else {
            Item::stored(name, &data[1..])
        };
        Some(
            Descriptor::ALL
                .get(usize::from(form / 16))
                .into_iter()
                .fold(item, |item, &form| item.descriptor(form)),
        )
    });
    Archive::of(items).build()
}

/// The input from which [`package`] builds a ZIP of the same items as `zip`.
pub fn unpacked(zip: &Bytes) -> Vec<u8> {
    let items = Archive::parse(zip).items.into_iter().map(|item| {
        let plain = item.body.into_iter().map(|byte| byte.max(3));
        [b'~']
            .into_iter()
            .chain(item.name)
            .chain([2])
            .chain(plain)
            .chain([1])
    });
    items.flatten().collect()
}

/// A small signed package whose items are stored.
pub fn signed_sample() -> Bytes {
    let package = Archive::package([
        Item::stored("_rels/.rels", rels(&rel("a", "urn:a", "a.xml"))),
        Item::stored("a.xml", "<a/>"),
    ])
    .build();
    let stored = WriteOptions::new().compression(Compression::Stored);
    let signed =
        signing::sign_with(&signing::signer("rsa"), &package, stored).expect("it can be signed");
    assert!(signing::verify(&signed).is_complete());
    signed
}
