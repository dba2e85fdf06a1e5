//! The rules that tie relationships to parts. The validator reports them; the writer obeys them.

use super::part_name::is_relationships;
use super::{
    Code, Finding, MediaType, PartName, Relationship, Relationships, Shown, Source, TargetMode,
    known, reference,
};

/// Checks that a part has the relationships media type exactly when it has such a name.
pub(crate) fn check_typed_name(name: &str, media_type: &MediaType) -> Option<Finding> {
    let message = match (is_relationships(name), media_type.is(known::RELATIONSHIPS_MEDIA_TYPE)) {
        (true, false) => {
            format!("a relationships part has the media type \"{}\"", Shown(media_type.as_str()))
        }
        (false, true) => {
            "a part has the relationships media type, but is not named _rels/….rels".into()
        }
        _ => return None,
    };
    Some(Finding::new(Code::RelationshipsMediaType, message).in_part(name))
}

pub(super) fn touches_relationships_part(
    relationship: &Relationship,
    target: Option<&PartName>,
) -> Option<Finding> {
    let end = match target {
        _ if is_relationships(relationship.source.as_str()) => "starts from",
        Some(target) if target.is_relationships() => "leads to",
        _ => return None,
    };
    Some(
        relationship.finding(
            Code::RelationshipsOfRelationships,
            format_args!("{end} a relationships part"),
        ),
    )
}

/// Checks one source's relationships against the parts, whose media types `type_of` gives.
pub(crate) fn check_relationships<'a>(
    relationships: &Relationships,
    type_of: impl Fn(&PartName) -> Option<&'a MediaType>,
    mut report: impl FnMut(Finding),
) {
    let holder = relationships.source().relationships_part();
    let mut report = |finding: Finding| report(finding.in_part(holder.as_str()));
    if let Source::Part(source) = relationships.source()
        && type_of(source).is_none()
    {
        report(Finding::new(
            Code::MissingSource,
            format!("there is no part {} for these relationships", Shown(source.as_str())),
        ));
    }
    let mut core_seen = false;
    for relationship in relationships {
        let target = relationship.target_part();
        touches_relationships_part(relationship, target.as_ref()).into_iter().for_each(&mut report);
        let found = target.as_ref().and_then(&type_of);
        let mut flag = |code, why: &str| {
            report(
                relationship
                    .finding(code, format_args!("to \"{}\" {why}", Shown(relationship.target()))),
            );
        };
        let names_a_path = !reference::is_absolute(relationship.target())
            && !reference::split_path(relationship.target()).0.is_empty();
        if relationship.mode == TargetMode::Internal && names_a_path && found.is_none() {
            flag(Code::DanglingTarget, "leads to no part");
        }
        if relationship.is_thumbnail() && !found.is_some_and(MediaType::is_image) {
            flag(Code::ThumbnailNotImage, "is for a thumbnail, but leads to no image part");
        }
        if relationship.is_core_properties() {
            if std::mem::replace(&mut core_seen, true) {
                flag(Code::CoreSeveral, "is a second core properties relationship");
            }
            if !found.is_some_and(|found| found.is(known::CORE_PROPERTIES_MEDIA_TYPE)) {
                flag(Code::CoreTarget, "leads to no part with the core properties media type");
            }
            if relationship.type_uri() != known::CORE_PROPERTIES {
                flag(
                    Code::CoreRelationshipMisspelt,
                    &format!("has the misspelt type \"{}\"", Shown(relationship.type_uri())),
                );
            }
        }
    }
}
