//! Changes that depend on the whole package. A first pass turns them into plain ones.

mod import;
mod properties;
mod prune;
mod survey;

use std::fmt;

pub(crate) use self::prune::Candidates;
pub(crate) use self::survey::Surveyed;

use self::import::Import;
use self::properties::Setting;
use super::Edit;
use super::relationships::cannot_update;
use crate::diagnostic::Result;
use crate::direct::Package;
use crate::mapping::PartEntry;
use crate::model::{MediaType, PackageKind, PartName, PropertySet, PropertyValue, Relationship};
use crate::xml::check_text;

type PartRule<T> = Box<dyn Fn(&PartEntry<'_>) -> T + Send + Sync>;
type RelationshipRule = Box<dyn Fn(Relationship) -> Option<Relationship> + Send + Sync>;

#[derive(Default)]
pub(super) struct Rules {
    removals: Vec<PartRule<bool>>,
    media_types: Vec<PartRule<Option<MediaType>>>,
    relationships: Vec<RelationshipRule>,
    imports: Vec<Import>,
    settings: Vec<Setting>,
    prunes: bool,
}

impl Rules {
    pub(super) fn is_empty(&self) -> bool {
        self.removals.is_empty()
            && self.media_types.is_empty()
            && self.relationships.is_empty()
            && self.imports.is_empty()
            && self.settings.is_empty()
            && !self.prunes
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rules").finish_non_exhaustive()
    }
}

/// Editing by rule.
///
/// An edit with any of these reads its input twice, so it first sets a stream aside, and it cannot
/// be [driven](Self::begin) by the caller. Rules see the names of the input.
///
/// ```
/// use opcstream::{Edit, known};
///
/// # async fn example(reader: opcstream::Reader<'_>, writer: opcstream::Writer<'_>) -> opcstream::Result<()> {
/// Edit::new()
///     .remove_parts(|part| part.media_type().is("video/mp4"))
///     .retain_relationships(|link| !link.is_type(known::THUMBNAIL))
///     .prune(true)
///     .run(reader, writer)
///     .await?;
/// # Ok(()) }
/// ```
impl Edit {
    /// [Removes](Self::remove) every part that `select` chooses.
    pub fn remove_parts(
        mut self,
        select: impl Fn(&PartEntry<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.rules_mut().removals.push(Box::new(select));
        self
    }

    /// Removes every relationship that `keep` does not choose. Its source may still cite its id.
    pub fn retain_relationships(
        self,
        keep: impl Fn(&Relationship) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.map_relationships(move |relationship| keep(&relationship).then_some(relationship))
    }

    /// Replaces each relationship with what `change` makes of it, or removes it for `None`. It keeps
    /// its source, its id and its place. The edit fails if any relationships cannot be read.
    pub fn map_relationships(
        mut self,
        change: impl Fn(Relationship) -> Option<Relationship> + Send + Sync + 'static,
    ) -> Self {
        self.rules_mut().relationships.push(Box::new(change));
        self
    }

    /// Gives each part the media type that `change` returns for it, if any.
    pub fn map_media_types(
        mut self,
        change: impl Fn(&PartEntry<'_>) -> Option<MediaType> + Send + Sync + 'static,
    ) -> Self {
        self.rules_mut().media_types.push(Box::new(change));
        self
    }

    /// Also removes the parts that relationships no longer lead to from the package.
    ///
    /// In Office's formats that is every such part. Others find parts by name too, so there it is
    /// only those that lay below something that this edit removes. Parts that it puts or renames stay.
    pub fn prune(mut self, prune: bool) -> Self {
        self.rules_mut().prunes = prune;
        self
    }

    /// Adds `part` of another package as `name`, with all that its relationships lead to, and
    /// theirs in turn. Those parts keep their names where these are free, and all ids stay.
    /// [Relate](Self::relate) it to make it reachable.
    pub fn import(mut self, from: &Package, part: PartName, name: PartName) -> Self {
        self.rules_mut().imports.push(Import {
            from: from.clone(),
            part,
            name,
        });
        self
    }

    /// [Sets](crate::OfficeProperties::set) an extended or custom property, making their part if
    /// there is none.
    pub fn set_office_property(
        self,
        set: PropertySet,
        name: &str,
        value: impl Into<PropertyValue>,
    ) -> Self {
        self.with_setting(set, name, Some(value.into()))
    }

    /// Removes an extended or custom property, if it is there.
    pub fn remove_office_property(self, set: PropertySet, name: &str) -> Self {
        self.with_setting(set, name, None)
    }

    fn with_setting(mut self, set: PropertySet, name: &str, value: Option<PropertyValue>) -> Self {
        self.rules_mut().settings.push(Setting {
            set,
            name: name.into(),
            value,
        });
        self
    }

    /// The same edit with no rules, for this input.
    pub(super) async fn resolve(mut self, input: &Surveyed) -> Result<Self> {
        let rules = std::mem::take(self.rules_mut());
        let needs_relationships = rules.prunes || !rules.relationships.is_empty();
        if needs_relationships && let Some(error) = input.report.graph().damage().next() {
            return Err(cannot_update(error.clone()));
        }
        self.find_moved_items(&input.summary)?;
        for part in input.summary.parts() {
            if rules.removals.iter().any(|select| select(&part)) {
                self = self.remove(part.name());
            }
        }
        self.rewrite_by(&rules.relationships, input)?;
        for import in rules.imports {
            self = import.add_to(self, input).await?;
        }
        for set in PropertySet::ALL {
            self = properties::apply(self, set, &rules.settings, input)?;
        }
        if rules.prunes {
            self = self.pruned(input)?;
        }
        for part in input.summary.parts() {
            let media_type = rules
                .media_types
                .iter()
                .rev()
                .find_map(|change| change(&part));
            if let Some(media_type) =
                media_type.filter(|it| it.as_str() != part.media_type().as_str())
                && let Some(name) = self.destination(&part.name())
            {
                self.give_type(name, media_type)?;
            }
        }
        Ok(self)
    }

    fn rewrite_by(&mut self, rules: &[RelationshipRule], input: &Surveyed) -> Result<()> {
        for list in input.report.graph().sources() {
            for (index, old) in list.iter().enumerate() {
                let new = rules
                    .iter()
                    .try_fold(old.clone(), |relationship, change| change(relationship));
                let new = new.map(|new| new.with_source(list.source()).with_id(old.id()));
                if new.as_ref() == Some(old) {
                    continue;
                }
                if let Some(new) = &new {
                    check_text(new.target())?;
                    check_text(new.type_uri())?;
                }
                self.rewrite(list.source(), index, new);
            }
        }
        Ok(())
    }

    fn pruned(mut self, input: &Surveyed) -> Result<Self> {
        if let Some((name, _)) = self.puts().find(|(name, _)| name.is_relationships()) {
            return Err(crate::diagnostic::Error::usage(format!(
                "an edit that replaces {name} cannot prune"
            )));
        }
        let is_office = matches!(
            input.report.kind(),
            Some(PackageKind::Docx | PackageKind::Xlsx | PackageKind::Pptx | PackageKind::Vsdx)
        );
        let candidates = if is_office {
            Candidates::All
        } else {
            Candidates::BelowRemoved
        };
        for name in self.unreachable(input, candidates) {
            self = self.remove(name);
        }
        Ok(self)
    }
}
