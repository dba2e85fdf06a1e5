//! Which pieces of an interleaved part have been seen.

use std::collections::BTreeSet;
use std::ops::Range;

use super::role::PieceSuffix;
use crate::diagnostic::{Code, Error, Result};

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

#[derive(Default)]
pub(super) struct Sequence {
    /// Every piece below this has been seen.
    next: u32,
    early: BTreeSet<u32>,
    last: Option<u32>,
}

impl Sequence {
    pub(super) fn admit(&mut self, PieceSuffix { number, last }: PieceSuffix) -> Result<Piece> {
        if number < self.next || self.early.contains(&number) {
            return Err(repeated(number));
        }
        let passes_last = self.last.is_some_and(|end| last || number > end);
        if passes_last || (last && self.early.last().is_some_and(|&highest| highest > number)) {
            return Err(past_last());
        }
        self.last = self.last.or(last.then_some(number));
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
    pub(super) fn incomplete(&self) -> Error {
        Error::new(
            Code::IncompletePieces,
            match self.early.is_empty() {
                true => "the part's last piece is missing".into(),
                false => format!("piece {} of the part is missing", self.next),
            },
        )
    }
}

/// The error for one more piece of a part that is complete with `count` pieces.
pub(super) fn after_completion(piece: PieceSuffix, count: u32) -> Error {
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
