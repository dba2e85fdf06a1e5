//! Mending the package's own XML where it is not well-formed.

use encoding_rs::{Encoding, UTF_8};

use crate::diagnostic::{ErrorKind, Result};
use crate::repair::log::Log;
use crate::xml::{is_reference_at, is_space};

/// Stretches in which an `&` stands for itself.
const LITERAL: [(&[u8], &[u8]); 3] = [(b"<![CDATA[", b"]]>"), (b"<!--", b"-->"), (b"<?", b"?>")];

/// A document that has been parsed.
pub(super) struct Parsed<T> {
    pub(super) value: T,
    /// Whether only its mended text could be, so that it must be written anew.
    pub(super) is_mended: bool,
}

/// Parses a document as it is, or else mended. `None` if neither will do.
pub(super) fn parse<T>(
    name: &str,
    xml: &[u8],
    log: &mut Log,
    parser: impl Fn(&[u8]) -> Result<T>,
) -> Result<Option<Parsed<T>>> {
    let attempt = |xml: &[u8]| match parser(xml) {
        Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Io) => {
            Err(error.in_part(name))
        }
        outcome => Ok(outcome.ok()),
    };
    if let Some(value) = attempt(xml)? {
        return Ok(Some(Parsed {
            value,
            is_mended: false,
        }));
    }

    let text = as_ascii_superset(xml);
    let trimmed = without_lead(&text);
    let escaped = with_ampersands_escaped(trimmed);
    let Some(value) = attempt(&escaped)? else {
        return Ok(None);
    };
    if escaped.len() > trimmed.len() {
        log.note("xml", name, "each bare & is escaped");
    }
    if escaped.len() == trimmed.len() || trimmed.len() < text.len() {
        log.note(
            "xml",
            name,
            "white space before the XML declaration is dropped",
        );
    }
    Ok(Some(Parsed {
        value,
        is_mended: true,
    }))
}

/// UTF-16 becomes UTF-8, which a declaration that then reads as ASCII is taken to mean.
fn as_ascii_superset(xml: &[u8]) -> Vec<u8> {
    match Encoding::for_bom(xml) {
        Some((encoding, length)) if encoding == UTF_8 => xml[length..].into(),
        Some((encoding, length)) => {
            match encoding.decode_without_bom_handling_and_without_replacement(&xml[length..]) {
                Some(text) => text.into_owned().into(),
                None => xml.into(),
            }
        }
        None => xml.into(),
    }
}

fn without_lead(mut xml: &[u8]) -> &[u8] {
    loop {
        xml = match xml {
            [first, rest @ ..] if is_space(*first) => rest,
            [0xEF, 0xBB, 0xBF, rest @ ..] => rest,
            _ => return xml,
        };
    }
}

fn with_ampersands_escaped(mut xml: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    while let Some(at) = memchr::memchr2(b'<', b'&', xml) {
        let (before, rest) = xml.split_at(at);
        let literal = LITERAL.iter().find(|(open, _)| rest.starts_with(open));
        let length = match literal {
            Some((_, close)) => {
                memchr::memmem::find(rest, close).map_or(rest.len(), |end| end + close.len())
            }
            None => 1,
        };
        out.extend_from_slice(before);
        out.extend_from_slice(&rest[..length]);
        if rest[0] == b'&' && !is_reference_at(rest) {
            out.extend_from_slice(b"amp;");
        }
        xml = &rest[length..];
    }
    out.extend_from_slice(xml);
    out
}
