//! The Media Types stream of an edit, and the types of the content that it puts.

mod forecast;
mod survey;

pub(super) use self::survey::CoreEntries;

use self::survey::Survey;
use super::Edit;
use super::properties::PropertyEditor;
use super::step::Item;
use crate::diagnostic::Result;
use crate::mapping::{MediaTypesStream, Summary};
use crate::write::Writer;

/// Where the output's Media Types stream may go.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    /// Where the input has it, since only the edit writes parts.
    Kept,
    /// At the end, since the caller may add parts.
    #[default]
    Last,
}

#[derive(Default)]
pub(super) struct TypesEditor {
    place: Place,
    /// Once the input's stream has come.
    survey: Option<Survey>,
}

impl TypesEditor {
    pub(super) fn keep_in_place(&mut self) {
        self.place = Place::Kept;
    }

    /// Writes the stream in its place if the edit can tell what it must be. Otherwise it comes last.
    pub(super) async fn take_stream(
        &mut self,
        stream: &MediaTypesStream,
        edit: &Edit,
        properties: &mut PropertyEditor,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let stream = &stream.without_types(edit.retired_types())?;
        let survey = self
            .survey
            .insert(Survey::of_stream(edit, stream, writer).await?);
        if self.place == Place::Kept
            && let Some(changes) = forecast::changes(survey, edit)?
            && properties.seal(survey.core_entries_after(&changes), edit.properties())
        {
            return writer.copy_media_types(stream, &changes).await;
        }
        writer.adopt_media_types(stream);
        Ok(())
    }

    /// Writes new content in an item's place. If its type is not known yet, it waits for the end.
    pub(super) async fn put(
        &self,
        item: Item,
        edit: &mut Edit,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let name = &item.name;
        if item.has_part_name() {
            writer.expect_spelling(name.clone(), item.spelling.clone());
        }
        let Some(content) = edit.content_of(name) else {
            return Ok(());
        };
        let own = item.media_type().filter(|_| !edit.changes_extension(name));
        let media_type = match (content.media_type.as_ref().or(own), &self.survey) {
            (Some(media_type), _) => Some(media_type.clone()),
            (None, Some(survey)) => survey.type_of_put(edit, name, content)?,
            (None, None) => return Ok(()),
        };
        let Some(content) = edit.take_content(name, media_type.as_ref()) else {
            return Ok(());
        };
        content
            .write(name, media_type, item.growth_hint, writer)
            .await
    }

    /// Writes the content that has had no item to replace, or no type yet.
    pub(super) async fn put_remaining(
        &mut self,
        summary: &Summary,
        edit: &mut Edit,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let survey = self
            .survey
            .take()
            .unwrap_or_else(|| Survey::of_summary(edit, summary));
        while let Some((name, content)) = edit.next_content() {
            let media_type = survey.type_of_put(edit, &name, &content)?;
            content.write(&name, media_type, None, writer).await?;
        }
        Ok(())
    }
}
