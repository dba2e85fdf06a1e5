//! How one item is to be stored.

use std::sync::Arc;

use super::WriteOptions;
use crate::codec::{BLOCK, Compression, Level, looks_incompressible};
use crate::diagnostic::Limit;
use crate::mapping::{Spec, Storage};
use crate::zip::{Coding, Encoder, Method, Totals};

/// How much of a part is held back when its source allowed for ZIP64 without giving a size. Most
/// such parts are small, and should not be written as ZIP64.
const SPECULATION_HOLD: usize = 16 << 20;
/// About how many blocks are looked at to tell whether data will shrink.
const SAMPLES: usize = 64;

/// Bytes that are copied as they are stored.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Copied {
    pub(crate) method: Method,
    /// If they are known in advance.
    pub(crate) totals: Option<Totals>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Storing {
    pub(crate) compression: Option<Compression>,
    pub(crate) level: Option<Level>,
    pub(crate) size_hint: Option<u64>,
    pub(crate) growth_hint: Option<u16>,
    /// Whether its source allowed for a size past 4 GiB without giving the size.
    maybe_large: bool,
    pub(crate) copied: Option<Copied>,
    /// How much to hold back, if more than one block is at hand.
    at_hand: usize,
}

impl Storing {
    /// Like an item that is being read.
    pub(crate) fn like(storage: Storage, growth_hint: Option<u16>) -> Self {
        let mut storing = Self {
            growth_hint,
            ..Self::default()
        };
        match storage {
            Storage::Item {
                method,
                totals,
                wide,
                ..
            } => {
                storing.compression = (method == Method::Stored).then_some(Compression::Stored);
                storing.size_hint = totals.map(|totals| totals.size);
                storing.maybe_large = wide && totals.is_none();
            }
            Storage::Flat(compression, level) => {
                storing.compression = Some(compression).filter(|&asked| asked != Compression::Auto);
                storing.level = level;
            }
            Storage::Pieces => {}
        }
        storing
    }

    /// Takes in that all the data is at hand. What will not shrink can then be a plain stored item.
    pub(super) fn fit_to(&mut self, data: &[u8], options: &WriteOptions) {
        self.size_hint = Some(data.len() as u64);
        let is_stored = || match self.compression.unwrap_or(options.compression) {
            Compression::Stored => true,
            Compression::Auto => is_dense(data),
            _ => false,
        };
        if options.is_simple_zip() && is_stored() {
            self.compression = Some(Compression::Stored);
            self.at_hand = data.len();
        }
    }

    pub(super) fn spec(&self, name: Arc<str>, options: &WriteOptions) -> Spec {
        let coding = match self.copied {
            Some(Copied { method, totals }) => Coding::Verbatim(method, totals),
            None => Coding::Encode(
                self.compression.unwrap_or(options.compression),
                self.level.unwrap_or(options.level),
            ),
        };
        let mut spec = Spec::new(name, coding);
        spec.growth_hint = self.growth_hint;
        spec.large = self
            .size_hint
            .map_or(options.zip64 || self.maybe_large, Encoder::may_need_zip64);
        spec.hold = spec.hold.max(self.at_hand);
        if self.maybe_large && options.is_simple_zip() {
            spec.hold = SPECULATION_HOLD.min(options.memory_budget()).max(spec.hold);
        }
        // Some readers refuse a stored item with a descriptor, so it keeps one only for lack of room.
        if let Some(Copied {
            method: Method::Stored,
            totals: None,
        }) = self.copied
        {
            let disk = options.limits.get(Limit::SetAsideDisk);
            spec.patience = disk.saturating_add(options.limits.get(Limit::SetAsideMemory)) / 2;
            spec.patience = spec.patience.saturating_sub(spec.hold as u64);
        }
        spec
    }
}

/// Whether data of more than one block will not shrink.
fn is_dense(data: &[u8]) -> bool {
    let step = 1 + data.len() / (SAMPLES * BLOCK);
    let is_tail = |block: &[u8]| block.len() < BLOCK / 8;
    let mut samples = data.chunks(BLOCK).step_by(step);
    data.len() > BLOCK && samples.all(|block| is_tail(block) || looks_incompressible(block))
}
