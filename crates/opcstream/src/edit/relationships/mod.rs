//! What an edit does with the relationships parts that it has read, and with those that it makes.

mod links;

pub(crate) use self::links::holder_spelling;
use self::links::may_cite_moved;
pub(super) use self::links::{Links, cannot_update, source_spelling};
use super::desk::Desk;
use super::held::{Held, Reason};
use super::step::Typing;
use crate::diagnostic::{Code, Error, Finding, Limit, Limits, Result};
use crate::model::{MediaType, Source};
use crate::zip::Spelling;

/// A relationships part with the edit applied to its list. It has not been written yet.
pub(super) struct Edited {
    pub(super) held: Held,
    pub(super) links: Links,
}

/// Applies the edit to a part that has ended. One that cannot be parsed is dealt with here.
pub(super) async fn edit(
    mut held: Held,
    limits: &Limits,
    desk: &mut Desk<'_, '_>,
) -> Result<Option<Edited>> {
    let Reason::Relationships(reading) = held.take_reason() else {
        return Ok(None);
    };
    let Some(source) = Source::of_relationships_part(&held.item.name) else {
        return Ok(None);
    };
    let has_other_markup = reading.parser.skipped_markup();
    let (old, _) = reading.parser.into_parts();
    if let Err(error) = held.parsed() {
        let has_moved = *old.source() != source;
        if has_moved || desk.edit.changes_relationships_of(&source) {
            return Err(cannot_update(error));
        }
        pass_damaged(held, error, limits, desk).await?;
        return Ok(None);
    }
    let mut links = Links::empty(source, source_spelling(held.item.spelling.text()));
    links.take_over(&old, &reading.old_base, desk.edit, desk.writer)?;
    if has_other_markup {
        links.note_other_markup();
    }
    Ok(Some(Edited { held, links }))
}

/// Copies a part that cannot be parsed, if it cannot matter to the edit.
async fn pass_damaged(
    held: Held,
    error: Error,
    limits: &Limits,
    desk: &mut Desk<'_, '_>,
) -> Result<()> {
    let is_searchable = held.data().len() <= limits.get(Limit::TagBytes);
    let Some(finding) = error.finding().filter(|_| error.limit().is_none()) else {
        return Err(cannot_update(error));
    };
    if !is_searchable || may_cite_moved(desk.edit, held.data())? {
        return Err(cannot_update(error));
    }
    desk.writer.warn(finding.clone());
    desk.release(held).await
}

impl Edited {
    /// Leaves it among the held items until the end.
    pub(super) fn hold(mut self, desk: &mut Desk<'_, '_>) {
        self.held.reason = Reason::Links(self.links.into());
        desk.held.insert(self.held);
    }

    pub(super) async fn write(self, desk: &mut Desk<'_, '_>) -> Result<()> {
        let Self { mut held, links } = self;
        if !links.is_changed() {
            return desk.release(held).await;
        }
        if links.has_other_markup() {
            let message = "markup beside the relationships themselves was left out";
            let name = held.item.name.as_str();
            desk.writer
                .warn(Finding::new(Code::ContentDropped, message).in_part(name));
        }
        held.item.typing = Typing::Known(MediaType::relationships().clone());
        let xml = links.spelt(desk.writer).to_xml();
        desk.replace(&held, xml).await
    }
}

/// The list of a source that has no relationships part yet, with those that the edit adds.
pub(super) fn new_list(source: Source, desk: &mut Desk<'_, '_>) -> Result<Links> {
    let base = match &source {
        Source::Part(name) => desk
            .writer
            .item_name(name)
            .unwrap_or(name.as_str())
            .to_owned(),
        Source::Package => source.as_str().to_owned(),
    };
    let spelling = Spelling::new(holder_spelling(&base).into());
    desk.writer
        .expect_spelling(source.relationships_part(), spelling);
    let mut links = Links::empty(source, base);
    links.add_all(desk.edit)?;
    Ok(links)
}

/// Writes the lists that have waited, then the new ones. They spell their targets as those were
/// written, so every other item must be out by now.
pub(super) async fn conclude(
    new_package_list: Option<Links>,
    desk: &mut Desk<'_, '_>,
) -> Result<()> {
    for mut held in desk.held.remove_all(|_| true) {
        if let Reason::Links(links) = held.take_reason() {
            Edited {
                held,
                links: *links,
            }
            .write(desk)
            .await?;
        }
    }
    let mut new_lists = Vec::from_iter(new_package_list);
    while let Some(source) = desk.edit.next_source_of_additions() {
        new_lists.push(new_list(source, desk)?);
    }
    for links in new_lists {
        for relationship in &links.spelt(desk.writer) {
            desk.writer.relate(relationship.clone())?;
        }
    }
    Ok(())
}
