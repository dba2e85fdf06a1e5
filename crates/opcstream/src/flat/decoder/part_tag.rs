//! The attributes of `pkg:part`.

use std::borrow::Cow;

use super::structure;
use crate::codec::{Compression, Level};
use crate::diagnostic::{Code, Finding, Findings, Result, Shown};
use crate::mapping::{Catalog, PartInfo, Storage};
use crate::model::PartName;
use crate::xml::{Lexer, namespace};
use crate::zip::{Spelling, mend_slashes};

const ATTRIBUTES: [&str; 4] = ["name", "contentType", "compression", "padding"];

/// Enters the part whose start tag the lexer is at.
pub(super) fn admit(
    lexer: &Lexer,
    catalog: &mut Catalog,
    findings: &mut Findings,
) -> Result<PartInfo> {
    let offset = lexer.position();
    let written =
        attribute(lexer, "name").ok_or_else(|| structure("a pkg:part has no pkg:name"))?;
    let (name, flaw) = PartName::mend_noting(&written).map_err(|error| error.in_part(&written))?;
    let mut report = |finding: Finding| findings.push(finding.in_part(name.as_str()).at(offset));
    if let Some(flaw) = flaw {
        report(flaw);
    }
    for found in lexer.attributes() {
        if found.namespace != namespace::FLAT || !ATTRIBUTES.contains(&found.local) {
            let message = format!("pkg:part may not have the attribute {}", Shown(found.local));
            report(Finding::new(Code::XmlSchema, message));
        }
    }

    let Some(media_type) = attribute(lexer, "contentType").filter(|text| !text.trim().is_empty())
    else {
        return Err(structure("the part has no pkg:contentType").in_part(name.as_str()));
    };
    let media_type = catalog.intern(&media_type, &mut report)?;
    let id = catalog.add_part(&name)?;
    catalog.set_media_type(id, &media_type);
    // A ZIP item's name cannot have control characters.
    if !written.contains(|c: char| c.is_ascii_control()) {
        catalog.set_spelling(id, &Spelling::new(mend_slashes(&written).into()))?;
    }

    let storage = storage(lexer).map_err(|error| error.in_part(name.as_str()))?;
    Ok(PartInfo {
        id,
        name,
        spelling: catalog.unusual_spelling(id).cloned(),
        media_type: Some(media_type),
        offset,
        growth_hint: growth_hint(lexer),
        storage,
    })
}

/// Whether the part's binary data is deflated. The other values only advise a writer of ZIP.
pub(super) fn says_deflated(lexer: &Lexer) -> bool {
    attribute(lexer, "compression").is_some_and(|text| text.trim() == "deflate")
}

fn storage(lexer: &Lexer) -> Result<Storage> {
    let compression = attribute(lexer, "compression").unwrap_or_default();
    match compression.trim() {
        "store" => Ok(Storage::Flat(Compression::Stored, None)),
        "deflateSuperFast" => Ok(Storage::Flat(Compression::Auto, Level::new(1))),
        "deflateFast" => Ok(Storage::Flat(Compression::Auto, Level::new(2))),
        "deflateMaximum" => Ok(Storage::Flat(Compression::Auto, Level::new(9))),
        "" | "deflate" | "deflateNormal" => Ok(Storage::Flat(Compression::Auto, None)),
        other => Err(structure(&format!(
            "pkg:compression is \"{}\", which is unknown",
            Shown(other)
        ))),
    }
}

fn growth_hint(lexer: &Lexer) -> Option<u16> {
    let padding: u64 = attribute(lexer, "padding")?.trim().parse().ok()?;
    Some(u16::try_from(padding).unwrap_or(u16::MAX))
}

fn attribute<'a>(lexer: &'a Lexer, local: &str) -> Option<Cow<'a, str>> {
    let found = lexer
        .attributes()
        .find(|it| it.namespace == namespace::FLAT && it.local == local)?;
    Some(found.value())
}
