//! What expat and libxml2 demand of XML beyond what our lexer does. One part that they reject would
//! cost the whole Flat OPC document.

use fluent_uri::UriRef;

use super::CONTENT_DEPTH;
use crate::xml::Lexer;

/// libxml2's bounds, unless it is told to lift them.
const DEEPEST: usize = 256;
const LONGEST_NAME: usize = 50_000;

/// Whether both take the lexer's start tag, wrapped in Flat OPC.
#[inline]
pub(super) fn is_portable_tag(lexer: &Lexer) -> bool {
    let raw = lexer.raw();
    let has_plain_names = raw.is_ascii() && raw.len() <= LONGEST_NAME;
    lexer.scope().depth() + CONTENT_DEPTH <= DEEPEST
        && (has_plain_names || lexer.written_names().all(is_portable_name))
        && lexer.scope().declared_here().all(|(_, uri)| is_portable_namespace(uri))
        // libxml2 wants these to be unique across all the parts.
        && !(lexer.uses_prefix("xml") && lexer.written_names().any(|name| name == "xml:id"))
}

/// The same for a comment, an instruction or a CDATA delimiter.
pub(super) fn is_portable_markup(raw: &str) -> bool {
    let Some(instruction) = raw.strip_prefix("<?") else {
        return true;
    };
    instruction
        .split([' ', '\t', '\r', '\n', '?'])
        .next()
        .is_some_and(is_portable_name)
}

/// expat keeps to the name characters of XML's fourth edition. These are its commonest letters.
fn is_portable_name(name: &str) -> bool {
    let is_portable = |c: char| {
        matches!(c, '\0'..='\u{7F}' | '\u{C0}'..='\u{131}' | '\u{134}'..='\u{13E}'
            | '\u{141}'..='\u{148}' | '\u{14A}'..='\u{17E}' | 'Α'..='Ρ' | 'Σ'..='ώ' | 'А'..='я'
            | '\u{3041}'..='\u{3094}' | '\u{30A1}'..='\u{30FA}' | '\u{4E00}'..='\u{9FA5}'
            | '\u{AC00}'..='\u{D7A3}')
    };
    name.len() <= LONGEST_NAME && name.chars().all(is_portable)
}

/// libxml2 wants a URI reference, and a port that is a number.
#[cold]
fn is_portable_namespace(uri: &str) -> bool {
    let Ok(parsed) = UriRef::parse(uri) else {
        return false;
    };
    let port = parsed.authority().and_then(|authority| authority.port());
    port.is_none_or(|port| port.as_str().parse::<u16>().is_ok())
}
