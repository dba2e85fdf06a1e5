//! Rewrites the core properties, once the whole package has shown where they are.

use std::collections::BTreeMap;

use super::Edit;
use super::held::{Held, Reason};
use crate::mapping::{PartId, Summary};
use crate::model::{
    Code, CoreProperties, Error, Finding, PartName, Relationship, Relationships, Result, Source,
    known,
};
use crate::write::{NewPart, Writer};

/// Writes the edited properties. Returns the relationship to them, if the package lacks one.
///
/// `package` are the package's relationships as edited.
pub(super) async fn write_properties(
    // Exclusive, because `Edit` is not `Sync` and this future must be `Send`.
    edit: &mut Edit,
    package: &Relationships,
    summary: &Summary,
    held: &mut BTreeMap<PartId, Held>,
    writer: &mut Writer<'_>,
) -> Result<Option<Relationship>> {
    let related = package.core_properties();
    let orphan =
        || summary.core_properties_part(None).and_then(|part| edit.destination(&part.name()));
    let name = match related.clone().or_else(orphan) {
        Some(name) => name,
        None => free_name(summary, writer)?,
    };
    let find =
        |name: &PartName| held.iter().find(|(_, part)| part.info.name() == name).map(|(&id, _)| id);
    // Where the relationship dangles, readers show the orphan's properties, so those are the base.
    let id = find(&name).or_else(|| find(&orphan().filter(|_| !writer.has_part(&name))?));
    let mut part = NewPart::new(&name, known::CORE_PROPERTIES_MEDIA_TYPE)?.verbatim();
    let mut properties = match id.and_then(|id| held.remove(&id)) {
        Some(Held { reason: Reason::MaybeCore(parser, parsed), info, .. }) => {
            parsed.map_err(|error| error.in_part(name.as_str()))?;
            part.growth_hint = info.growth_hint();
            let (properties, findings) = parser.into_parts();
            if findings
                .iter()
                .any(|finding| matches!(finding.code(), Code::XmlSchema | Code::CoreRefinement))
            {
                let message =
                    "markup that the standard does not allow in core properties was left out";
                writer.warn(Finding::new(Code::ContentDropped, message).in_part(name.as_str()));
            }
            properties
        }
        None if !writer.has_part(&name) => CoreProperties::default(),
        _ => {
            let message = "the properties cannot be edited: their part is being replaced, or does not read as core properties";
            return Err(Error::new(Code::CoreTarget, message).in_part(name.as_str()));
        }
    };
    edit.apply_properties(&mut properties)?;
    writer.add(part, properties.to_xml()).await?;
    Ok(related
        .is_none()
        .then(|| Relationship::internal(Source::Package, known::CORE_PROPERTIES, &name)))
}

fn free_name(summary: &Summary, writer: &Writer<'_>) -> Result<PartName> {
    let mut name = PartName::new(known::CORE_PROPERTIES_NAME)?;
    for number in 2u64.. {
        if summary.part(&name).is_none() && !writer.has_part(&name) {
            break;
        }
        name = PartName::new(&format!("/docProps/core{number}.xml"))?;
    }
    Ok(name)
}
