//! Finding the signature origin, and naming new parts.

use std::collections::BTreeSet;

use opcstream::{Limits, PartName, Relationship, Relationships, Source, Summary, known};

use crate::layout::Layout;
use crate::{Application, Code, Result};

const OFFICE_ORIGIN: &str = "/_xmlsignatures/origin.sigs";
const VSIX_ORIGIN: &str = "/package/services/digital-signature/origin.psdsor";

/// The name for an origin that a package lacks.
pub(super) fn new_name(application: Option<Application>) -> &'static str {
    if application == Some(Application::Vsix) {
        VSIX_ORIGIN
    } else {
        OFFICE_ORIGIN
    }
}

/// The origin that the package's relationships lead to.
pub(super) fn existing(package: &Relationships) -> Result<Option<PartName>> {
    let targets = package
        .of_type(known::SIGNATURE_ORIGIN)
        .map(Relationship::target_part);
    let mut targets = BTreeSet::from_iter(targets);
    if targets.len() > 1 {
        return Err(Code::OriginSeveral
            .because("the package has several signature origins")
            .into());
    }
    match targets.pop_first() {
        Some(None) => Err(Code::OriginMissing
            .because("the origin is not in the package")
            .into()),
        found => Ok(found.flatten()),
    }
}

/// Whether a relationships part shows, by its content or its name, that it may be an origin's.
pub(super) fn may_own(name: &PartName, content: &[u8], limits: &Limits) -> bool {
    let folded = name.as_str().to_ascii_lowercase();
    let leads_to_signature = |source| {
        Relationships::parse(source, content, limits)
            .is_ok_and(|list| list.of_type(known::SIGNATURE).next().is_some())
    };
    ["origin", "signature", ".sigs", ".psdsor"]
        .iter()
        .any(|word| folded.contains(word))
        || Source::of_relationships_part(name).is_some_and(leads_to_signature)
}

/// A name for a signature near the origin, that nothing in the package uses or points at.
pub(super) fn free_name(
    origin: &PartName,
    application: Option<Application>,
    summary: &Summary,
    layout: &Layout,
) -> Result<PartName> {
    let folder = origin
        .as_str()
        .rsplit_once('/')
        .map_or("", |(folder, _)| folder);
    let mut number = 0;
    loop {
        number += 1;
        let name = PartName::new(&match application {
            Some(Application::Vsix) => format!("{folder}/xml-signature/sig{number}.psdsxs"),
            _ => format!("{folder}/sig{number}.xml"),
        })?;
        if summary.part(&name).is_none()
            && summary
                .part(&Source::from(&name).relationships_part())
                .is_none()
            && !layout.signatures.contains_key(&name)
        {
            return Ok(name);
        }
    }
}
