//! Inflating into recycled buffers.

use std::cell::Cell;

use bytes::Bytes;
use flate2::{Decompress, DecompressError, FlushDecompress, Status};

use super::Totals;
use crate::model::{Code, Error, Result};
use crate::support::Arena;

/// Output that is expected to be smaller than this shares a buffer with its neighbours.
const SMALL: u64 = 16 * 1024;
/// zlib-rs leaves its fast loop when less room than this is left.
const SLACK: usize = 320;

thread_local! {
    /// What the last inflater on this thread left behind. Making these anew is a good part of the
    /// cost of a small package.
    static SPARE: Cell<Option<(Decompress, Arena)>> = const { Cell::new(None) };
}

#[derive(Default)]
pub(crate) struct Inflater {
    state: Option<(Decompress, Arena)>,
    #[cfg(feature = "libdeflate")]
    whole: super::libdeflate::WholeInflater,
}

impl Drop for Inflater {
    fn drop(&mut self) {
        if let Some((mut codec, mut arena)) = self.state.take() {
            codec.reset(false);
            arena.trim();
            // It fails while the thread is ending, when there is no one to leave them to.
            SPARE.try_with(|spare| spare.set(Some((codec, arena)))).ok();
        }
    }
}

#[cold]
fn new_state() -> (Decompress, Arena) {
    SPARE
        .try_with(Cell::take)
        .ok()
        .flatten()
        .unwrap_or_else(|| (Decompress::new(false), Arena::default()))
}

pub(crate) struct Inflated {
    pub(crate) consumed: usize,
    pub(crate) data: Bytes,
    pub(crate) ended: bool,
}

impl Inflater {
    /// Makes ready for a new stream.
    #[inline]
    pub(crate) fn reset(&mut self) {
        if let Some((codec, _)) = &mut self.state {
            codec.reset(false);
        }
    }

    /// Inflates some of `input`. `expected` is how much output is thought to be left.
    #[inline]
    pub(crate) fn step(&mut self, input: &[u8], expected: Option<u64>) -> Result<Inflated> {
        let (codec, arena) = self.state.get_or_insert_with(new_state);
        let (read, written, mut ended) = (codec.total_in(), codec.total_out(), false);
        let mut inflate = |room: &mut [u8], flush| {
            ended = codec.decompress(input, room, flush).map_err(corrupt)? == Status::StreamEnd;
            Ok::<_, Error>((codec.total_out() - written) as usize)
        };
        let data = match expected
            .filter(|&expected| expected < SMALL)
            .map(|expected| expected as usize + SLACK)
        {
            // If the stream ends here, `Finish` saves copying the output into the window.
            Some(room) => inflate(arena.room(room, room), FlushDecompress::Finish)
                .map(|length| arena.take(length))?,
            None => arena.fill(|room| inflate(room, FlushDecompress::None))?,
        };
        Ok(Inflated { consumed: (codec.total_in() - read) as usize, data, ended })
    }

    /// Inflates and checks a whole small item in one call, if the codec for that is built in.
    /// `None` leaves the item, and any verdict on it, to [`step`](Self::step).
    #[inline]
    #[cfg_attr(not(feature = "libdeflate"), expect(unused_variables))]
    pub(super) fn whole(&mut self, input: &[u8], totals: Totals) -> Option<Bytes> {
        #[cfg(feature = "libdeflate")]
        return self.whole.inflate(input, totals, &mut self.state.get_or_insert_with(new_state).1);
        #[cfg(not(feature = "libdeflate"))]
        None
    }
}

#[cold]
fn corrupt(error: DecompressError) -> Error {
    Error::new(
        Code::BadDeflate,
        format!("the deflated data is corrupt: {}", error.message().unwrap_or("it is invalid")),
    )
}
