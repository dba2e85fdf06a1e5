//! Finding the blocks of a PEM file among whatever else it holds.

use encoding_rs::UTF_8;
use zeroize::Zeroizing;

/// The text of a file, if it is PEM. Windows saves some in UTF-16.
pub(super) fn text_of(file: &[u8]) -> Option<Zeroizing<String>> {
    let (text, _, _) = UTF_8.decode(file);
    let text = Zeroizing::new(text.into_owned());
    text.contains("-----BEGIN ").then_some(text)
}

/// The label and the base64 of each block.
pub(super) fn blocks(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("-----BEGIN ").skip(1).filter_map(|block| {
        let (label, rest) = block.split_once("-----")?;
        Some((label, rest.split_once("-----END ")?.0))
    })
}
