//! Cleaning the packages that are embedded in one.

use std::collections::BTreeMap;
use std::iter;

use futures::stream;

use super::plan::{Plan, Wanted, refusal};
use super::{Removal, draw_up};
use crate::buffer::{Spool, Stash};
use crate::codec::Compression;
use crate::diagnostic::{Error, Finding, Result, Shown};
use crate::edit::{Content, Surveyed};
use crate::mapping::{Event, PartEntry, PartId};
use crate::model::{FileType, MediaType, PartName};
use crate::read::Saved;
use crate::validate::Inner;
use crate::write::WriteOptions;

pub(super) async fn clean(
    plan: &mut Plan,
    input: &Surveyed,
    wanted: &Wanted,
    spool: &Spool,
) -> Result<()> {
    let may_change = |inner: &&Inner| {
        let has_content = inner
            .contents
            .iter()
            .any(|it| it.kinds().any(|kind| wanted.has(kind)));
        let is_kept = PartName::mend(&inner.name)
            .ok()
            .is_none_or(|name| plan.keeps(&name));
        is_kept && (has_content || wanted.has(Removal::Metadata) || wanted.has(Removal::Labels))
    };
    let ids = input
        .report
        .embedded
        .iter()
        .filter(may_change)
        .map(|inner| inner.id);
    let stashes = ids.map(|id| (id, spool.stash())).collect();
    for (id, stash) in extract(input, stashes).await? {
        let name = input.summary.catalog.name(id);
        let saved = Saved::of_stash(stash, input.saved.options.clone());
        let cleaning = clean_one(plan, input, name, saved, wanted, spool);
        cleaning
            .await
            .map_err(|error| seen_from_outside(error, name))?;
    }
    Ok(())
}

/// Fills the stashes with the data of their items.
async fn extract(
    input: &Surveyed,
    mut stashes: BTreeMap<PartId, Stash>,
) -> Result<BTreeMap<PartId, Stash>> {
    let mut reader = input.saved.reader();
    let mut left = stashes.len();
    while left > 0
        && let Some(event) = reader.next_event().await?
    {
        match (event.id().and_then(|id| stashes.get_mut(&id)), &event) {
            (Some(stash), Event::Data { bytes, .. } | Event::OtherData { bytes, .. }) => {
                stash.push(bytes)?;
            }
            (Some(_), Event::PartEnd(_) | Event::OtherEnd { .. }) => left -= 1,
            _ => {}
        }
    }
    Ok(stashes)
}

async fn clean_one(
    outer: &mut Plan,
    input: &Surveyed,
    name: &str,
    saved: Saved,
    wanted: &Wanted,
    spool: &Spool,
) -> Result<()> {
    let inner = Surveyed::of(saved.reader()).await?;
    let plan = draw_up(&inner, wanted, spool).await?;
    if plan.changes.is_empty() {
        return Ok(());
    }
    let Some(part) = PartName::mend(name)
        .ok()
        .and_then(|name| input.summary.part(&name))
    else {
        return Err(refusal(
            "/",
            "it is no part, so it cannot be replaced".into(),
        ));
    };

    // The outer package compresses it. A compressor for each of thousands would fragment the heap.
    let options = WriteOptions::new()
        .compression(Compression::Stored)
        .format(inner.summary.format())
        .exact(true);
    let mut stash = spool.stash();
    let written = plan.edit.run_into(&saved, options, &mut stash).await?;

    let size = stash.len();
    let content = Content::stream(stream::iter(iter::from_fn(move || stash.pop().transpose())))
        .size_hint(size);
    outer
        .changes
        .extend(plan.changes.into_iter().map(|change| change.inside(name)));
    let warnings = plan.warnings.iter().chain(written.findings());
    outer
        .warnings
        .extend(warnings.map(|it| Finding::new(it.code(), it.message()).in_part(name)));
    match inner.report.file_type().zip(plan.file_type) {
        Some((old, new)) if old != new => replace_as(outer, input, &part, content, [old, new]),
        _ => {
            outer.put(part.name(), content);
            Ok(())
        }
    }
}

/// Office goes by an embedded package's name and media type, so they follow its type.
fn replace_as(
    plan: &mut Plan,
    input: &Surveyed,
    part: &PartEntry<'_>,
    content: Content,
    [old, new]: [FileType; 2],
) -> Result<()> {
    let mut name = part.name();
    if name
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case(old.as_str()))
    {
        let stem = &name.as_str()[..name.as_str().len() - old.as_str().len()];
        name = input.free_name(&PartName::new(&format!("{stem}{new}"))?, |it| {
            plan.edit.is_put(it)
        })?;
        plan.note(
            crate::model::ContentKind::Macros,
            part.name_str(),
            format!("renamed to {name}"),
        );
        plan.rename(part.name(), name.clone());
    }
    let media_type = if part.media_type().is(old.media_type()) {
        MediaType::unchecked(new.media_type())
    } else {
        part.media_type().clone()
    };
    plan.put(name, content.media_type(media_type));
    Ok(())
}

fn seen_from_outside(error: Error, name: &str) -> Error {
    match error.finding().filter(|_| error.limit().is_none()) {
        Some(finding) => refusal(
            name,
            format!("{} cannot be cleaned: {finding}", Shown(name)),
        ),
        None => error,
    }
}
