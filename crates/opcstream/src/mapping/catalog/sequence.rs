//! Which pieces of the interleaved parts have been seen.

use std::collections::BTreeSet;
use std::ops::Range;

use hashbrown::HashMap;

use crate::diagnostic::{Code, Error, Limit, Limits, Result};
use crate::mapping::PartId;
use crate::mapping::role::PieceSuffix;

/// Where a piece stands among those seen so far.
#[derive(Debug, Clone)]
pub(crate) struct Piece {
    pub(crate) number: u32,
    /// Whether all pieces before it have been seen.
    pub(crate) in_turn: bool,
    /// The pieces that came early and follow on from it.
    pub(crate) releases: Range<u32>,
    /// Whether it makes the sequence complete.
    pub(crate) completes: bool,
}

/// The parts whose last piece is still to come.
#[derive(Default)]
pub(super) struct Sequences(HashMap<PartId, Sequence>);

impl Sequences {
    pub(super) fn open(&mut self, id: PartId, limits: &Limits) -> Result<()> {
        self.0.insert(id, Sequence::default());
        limits.check(Limit::OpenParts, self.0.len() as u64)
    }

    /// Admits a piece of a part that has had `count` so far.
    pub(super) fn admit(&mut self, id: PartId, suffix: PieceSuffix, count: u32) -> Result<Piece> {
        let Some(sequence) = self.0.get_mut(&id) else {
            return Err(after_completion(suffix, count));
        };
        let piece = sequence.admit(suffix)?;
        if piece.completes {
            self.0.remove(&id);
        }
        Ok(piece)
    }

    /// The first part that is still open, and what it lacks.
    pub(super) fn first_incomplete(&self) -> Option<(PartId, Error)> {
        let (&id, sequence) = self.0.iter().min_by_key(|(id, _)| **id)?;
        Some((id, sequence.incomplete()))
    }
}

#[derive(Default)]
struct Sequence {
    /// Every piece below this has been seen.
    next: u32,
    early: BTreeSet<u32>,
    last: Option<u32>,
}

impl Sequence {
    fn admit(&mut self, PieceSuffix { number, last }: PieceSuffix) -> Result<Piece> {
        if number < self.next || self.early.contains(&number) {
            return Err(repeated(number));
        }
        let passes_last = self.last.is_some_and(|end| last || number > end);
        if passes_last || (last && self.early.last().is_some_and(|&highest| highest > number)) {
            return Err(past_last());
        }
        if last {
            self.last = Some(number);
        }
        if number > self.next {
            self.early.insert(number);
            return Ok(Piece {
                number,
                in_turn: false,
                releases: 0..0,
                completes: false,
            });
        }
        self.next += 1;
        while self.early.remove(&self.next) {
            self.next += 1;
        }
        Ok(Piece {
            number,
            in_turn: true,
            releases: number + 1..self.next,
            completes: self.last == Some(self.next - 1),
        })
    }

    /// The error for a sequence that is still open when the items end.
    fn incomplete(&self) -> Error {
        let message = if self.early.is_empty() {
            "the part's last piece is missing".into()
        } else {
            format!("piece {} of the part is missing", self.next)
        };
        Error::new(Code::IncompletePieces, message)
    }
}

/// The error for one more piece of a part that is complete with `count` pieces.
fn after_completion(piece: PieceSuffix, count: u32) -> Error {
    if piece.number < count {
        repeated(piece.number)
    } else {
        past_last()
    }
}

fn repeated(number: u32) -> Error {
    Error::new(
        Code::DuplicatePiece,
        format!("the part has two pieces numbered {number}"),
    )
}

fn past_last() -> Error {
    Error::new(
        Code::IncompletePieces,
        "the part has a piece numbered past its last piece",
    )
}
