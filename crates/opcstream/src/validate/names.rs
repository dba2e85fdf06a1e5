//! Warnings about names that are valid, but that some systems will confuse or refuse.

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Code, Finding, Findings, Shown};
use crate::mapping::PartEntry;

/// Stands for the slash in a folded name. It sorts first, so a name is followed by those below it.
const SEPARATOR: char = '\0';

pub(super) fn check_names<'a>(
    parts: impl Iterator<Item = PartEntry<'a>> + Clone,
    findings: &mut Findings,
) {
    let mut any_encoded = false;
    for part in parts.clone() {
        let name = part.name_str();
        any_encoded |= name.contains('%');
        if let Some(why) = unportable(name) {
            let message = format!("the name cannot be a file's on Windows: {why}");
            findings.push(Finding::new(Code::NameNotPortable, message).in_part(name));
        }
    }
    // Among ASCII names, the reader has refused every collision already.
    if any_encoded {
        check_folded(parts, findings);
    }
}

/// Reports names that collide or derive once they are normalised and their case is folded.
fn check_folded<'a>(parts: impl Iterator<Item = PartEntry<'a>>, findings: &mut Findings) {
    let mut names: Vec<_> = parts.map(|part| (folded(part), part.name_str())).collect();
    names.sort();
    let mut names = names.iter();
    let Some(mut above) = names.next() else {
        return;
    };
    for next in names {
        let (key, name) = next;
        let (above_key, above_name) = above;
        let relation = match key.strip_prefix(above_key) {
            Some("") => "equals",
            Some(rest) if rest.starts_with(SEPARATOR) => "lies below",
            _ => {
                above = next;
                continue;
            }
        };
        let message = format!(
            "the name {relation} {} under Unicode normalisation and case folding",
            Shown(above_name)
        );
        findings.push(Finding::new(Code::NormalizationCollision, message).in_part(name));
    }
}

fn folded(part: PartEntry<'_>) -> String {
    let name = part.name().to_iri();
    let folded = name.nfd().flat_map(char::to_lowercase).nfd();
    folded
        .map(|c| if c == '/' { SEPARATOR } else { c })
        .collect()
}

fn unportable(name: &str) -> Option<&'static str> {
    let is_device = |segment: &[u8]| match *segment
        .split(|&byte| byte == b'.')
        .next()
        .unwrap_or_default()
    {
        [a, b, c] => [b"con", b"prn", b"aux", b"nul"]
            .iter()
            .any(|device| device.eq_ignore_ascii_case(&[a, b, c])),
        [a, b, c, b'1'..=b'9'] => [b"com", b"lpt"]
            .iter()
            .any(|device| device.eq_ignore_ascii_case(&[a, b, c])),
        _ => false,
    };
    if name.len() > 256 {
        Some("it is longer than 255 bytes")
    } else if name.bytes().any(|byte| byte == b':' || byte == b'*') {
        Some("it has a colon or an asterisk")
    } else {
        name.as_bytes()
            .split(|&byte| byte == b'/')
            .any(is_device)
            .then_some("it names a device")
    }
}
