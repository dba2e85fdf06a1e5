//! Warnings about names that are valid, but that some systems will confuse or refuse.

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;

use crate::mapping::Summary;
use crate::model::{Code, Finding, Findings, PartName, Shown};

pub(super) fn check_names(summary: &Summary, findings: &mut Findings) {
    let mut by_normal_form = HashMap::<PartName, PartName>::new();
    for part in summary.parts() {
        let text = part.name_str();
        if let Some(why) = unportable(text) {
            findings.push(
                Finding::new(
                    Code::NameNotPortable,
                    format!("the name cannot be a file's on Windows: {why}"),
                )
                .in_part(text),
            );
        }
        if !text.contains('%') {
            continue;
        }
        let name = part.name();
        let Ok(normal) = PartName::new(&name.to_iri().nfc().collect::<String>()) else { continue };
        if normal == name {
            continue;
        }
        let composed = summary.part(&normal).map(|other| other.name());
        if let Some(other) = by_normal_form.insert(normal, name).or(composed) {
            let message = format!(
                "the name differs from {} only in Unicode normalisation",
                Shown(other.as_str())
            );
            findings.push(Finding::new(Code::NormalizationCollision, message).in_part(text));
        }
    }
}

fn unportable(name: &str) -> Option<&'static str> {
    let is_device =
        |segment: &[u8]| match *segment.split(|&byte| byte == b'.').next().unwrap_or_default() {
            [a, b, c] => [b"con", b"prn", b"aux", b"nul"]
                .iter()
                .any(|device| device.eq_ignore_ascii_case(&[a, b, c])),
            [a, b, c, b'1'..=b'9'] => {
                [b"com", b"lpt"].iter().any(|device| device.eq_ignore_ascii_case(&[a, b, c]))
            }
            _ => false,
        };
    if name.len() > 256 {
        Some("it is longer than 255 bytes")
    } else if name.bytes().any(|byte| byte == b':' || byte == b'*') {
        Some("it has a colon or an asterisk")
    } else {
        name.as_bytes().split(|&byte| byte == b'/').any(is_device).then_some("it names a device")
    }
}
