//! Editing the extended and the custom properties.

use super::Surveyed;
use crate::diagnostic::Result;
use crate::edit::{Content, Edit};
use crate::model::{
    Dialect, MediaType, OfficeProperties, PropertySet, PropertyValue, Relationship, Source,
};

pub(super) struct Setting {
    pub(super) set: PropertySet,
    pub(super) name: String,
    /// `None` removes the property.
    pub(super) value: Option<PropertyValue>,
}

/// Adds to the edit what makes one set of properties as the settings want it.
pub(super) fn apply(
    mut edit: Edit,
    set: PropertySet,
    settings: &[Setting],
    input: &Surveyed,
) -> Result<Edit> {
    let settings = Vec::from_iter(settings.iter().filter(|it| it.set == set));
    if settings.is_empty() {
        return Ok(edit);
    }
    let package = input.report.graph().of(&Source::Package)?;
    let dialect = Dialect::of(package);
    let mut parts = input.summary.properties_parts(set, package);
    let found = parts.find_map(|part| Some((part, edit.destination(&part.name())?)));
    let (before, name) = match &found {
        Some((part, name)) => (input.properties.parse(set, part)?, name.clone()),
        None => (
            OfficeProperties::in_dialect(set, dialect),
            input.free_name(&set.usual_name(), |it| edit.is_put(it))?,
        ),
    };

    let mut properties = before.clone();
    for setting in settings {
        match &setting.value {
            Some(value) => properties.set(&setting.name, value.clone())?,
            None => properties.remove(&setting.name),
        };
    }
    if properties == before {
        return Ok(edit);
    }

    let type_uri = set.relationship_type(dialect);
    let mut is_related = false;
    for (index, link) in package
        .into_iter()
        .flatten()
        .enumerate()
        .filter(|(_, it)| it.is_type(type_uri))
    {
        match link.target_part() {
            Some(target) if input.summary.part(&target).is_some() => {
                is_related |= target == *edit.origin(&name);
            }
            // Office would follow this one first, and find nothing.
            _ => edit.rewrite(&Source::Package, index, None),
        }
    }
    if !is_related {
        edit = edit.relate(Relationship::internal(Source::Package, type_uri, &name));
    }
    let content =
        Content::new(properties.to_xml()).media_type(MediaType::unchecked(set.media_type()));
    Ok(edit.put(name, content))
}
