//! Signing every part, and relationships by id: several verifiers pass over selectors by type.

use opcstream::{PartName, Relationship, Source, known};

use super::{Pick, Scope};
use crate::Application;
use crate::layout::typed;
use crate::relationships::{Selection, Shape};

pub(super) fn picks(scope: &Scope<'_>) -> Vec<Pick> {
    scope
        .summary
        .parts()
        .filter_map(|part| pick(scope, part.name()))
        .collect()
}

fn pick(scope: &Scope<'_>, name: PartName) -> Option<Pick> {
    let Scope {
        choices, layout, ..
    } = scope;
    let Some(source) = Source::of_relationships_part(&name) else {
        let is_signed = choices.signs_part(&name) && !layout.is_apparatus(&name);
        return (is_signed && !is_spared(scope, &name)).then(|| Pick::whole(name));
    };
    if let Some(list) = layout.list(&name) {
        let signed = list
            .relationships
            .iter()
            .filter(|it| signs_relationship(scope, it));
        let selection = Selection {
            ids: signed.map(|it| it.id().into()).collect(),
            ..Selection::default()
        };
        let is_empty = selection.ids.is_empty();
        // One that was written afresh from its list is plain, whatever it was before.
        if list.shape == Shape::Plain || scope.fresh.contains_key(&name) {
            return (!is_empty).then(|| Pick::selected(name, selection));
        }
        if !is_empty {
            return Some(Pick::whole(name));
        }
    }
    (choices.relationships.is_none() && choices.signs_source(&source)).then(|| Pick::whole(name))
}

fn signs_relationship(scope: &Scope<'_>, relationship: &Relationship) -> bool {
    let leads_to_spared = || {
        scope.application.is_some()
            && relationship
                .target_part()
                .is_some_and(|target| is_spared(scope, &target))
    };
    !scope.layout.is_apparatus_link(relationship)
        && scope.choices.signs_relationship(relationship)
        && !leads_to_spared()
}

/// Office leaves the core properties unsigned, and Apache POI cannot verify them.
fn is_spared(scope: &Scope<'_>, name: &PartName) -> bool {
    scope.application == Some(Application::Office)
        && typed(scope.summary, name, known::CORE_PROPERTIES_MEDIA_TYPE).is_some()
}
