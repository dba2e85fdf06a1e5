//! The grammar of the XML declaration.

use super::syntax::is_space;

/// What a whole `<?xml …?>` is worth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Sound,
    /// It breaks the grammar for this reason, but the document can be read.
    IllFormed(&'static str),
    /// It does not say that the document is XML 1.x, which is read as 1.0.
    UnknownVersion,
}

pub(super) fn judge(declaration: &str) -> Verdict {
    let version = super::decode::parse_declaration(declaration)
        .and_then(|parsed| parsed.version().ok().map(|version| version.into_owned()));
    if !version.is_some_and(|version| is_version(&version)) {
        return Verdict::UnknownVersion;
    }
    let mut rest = &declaration["<?xml".len()..declaration.len() - "?>".len()];
    if take(&mut rest, "version").is_none() {
        return Verdict::IllFormed("does not start with its version");
    }
    if take(&mut rest, "encoding").is_some_and(|name| !is_encoding_name(name)) {
        return Verdict::IllFormed("has a malformed encoding name");
    }
    if take(&mut rest, "standalone").is_some_and(|value| !matches!(value, "yes" | "no")) {
        return Verdict::IllFormed("gives standalone as neither yes nor no");
    }
    if !skip_space(rest).is_empty() {
        return Verdict::IllFormed(
            "has more than version, encoding and standalone, in that order and with spaces between",
        );
    }
    Verdict::Sound
}

/// Takes ` name="value"` from the front of `rest`, and returns the value.
fn take<'a>(rest: &mut &'a str, name: &str) -> Option<&'a str> {
    let start = skip_space(rest);
    if start.len() == rest.len() {
        return None;
    }
    let after_name = skip_space(start.strip_prefix(name)?);
    let quoted = skip_space(after_name.strip_prefix('=')?);
    let quote = quoted.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let (value, after) = quoted[1..].split_once(quote)?;
    *rest = after;
    Some(value)
}

fn skip_space(text: &str) -> &str {
    text.trim_start_matches(|c| u8::try_from(c).is_ok_and(is_space))
}

fn is_version(text: &str) -> bool {
    text.strip_prefix("1.")
        .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit()))
}

fn is_encoding_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}
