//! Listing a package's contents, once all of it has been read.

use hashbrown::HashSet;

use super::{Contents, Inner, Nature, outward_kinds};
use crate::diagnostic::{Code, Error, Limits};
use crate::mapping::{OtherKind, PartEntry, Summary};
use crate::model::name::part_name::is_relationships;
use crate::model::{ContentKind, Graph, PartName, Source};

/// `doubt` says why a part's relationships or first bytes are not known, if they are not.
pub(in crate::validate) fn survey(
    summary: &Summary,
    graph: &Graph,
    embedded: &[Inner],
    doubt: impl Fn(&PartEntry<'_>) -> Option<Error>,
    limits: &Limits,
) -> Contents {
    let mut contents = Contents::new(limits);
    // A part may be given away several times over.
    let mut seen = HashSet::new();
    let mut add_item = |contents: &mut Contents, kind: ContentKind, id| {
        if seen.insert((kind, id)) {
            contents.add(kind, summary.catalog.name(id), None);
        }
    };

    for part in summary.parts() {
        if let Some(nature) = Nature::of_media_type(part.media_type()) {
            add_item(&mut contents, nature.kind(), part.id());
        }
        if let Some(error) = doubt(&part) {
            contents.add_unread(part.name_str(), error);
        }
    }
    for relationship in graph.iter() {
        let source = relationship.source().as_str();
        for &kind in outward_kinds(relationship) {
            contents.add(kind, source, Some(relationship.target()));
        }
        let Some(nature) = Nature::of_target(relationship) else {
            continue;
        };
        match relationship
            .target_part()
            .and_then(|name| summary.catalog.find_item(&name))
        {
            Some(id) => add_item(&mut contents, nature.kind(), id),
            None => contents.add(nature.kind(), source, Some(relationship.target())),
        }
    }
    for inner in embedded {
        add_item(&mut contents, ContentKind::Embedded, inner.id);
        match &inner.contents {
            Ok(found) => contents.absorb(&inner.name, found),
            Err(error) => contents.add_unread(&inner.name, error.clone()),
        }
    }
    add_stray_lists(summary, graph, &mut contents);
    contents
}

/// Items that are named as relationships parts and are no parts. A lax program may follow them.
fn add_stray_lists(summary: &Summary, graph: &Graph, contents: &mut Contents) {
    let mut targets = None;
    for item in summary
        .other_items()
        .filter(|item| is_relationships(item.name()))
    {
        if item.kind() == OtherKind::FinderTwin {
            let targets: &HashSet<PartName> = targets
                .get_or_insert_with(|| graph.iter().filter_map(|it| it.target_part()).collect());
            let source = PartName::mend(item.name())
                .ok()
                .and_then(|name| Source::of_relationships_part(&name));
            if !matches!(source, Some(Source::Part(source)) if targets.contains(&source)) {
                continue;
            }
        }
        let error = Error::new(
            Code::UntypedItem,
            "it is named as relationships, but is no part",
        );
        contents.add_unread(item.name(), error);
    }
}
