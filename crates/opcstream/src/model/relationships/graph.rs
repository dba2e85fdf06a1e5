//! All the relationships of a package.

use std::collections::BTreeMap;

use super::{Relationship, Relationships, Source};
use crate::diagnostic::{Error, Result};
use crate::model::PartName;

/// The relationships of every source in a package, ordered by source whatever the item order.
///
/// A damaged relationships part fails only the look-ups that need it.
#[derive(Debug, Clone, Default)]
pub struct Graph {
    by_source: BTreeMap<Source, Result<Relationships>>,
}

impl Graph {
    pub(crate) fn insert(&mut self, source: Source, relationships: Result<Relationships>) {
        self.by_source.insert(source, relationships);
    }

    /// The relationships of one source: `None` if it has no relationships part, and an error if
    /// that part is damaged.
    pub fn of(&self, source: &Source) -> Result<Option<&Relationships>> {
        self.by_source
            .get(source)
            .map(|parsed| parsed.as_ref().map_err(Error::clone))
            .transpose()
    }

    /// One relationship, by source and id.
    pub fn get(&self, source: &Source, id: &str) -> Option<&Relationship> {
        self.of(source).ok()??.get(id)
    }

    /// The relationships of each source whose part could be read.
    pub fn sources(&self) -> impl Iterator<Item = &Relationships> {
        self.by_source.values().flatten()
    }

    /// Every relationship that could be read.
    pub fn iter(&self) -> impl Iterator<Item = &Relationship> {
        self.sources().flatten()
    }

    /// The relationships of one type, from any source.
    pub fn of_type(&self, type_uri: &str) -> impl Iterator<Item = &Relationship> {
        self.sources()
            .flat_map(move |relationships| relationships.of_type(type_uri))
    }

    /// Like [`of_type`](Self::of_type), but a type also stands for its Strict or Transitional twin.
    pub fn with_type(&self, type_uri: &str) -> impl Iterator<Item = &Relationship> {
        self.iter()
            .filter(move |relationship| relationship.is_type(type_uri))
    }

    /// Why each damaged relationships part could not be read.
    pub fn damage(&self) -> impl Iterator<Item = &Error> {
        self.by_source
            .values()
            .filter_map(|parsed| parsed.as_ref().err())
    }

    /// The part at which a program starts reading: the document, workbook, model or manifest.
    pub fn main_part(&self) -> Option<PartName> {
        self.of(&Source::Package).ok()??.main_part()
    }
}
