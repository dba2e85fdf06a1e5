//! Every central header in the input. One may belong to an embedded archive, so each only suggests
//! what to try on an item.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Source;
use crate::diagnostic::{Limit, Result};
use crate::zip::{Claim, HeaderKind, signature};

/// The most that are tried on one item, by each way of finding them.
const MOST_TRIED: usize = 4;

#[derive(Default)]
pub(super) struct Hints {
    claims: Vec<Claim>,
    by_offset: HashMap<u64, Vec<usize>>,
    by_name: HashMap<Arc<str>, Vec<usize>>,
}

impl Hints {
    pub(super) async fn find(source: &mut Source) -> Result<Self> {
        let mut hints = Self::default();
        let mut names = 0;
        let mut from = 0;
        while let Some(at) = source.find(from, &[signature::CENTRAL]).await? {
            from = at + 4;
            let Some((claim, _)) = source.header(HeaderKind::Central, at)? else {
                continue;
            };
            if claim.plain_name.contains(char::is_control) {
                continue;
            }
            names += claim.plain_name.len() as u64;
            let index = hints.claims.len();
            hints.by_offset.entry(claim.offset).or_default().push(index);
            hints
                .by_name
                .entry(claim.plain_name.clone())
                .or_default()
                .push(index);
            hints.claims.push(claim);
            source
                .limits()
                .check(Limit::Items, hints.claims.len() as u64)?;
            source.limits().check(Limit::MetadataBytes, names)?;
        }
        Ok(hints)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.claims.is_empty()
    }

    /// Those for an item of an archive that starts at `start`. The real directory comes last in the
    /// input, so later ones come first.
    pub(super) fn of(&self, local: &Claim, start: u64) -> Vec<&Claim> {
        let lists = [
            self.by_offset.get(&local.offset),
            self.by_offset.get(&(local.offset - start)),
            self.by_name.get(&local.plain_name),
        ];
        let indices = lists
            .into_iter()
            .flatten()
            .flat_map(|list| list.iter().rev().take(MOST_TRIED));
        let mut claims = Vec::from_iter(indices.map(|&index| &self.claims[index]));
        claims.sort_by_key(|claim| claim.plain_name != local.plain_name);
        claims
    }
}
