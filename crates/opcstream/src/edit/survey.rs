//! What the input's Media Types stream says of the names in an edit, and how the edit changes it.

use hashbrown::HashMap;

use super::Edit;
use super::content::Content;
use crate::diagnostic::{Error, Result};
use crate::mapping::{
    Declared, Defaults, EntryKind, MediaTypesStream, Subject, Summary, TypeChanges, TypeEntry,
    is_finder_twin,
};
use crate::model::{MediaType, PartName, Source, known};
use crate::write::Writer;

#[derive(Default)]
struct Facts {
    own: Option<TypeEntry>,
    default: Declared,
}

/// The entries that give the core properties media type.
#[derive(Default, Clone)]
pub(super) struct CoreEntries {
    names: Vec<PartName>,
    extensions: Vec<String>,
    /// The usual names of the part, where an Override gives them another type.
    taken: Vec<PartName>,
}

const USUAL_STEM: &str = "/docProps/core.";

impl CoreEntries {
    pub(super) fn cover(&self, name: &PartName) -> bool {
        let has_extension = |own: &str| {
            self.extensions
                .iter()
                .any(|it| it.eq_ignore_ascii_case(own))
        };
        let by_default = name.extension().is_some_and(has_extension) && !self.taken.contains(name);
        self.names.contains(name) || by_default
    }

    /// A name that they cover, for a new part.
    pub(super) fn home(&self) -> Option<PartName> {
        let by_default =
            || PartName::new(&format!("{USUAL_STEM}{}", self.extensions.first()?)).ok();
        self.names
            .first()
            .cloned()
            .or_else(by_default)
            .filter(|name| self.cover(name))
    }
}

#[derive(Default)]
pub(super) struct Survey {
    facts: HashMap<PartName, Facts>,
    core: CoreEntries,
    /// The Overrides that make no part of their item, where the edit drops that item.
    idle: Vec<PartName>,
}

fn is_core(entry: &TypeEntry) -> bool {
    matches!(entry.declared(), Declared::Type(it) if it.is(known::CORE_PROPERTIES_MEDIA_TYPE))
}

fn has_usual_stem(name: &PartName) -> bool {
    let stem = name.as_str().get(..USUAL_STEM.len());
    stem.is_some_and(|stem| stem.eq_ignore_ascii_case(USUAL_STEM))
}

impl Survey {
    pub(super) async fn of_stream(
        edit: &Edit,
        stream: &MediaTypesStream,
        writer: &mut Writer<'_>,
    ) -> Result<Self> {
        let mut survey = Self::default();
        if !edit.changes_content() && !edit.drop_other_items {
            return Ok(survey);
        }
        survey.facts = edit.names().map(|name| (name, Facts::default())).collect();
        let mut defaults = Defaults::default();
        for entry in stream.entries() {
            let entry = entry?;
            defaults.add(&entry);
            survey.see(entry, edit);
            writer.pace_entry().await?;
        }
        for (name, facts) in &mut survey.facts {
            facts.default = defaults.lookup(name.as_str());
        }
        Ok(survey)
    }

    fn see(&mut self, entry: TypeEntry, edit: &Edit) {
        let is_blank = matches!(entry.declared(), Declared::Blank);
        match entry.about() {
            None if entry.kind == EntryKind::Default && is_core(&entry) => {
                self.core
                    .extensions
                    .push(entry.subject.trim().trim_start_matches('.').into());
            }
            Some(Subject::Item(key))
                if edit.drop_other_items || edit.destination(&key).is_none() =>
            {
                self.idle.push(key);
            }
            Some(Subject::Part(name)) => {
                if is_core(&entry) {
                    self.core.names.push(name.clone());
                } else if has_usual_stem(&name) {
                    self.core.taken.push(name.clone());
                }
                if is_blank && edit.drop_other_items {
                    self.idle.push(name.clone());
                }
                if let Some(facts) = self.facts.get_mut(&name)
                    && (facts.own.is_none() || !is_blank)
                {
                    facts.own = Some(entry);
                }
            }
            _ => {}
        }
    }

    /// For an input that has no stream, or whose stream was not seen.
    pub(super) fn of_summary(edit: &Edit, summary: &Summary) -> Self {
        let facts = |name: PartName| {
            let declared = summary
                .media_type_of(&name)
                .or(summary.catalog.declared_type(&name));
            let own = declared.map(|it| TypeEntry::overriding(name.as_str(), it.as_str()));
            let default = summary.catalog.default_type(&name).cloned();
            (
                name,
                Facts {
                    own,
                    default: default.map_or(Declared::Nothing, Declared::Type),
                },
            )
        };
        Self {
            facts: edit.names().map(facts).collect(),
            ..Self::default()
        }
    }

    fn own(&self, name: &PartName) -> Option<&TypeEntry> {
        self.facts.get(name)?.own.as_ref()
    }

    fn by_default(&self, name: &PartName) -> Declared {
        self.facts
            .get(name)
            .map(|facts| facts.default.clone())
            .unwrap_or_default()
    }

    fn declared(&self, name: &PartName) -> Declared {
        match (
            self.own(name).map(TypeEntry::declared),
            self.by_default(name),
        ) {
            (Some(own @ Declared::Type(_)), _) => own,
            (Some(own), Declared::Nothing) => own,
            (_, Declared::Nothing) if name.is_relationships() => {
                Declared::Type(MediaType::relationships().clone())
            }
            (_, default) => default,
        }
    }

    /// The type of new content. `None` means that it is no part, as its entry is blank.
    pub(super) fn type_of_put(
        &self,
        edit: &Edit,
        name: &PartName,
        content: &Content,
    ) -> Result<Option<MediaType>> {
        if let Some(given) = &content.media_type {
            return Ok(Some(given.clone()));
        }
        let declared = if edit.changes_extension(name) {
            self.by_default(name)
        } else {
            self.declared(edit.origin(name))
        };
        match (declared, &content.fallback) {
            (Declared::Type(media_type), _) => Ok(Some(media_type)),
            (Declared::Blank, _) => Ok(None),
            (Declared::Nothing, Some(fallback)) => Ok(Some(fallback.clone())),
            (Declared::Nothing, None) => Err(Error::usage(format!(
                "the package has no media type for {name}; give it one"
            ))),
        }
    }

    /// How the edit changes the stream, and the core entries after that. `None` if only the end of
    /// the package can tell.
    pub(super) fn changes(&self, edit: &Edit) -> Result<Option<(TypeChanges, CoreEntries)>> {
        let mut forecast = Forecast {
            survey: self,
            changes: TypeChanges::default(),
            is_sure: true,
        };
        for name in &self.idle {
            forecast.changes.remove_idle(name.clone());
        }
        for name in edit.moved_names() {
            forecast.vacate(name);
            forecast.vacate(&Source::from(name).relationships_part());
        }
        for (from, to) in edit.renames() {
            forecast.carry(from, to);
            let holder = Source::from(from).relationships_part();
            let new_holder = Source::from(to).relationships_part();
            if self.own(&holder).is_some() {
                forecast.carry(&holder, &new_holder);
            } else {
                forecast.vacate(&new_holder);
            }
            let is_part = matches!(self.declared(from), Declared::Type(_));
            forecast.is_sure &= is_part || !edit.has_open_spelling(to);
        }
        for (name, media_type) in edit.given_types() {
            forecast.give(name, media_type, edit.origin(name) != name);
        }
        for (name, content) in edit.puts() {
            match self.type_of_put(edit, name, content)? {
                Some(media_type) => forecast.give(name, &media_type, edit.origin(name) != name),
                None if edit.changes_extension(name) => forecast.changes.remove(name.clone()),
                None => {}
            }
        }
        for holder in edit.sure_holders() {
            let has_entry = self.own(&holder).is_some() && !forecast.changes.touches(&holder);
            if !has_entry && !matches!(self.by_default(&holder), Declared::Type(_)) {
                forecast.give(&holder, MediaType::relationships(), false);
            }
        }
        let Forecast {
            changes, is_sure, ..
        } = forecast;
        let kept = self.core.names.iter().filter(|name| !changes.touches(name));
        let added = changes
            .added()
            .filter(|(_, entry)| is_core(entry))
            .map(|(name, _)| name);
        let names = kept.chain(added).cloned().collect();
        let core = CoreEntries {
            names,
            ..self.core.clone()
        };
        Ok(is_sure.then_some((changes, core)))
    }
}

struct Forecast<'a> {
    survey: &'a Survey,
    changes: TypeChanges,
    is_sure: bool,
}

impl Forecast<'_> {
    /// Removes the Override of a name, if it has one.
    fn vacate(&mut self, name: &PartName) {
        if self.survey.own(name).is_some() {
            self.changes.remove(name.clone());
        }
    }

    /// Gives a renamed item the entry that it had.
    fn carry(&mut self, from: &PartName, to: &PartName) {
        // Such a name may be that of an item that is no part, whatever the entries say.
        let upper = from.as_str().to_ascii_uppercase();
        self.is_sure &=
            !(is_finder_twin(from.as_str()) || upper.contains("%5B") || upper.contains("%5D"));
        self.vacate(to);
        match (self.survey.declared(from), self.survey.by_default(to)) {
            (Declared::Type(media_type), _) => self.give(to, &media_type, true),
            (Declared::Blank, Declared::Nothing) => {
                self.changes
                    .set(to.clone(), TypeEntry::overriding(to.as_str(), ""));
            }
            _ => {}
        }
    }

    /// Makes a name have a type. The item of a name that `is_new` is spelt as its part is.
    fn give(&mut self, name: &PartName, media_type: &MediaType, is_new: bool) {
        let own = self.survey.own(name);
        if own.is_some_and(|own| own.declared().is(media_type)) && !self.changes.touches(name) {
            return;
        }
        let has_entry = own.is_some() || self.changes.touches(name);
        if self.survey.by_default(name).is(media_type) {
            if has_entry {
                self.changes.remove(name.clone());
            }
            return;
        }
        let spelt = own.filter(|_| !is_new).map(|own| own.subject.as_str());
        // An item that is still to come may have its escapes decoded.
        self.is_sure &= is_new || spelt.is_some() || !name.as_str().contains('%');
        let entry = TypeEntry::overriding(spelt.unwrap_or(name.as_str()), media_type.as_str());
        self.changes.set(name.clone(), entry);
    }
}
