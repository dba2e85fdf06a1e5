//! Inflating into recycled buffers.

use bytes::Bytes;
use flate2::{Decompress, FlushDecompress, Status};

use super::Totals;
use crate::model::{Code, Error, Result};
use crate::support::Arena;

/// The most output of one step.
const CHUNK: usize = 128 * 1024;
/// zlib-rs leaves its fast loop when less room than this is left.
const SLACK: usize = 320;

#[derive(Default)]
pub(crate) struct Inflater {
    state: Option<Decompress>,
    arena: Arena,
    #[cfg(feature = "libdeflate")]
    whole: super::libdeflate::WholeInflater,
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
        if let Some(state) = &mut self.state {
            state.reset(false);
        }
    }

    /// Inflates some of `input`. `expected` is how much output is thought to be left.
    #[inline]
    pub(crate) fn step(&mut self, input: &[u8], expected: Option<u64>) -> Result<Inflated> {
        let state = self.state.get_or_insert_with(|| Decompress::new(false));
        // With no size to go by, the input's length keeps a small item from costing a large buffer.
        let expected =
            expected.unwrap_or((input.len() as u64 * 16).max(state.total_out()).max(4096));
        let most = (expected.min((CHUNK - SLACK) as u64) as usize) + SLACK;
        let room = self.arena.room(most.min(CHUNK / 8), most);
        let (read, written) = (state.total_in(), state.total_out());
        let status = (state.decompress(input, room, FlushDecompress::None)).map_err(|error| {
            Error::new(
                Code::BadDeflate,
                format!(
                    "the deflated data is corrupt: {}",
                    error.message().unwrap_or("it is invalid")
                ),
            )
        })?;
        let data = self.arena.take((state.total_out() - written) as usize);
        Ok(Inflated {
            consumed: (state.total_in() - read) as usize,
            data,
            ended: status == Status::StreamEnd,
        })
    }

    /// Inflates and checks a whole small item in one call, if the codec for that is built in.
    /// `None` leaves the item, and any verdict on it, to [`step`](Self::step).
    #[inline]
    #[cfg_attr(not(feature = "libdeflate"), expect(unused_variables))]
    pub(super) fn whole(&mut self, input: &[u8], totals: Totals) -> Option<Bytes> {
        #[cfg(feature = "libdeflate")]
        return self.whole.inflate(input, totals, &mut self.arena);
        #[cfg(not(feature = "libdeflate"))]
        None
    }
}
