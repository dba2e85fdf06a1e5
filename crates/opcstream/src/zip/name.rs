//! From the bytes of an item name to text.

use std::sync::Arc;

use crate::diagnostic::{Code, Error, Result};

/// The upper half of code page 437, ZIP's encoding for names that are not UTF-8.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

/// The name with a leading slash, and whether its bytes are UTF-8.
///
/// Bytes that are valid UTF-8 are read as that with or without the flag, which many zippers omit.
pub(super) fn decode(raw: &[u8], scratch: &mut String) -> (Arc<str>, bool) {
    scratch.clear();
    scratch.push('/');
    let utf8 = str::from_utf8(raw)
        .map(|text| scratch.push_str(text))
        .is_ok();
    if !utf8 {
        scratch.extend(raw.iter().filter_map(|&byte| match byte.checked_sub(128) {
            None => Some(char::from(byte)),
            Some(upper) => CP437.chars().nth(upper.into()),
        }));
    }
    (scratch.as_str().into(), utf8)
}

/// Like [`decode`], but refuses control bytes, at which some programs cut a name short.
#[inline]
pub(crate) fn decode_checked(raw: &[u8], scratch: &mut String) -> Result<(Arc<str>, bool)> {
    let decoded = decode(raw, scratch);
    if raw
        .iter()
        .fold(false, |found, byte| found | byte.is_ascii_control())
    {
        Err(
            Error::new(Code::AmbiguousName, "the item's name has a control byte")
                .in_part(&decoded.0),
        )
    } else {
        Ok(decoded)
    }
}

/// Whether `raw` are the very bytes that [`decode`] made `name` from.
pub(super) fn is_spelt(name: &str, utf8: bool, raw: &[u8]) -> bool {
    if utf8 {
        return name.as_bytes()[1..] == *raw;
    }
    let (decoded, utf8) = decode(raw, &mut String::new());
    !utf8 && *decoded == *name
}
