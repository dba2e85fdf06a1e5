//! An index of names that finds equivalent and derivable ones, in time linear in a name's length.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashTable};

use super::PartId;
use crate::model::name::part_name::hash_folded;

/// A name, or a folder above it, as the first `length` bytes of an entry's name.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    id: PartId,
    length: u32,
}

/// Holds no text: the owner gives each entry's name through `name_of`.
#[derive(Default)]
pub(super) struct NameIndex {
    names: HashTable<(u32, PartId)>,
    folders: HashTable<Slot>,
    hasher: DefaultHashBuilder,
    /// The length and hash of each folder of the name being admitted, then of the name itself.
    prefixes: Vec<(u32, u32)>,
    /// The last selected name up to its last slash, and the hasher's state there. Most names share
    /// their folder with the one before.
    folder: (String, Option<FolderState>),
    /// Whether that folder has been recorded.
    folder_known: bool,
}

type FolderState = <DefaultHashBuilder as BuildHasher>::Hasher;

/// The table takes its tag from the top bits and its bucket from the bottom ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// The length and hash of each folder of a name, then of the name. Each hash builds on the one
/// before, so a deep name is not hashed once for each level.
fn prefix_hashes(state: &mut impl Hasher, name: &str) -> impl Iterator<Item = (u32, u32)> {
    let mut length = 0;
    name.as_bytes()
        .split(|&byte| byte == b'/')
        .skip(1)
        .map(move |segment| {
            hash_folded(segment, state);
            length += 1 + segment.len() as u32;
            (length, state.finish() as u32)
        })
}

impl NameIndex {
    fn find_hashed<'a>(
        &self,
        name: &str,
        hash: u32,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        self.names
            .find(spread(hash), |&(found, id)| {
                found == hash && name_of(id).eq_ignore_ascii_case(name)
            })
            .map(|&(_, id)| id)
    }

    pub(super) fn find<'a>(
        &self,
        name: &str,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        self.find_hashed(
            name,
            prefix_hashes(&mut self.hasher.build_hasher(), name)
                .last()?
                .1,
            name_of,
        )
    }

    /// Like [`find`](Self::find), and makes `name` the one that the methods below work on.
    #[inline]
    pub(super) fn select<'a>(
        &mut self,
        name: &str,
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        let (folder, file) = name.split_at(
            name.bytes()
                .rposition(|byte| byte == b'/')
                .map_or(0, |slash| slash + 1),
        );
        if self.folder.0 != folder {
            let mut state = self.hasher.build_hasher();
            self.prefixes.clear();
            self.prefixes.extend(prefix_hashes(
                &mut state,
                folder.strip_suffix('/').unwrap_or(folder),
            ));
            self.prefixes.push((0, 0));
            folder.clone_into(&mut self.folder.0);
            (self.folder.1, self.folder_known) = (Some(state), false);
        }
        let mut state = self.folder.1.clone()?;
        hash_folded(file.as_bytes(), &mut state);
        *self.prefixes.last_mut()? = (name.len() as u32, state.finish() as u32);
        self.find_hashed(name, self.prefixes.last()?.1, name_of)
    }

    #[inline]
    pub(super) fn insert_selected(&mut self, id: PartId) {
        if let Some(&(_, hash)) = self.prefixes.last() {
            self.names
                .insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        }
    }

    fn folder<'a>(
        &self,
        name: &str,
        (length, hash): (u32, u32),
        name_of: impl Fn(PartId) -> &'a str,
    ) -> Option<PartId> {
        let same = |slot: &Slot| {
            (slot.hash, slot.length) == (hash, length)
                && name_of(slot.id).as_bytes()[..length as usize]
                    .eq_ignore_ascii_case(&name.as_bytes()[..length as usize])
        };
        self.folders.find(spread(hash), same).map(|slot| slot.id)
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
        if let Some(below) = self.folder(name, whole, name_of) {
            return Err(below);
        }
        let (folders, mut new) = (if self.folder_known { &[] } else { folders }, 0);
        // A known folder vouches for all those above it.
        for &(length, hash) in folders
            .iter()
            .rev()
            .take_while(|&&folder| self.folder(name, folder, name_of).is_none())
        {
            if let Some(above) = self
                .find_hashed(&name[..length as usize], hash, name_of)
                .filter(|&id| is_part(id))
            {
                return Err(above);
            }
            new += 1;
        }
        Ok(new)
    }

    /// Records the `count` deepest folders of the selected name.
    #[inline]
    pub(super) fn insert_folders(&mut self, id: PartId, count: usize) {
        self.folder_known = true;
        for &(length, hash) in self.prefixes.iter().rev().skip(1).take(count) {
            self.folders
                .insert_unique(spread(hash), Slot { hash, id, length }, |slot| {
                    spread(slot.hash)
                });
        }
    }
}
