//! What the VSIX installer wants signed: the bytes of every part that is no signature.

use std::collections::BTreeSet;

use opcstream::{PartName, Source, known};

use super::{Pick, Scope};

pub(super) fn picks(scope: &Scope<'_>) -> Vec<Pick> {
    let copied = scope
        .summary
        .parts()
        .filter(|it| !it.media_type().is(known::SIGNATURE_MEDIA_TYPE));
    let mut names = BTreeSet::from_iter(copied.map(|part| part.name()));
    names.extend(scope.fresh.keys().cloned());
    let is_chosen = |name: &PartName| match Source::of_relationships_part(name) {
        Some(source) => scope.choices.signs_source(&source),
        None => scope.choices.signs_part(name),
    };
    names
        .into_iter()
        .filter(is_chosen)
        .map(Pick::whole)
        .collect()
}
