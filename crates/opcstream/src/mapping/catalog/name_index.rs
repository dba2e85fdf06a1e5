//! An index of names that finds equivalent and derivable ones, in time linear in a name's length.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::mapping::PartId;
use crate::model::name::part_name::hash_folded;

/// The first `length` bytes of a name: all of it, or one of its folders.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Prefix {
    length: u32,
    hash: u32,
}

#[derive(Clone, Copy)]
struct NameSlot {
    hash: u32,
    id: PartId,
}

/// A folder, as a prefix of one entry's name.
#[derive(Clone, Copy)]
struct FolderSlot {
    prefix: Prefix,
    id: PartId,
}

/// The folder of the last selected name. Most names share theirs with the one before.
#[derive(Default)]
struct LastFolder {
    /// With its last slash.
    text: String,
    /// The hasher's state at that slash.
    state: Option<<DefaultHashBuilder as BuildHasher>::Hasher>,
    is_recorded: bool,
}

/// Holds no text: the owner gives each entry's name through `name_of`.
#[derive(Default)]
pub(super) struct NameIndex {
    names: HashTable<NameSlot>,
    folders: HashTable<FolderSlot>,
    hasher: DefaultHashBuilder,
    /// Each folder of the selected name, then the name itself.
    prefixes: Vec<Prefix>,
    last_folder: LastFolder,
}

/// The table takes its tag from the top bits and its bucket from the bottom ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Each folder of a name, then the name. Each hash builds on the one before, so a deep name is not
/// hashed once for each level.
fn prefixes_of(state: &mut impl Hasher, name: &str) -> impl Iterator<Item = Prefix> {
    let mut length = 0;
    name.as_bytes()
        .split(|&byte| byte == b'/')
        .skip(1)
        .map(move |segment| {
            hash_folded(segment, state);
            length += 1 + segment.len() as u32;
            Prefix {
                length,
                hash: state.finish() as u32,
            }
        })
}

impl NameIndex {
    fn find_hashed<'a>(
        &self,
        name: &str,
        hash: u32,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        let is_same =
            |slot: &NameSlot| slot.hash == hash && name_of(slot.id).eq_ignore_ascii_case(name);
        self.names.find(spread(hash), is_same).map(|slot| slot.id)
    }

    pub(super) fn find<'a>(
        &self,
        name: &str,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        let whole = prefixes_of(&mut self.hasher.build_hasher(), name).last()?;
        self.find_hashed(name, whole.hash, name_of)
    }

    /// Like [`find`](Self::find), and makes `name` the one that the methods below work on.
    #[inline]
    pub(super) fn select<'a>(
        &mut self,
        name: &str,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        let last_slash = name.bytes().rposition(|byte| byte == b'/');
        let (folder, file) = name.split_at(last_slash.map_or(0, |slash| slash + 1));
        if self.last_folder.text != folder {
            self.enter(folder);
        }
        let mut state = self.last_folder.state.clone()?;
        hash_folded(file.as_bytes(), &mut state);
        let whole = Prefix {
            length: name.len() as u32,
            hash: state.finish() as u32,
        };
        *self.prefixes.last_mut()? = whole;
        self.find_hashed(name, whole.hash, name_of)
    }

    fn enter(&mut self, folder: &str) {
        let mut state = self.hasher.build_hasher();
        self.prefixes.clear();
        self.prefixes.extend(prefixes_of(
            &mut state,
            folder.strip_suffix('/').unwrap_or(folder),
        ));
        // The place of the name itself.
        self.prefixes.push(Prefix::default());
        folder.clone_into(&mut self.last_folder.text);
        self.last_folder.state = Some(state);
        self.last_folder.is_recorded = false;
    }

    #[inline]
    pub(super) fn insert_selected(&mut self, id: PartId) {
        if let Some(&Prefix { hash, .. }) = self.prefixes.last() {
            self.names
                .insert_unique(spread(hash), NameSlot { hash, id }, |slot| {
                    spread(slot.hash)
                });
        }
    }

    /// An entry that lies in the folder that this prefix of `name` spells.
    fn find_below<'a>(
        &self,
        name: &str,
        prefix: Prefix,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        let length = prefix.length as usize;
        let is_same = |slot: &FolderSlot| {
            slot.prefix == prefix
                && name_of(slot.id).as_bytes()[..length]
                    .eq_ignore_ascii_case(&name.as_bytes()[..length])
        };
        self.folders
            .find(spread(prefix.hash), is_same)
            .map(|slot| slot.id)
    }

    /// Fails with a part that lies above or below the selected name. Otherwise returns how many of
    /// the name's folders are new.
    #[inline]
    pub(super) fn check_derivation<'a>(
        &self,
        name: &str,
        name_of: impl Fn(PartId) -> &'a str + Copy,
        is_part: impl Fn(PartId) -> bool,
    ) -> Result<usize, PartId> {
        let Some((&whole, folders)) = self.prefixes.split_last() else {
            return Ok(0);
        };
        if let Some(below) = self.find_below(name, whole, name_of) {
            return Err(below);
        }
        if self.last_folder.is_recorded {
            return Ok(0);
        }
        let mut new = 0;
        for &folder in folders.iter().rev() {
            // A known folder vouches for all those above it.
            if self.find_below(name, folder, name_of).is_some() {
                break;
            }
            let above = self.find_hashed(&name[..folder.length as usize], folder.hash, name_of);
            if let Some(above) = above.filter(|&id| is_part(id)) {
                return Err(above);
            }
            new += 1;
        }
        Ok(new)
    }

    /// Records the `count` deepest folders of the selected name.
    #[inline]
    pub(super) fn insert_folders(&mut self, id: PartId, count: usize) {
        self.last_folder.is_recorded = true;
        for &prefix in self.prefixes.iter().rev().skip(1).take(count) {
            let slot = FolderSlot { prefix, id };
            self.folders
                .insert_unique(spread(prefix.hash), slot, |slot| spread(slot.prefix.hash));
        }
    }
}
