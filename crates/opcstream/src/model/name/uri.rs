//! Percent-encoding as part names and relationship targets use it.

use std::borrow::Cow;

use percent_encoding::percent_encode_byte;

pub(crate) const fn is_unreserved(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b'~')
}

/// Whether a path segment may hold this byte as itself.
#[inline]
pub(crate) fn is_path_char(byte: u8) -> bool {
    static TABLE: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0;
        while byte < 128 {
            table[byte as usize] = is_unreserved(byte)
                || matches!(byte, b'!' | b'$' | b'&'..=b',' | b';' | b'=' | b':' | b'@');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// The byte spelt by a `%XX` at the start of `text`.
pub(crate) fn escaped_byte(text: &[u8]) -> Option<u8> {
    let [b'%', high, low, ..] = *text else {
        return None;
    };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    Some((digit(high)? * 16 + digit(low)?) as u8)
}

/// Percent-encodes every byte that `keep` turns down. It must turn down all but ASCII.
pub(crate) fn encode(text: &str, keep: impl Fn(u8) -> bool) -> Cow<'_, str> {
    if text.bytes().all(&keep) {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len() + 8);
    for byte in text.bytes() {
        push(&mut out, byte, keep(byte));
    }
    Cow::Owned(out)
}

/// Like [`encode`], but existing escapes stay, except the needless ones, which are decoded.
pub(crate) fn normalize(text: &str, keep: impl Fn(u8) -> bool) -> String {
    let mut out = String::with_capacity(text.len());
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        let escaped = escaped_byte(&text.as_bytes()[at..]);
        match escaped {
            Some(plain) if is_unreserved(plain) => out.push(char::from(plain)),
            Some(_) => out.push_str(&text[at..at + 3]),
            None => push(&mut out, byte, keep(byte)),
        }
        at += if escaped.is_some() { 3 } else { 1 };
    }
    out
}

fn push(out: &mut String, byte: u8, as_itself: bool) {
    if as_itself {
        out.push(char::from(byte));
    } else {
        out.push_str(percent_encode_byte(byte));
    }
}

/// Decodes the escapes that spell characters an IRI may hold (RFC 3987, 3.2).
pub(crate) fn to_iri(uri: &str) -> String {
    let mut out = String::with_capacity(uri.len());
    let mut rest = uri;
    while let Some(at) = rest.find('%') {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let bytes: Vec<u8> = rest
            .as_bytes()
            .chunks(3)
            .take(4)
            .map_while(escaped_byte)
            .collect();
        let decoded = bytes
            .utf8_chunks()
            .next()
            .and_then(|chunk| chunk.valid().chars().next());
        let (shown, used) = match decoded.filter(|&c| is_iri_char(c)) {
            Some(c) => (c, 3 * c.len_utf8()),
            None => ('%', 1),
        };
        out.push(shown);
        rest = &rest[used..];
    }
    out + rest
}

fn is_iri_char(c: char) -> bool {
    let bidi = matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let astral = matches!(c, '\u{10000}'..='\u{DFFFD}' | '\u{E1000}'..='\u{EFFFD}')
        && c as u32 & 0xFFFE != 0xFFFE;
    !bidi
        && (astral
            || matches!(c, '\u{A0}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFEF}'))
}
