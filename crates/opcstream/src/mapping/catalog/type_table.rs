//! The Defaults of a package.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::model::MediaType;
use crate::model::name::part_name::{extension, is_relationships};

#[derive(Default)]
pub(in crate::mapping) struct TypeTable {
    /// By extension in lower case.
    defaults: HashMap<Box<str>, MediaType>,
}

fn lower(text: &str) -> Cow<'_, str> {
    if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        text.to_ascii_lowercase().into()
    } else {
        text.into()
    }
}

impl TypeTable {
    pub(in crate::mapping) fn default_for(&self, extension: &str) -> Option<&MediaType> {
        self.defaults.get(&*lower(extension))
    }

    pub(in crate::mapping) fn add_default(&mut self, extension: &str, media_type: MediaType) {
        self.defaults.insert(lower(extension).into(), media_type);
    }

    pub(in crate::mapping) fn defaults(&self) -> impl Iterator<Item = (&str, &MediaType)> {
        self.defaults
            .iter()
            .map(|(extension, media_type)| (&**extension, media_type))
    }

    /// The type that a Default gives to a name. Some producers write the extension with its dot.
    #[inline]
    pub(in crate::mapping) fn by_extension(&self, name: &str) -> Option<&MediaType> {
        let extension = extension(name)?;
        let dotted = &name[name.len() - extension.len() - 1..];
        self.default_for(extension)
            .or_else(|| self.default_for(dotted))
    }

    /// The type of a part that has no Override. A relationships part needs no entry at all.
    #[inline]
    pub(in crate::mapping) fn fallback(&self, name: &str) -> Option<&MediaType> {
        self.by_extension(name)
            .or_else(|| is_relationships(name).then(MediaType::relationships))
    }
}
