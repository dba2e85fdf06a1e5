//! The name of any item, be it a part or not.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use percent_encoding::percent_decode_str;

use super::role;
use crate::diagnostic::{Error, ErrorKind, Result, Shown};
use crate::model::PartName;
use crate::model::name::uri;
use crate::zip::mend_slashes;

/// The name of an item, be it a part or not, as a person would type it.
///
/// It finds an item by the name as stored, in any ASCII case and with or without the escapes that a
/// part name needs. If there is no such item, it finds one whose name it is once that is
/// percent-decoded. Two are equal when a package cannot have both.
///
/// ```
/// use opcstream::ItemName;
///
/// let name = ItemName::new("lib/C++ Adapter.dll")?;
/// assert!(name.is("/lib/c++%20adapter.dll"));
/// assert!(name.is_decoding_of("/lib/C%2B%2B%20Adapter.dll"));
/// assert!(ItemName::new("out/[id].js")?.part_name().is_none());
/// # Ok::<(), opcstream::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ItemName {
    text: Arc<str>,
    key: PartName,
}

impl ItemName {
    /// Takes any name but a folder's. The leading slash may be left out.
    pub fn new(name: &str) -> Result<Self> {
        let text = mend_slashes(name);
        if text.ends_with('/') || text.contains(|c: char| c.is_ascii_control()) {
            return Err(Error::usage(format!(
                "\"{}\" is no name of a file",
                Shown(name)
            )));
        }
        Ok(Self {
            key: key_of(&text),
            text: text.into(),
        })
    }

    /// The name as it was given, with one slash in front.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The name that an item of this name has as a part, if it can be one.
    pub fn part_name(&self) -> Option<PartName> {
        PartName::mend(&self.text)
            .ok()
            .filter(|_| !role::is_finder_twin(&self.text))
    }

    /// Whether this is the name of an item that is stored as `item`.
    pub fn is(&self, item: &str) -> bool {
        key_of(item) == self.key
    }

    /// Whether this is `item` with every escape decoded.
    pub fn is_decoding_of(&self, item: &str) -> bool {
        item.contains('%') && decoded(item) == self.folded()
    }

    pub(crate) fn shared(&self) -> &Arc<str> {
        &self.text
    }

    /// What a package files the item under. It is no valid part name for the oddest items.
    pub(crate) fn key(&self) -> &PartName {
        &self.key
    }

    /// The form in which it compares with a [`decoded`] name.
    pub(crate) fn folded(&self) -> Vec<u8> {
        self.text.to_ascii_lowercase().into_bytes()
    }

    pub(crate) fn is_media_types(&self) -> bool {
        role::is_media_types(&self.text)
    }

    /// Whether it can be the decoding of an item that is filed under another key.
    pub(crate) fn may_be_decoded(&self) -> bool {
        let bytes = self.text.as_bytes();
        (0..bytes.len()).any(|at| {
            let may_go_either_way = uri::is_path_char(bytes[at]) && !uri::is_unreserved(bytes[at]);
            may_go_either_way || uri::escaped_byte(&bytes[at..]).is_some()
        })
    }

    /// Chooses among the items whose decoding this is, when none has the name itself.
    pub(crate) fn choose<T>(&self, candidates: impl IntoIterator<Item = T>) -> Result<T> {
        let name = Shown(&self.text);
        let mut candidates = candidates.into_iter();
        match (candidates.next(), candidates.next()) {
            (Some(only), None) => Ok(only),
            (None, _) => {
                let message =
                    format!("the package has no part {name}, nor another item of that name");
                Err(Error::call(ErrorKind::NotFound, message))
            }
            _ => Err(Error::usage(format!(
                "several items decode to {name}; give one as stored"
            ))),
        }
    }
}

pub(crate) fn key_of(item: &str) -> PartName {
    PartName::from_valid(role::key_of(item))
}

/// A stored name with every escape decoded, in lower case.
pub(crate) fn decoded(item: &str) -> Vec<u8> {
    percent_decode_str(&mend_slashes(item))
        .map(|byte| byte.to_ascii_lowercase())
        .collect()
}

impl From<PartName> for ItemName {
    fn from(name: PartName) -> Self {
        Self {
            text: name.shared().clone(),
            key: name,
        }
    }
}

impl FromStr for ItemName {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::new(name)
    }
}

impl fmt::Display for ItemName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl PartialEq for ItemName {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for ItemName {}

impl Hash for ItemName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}
