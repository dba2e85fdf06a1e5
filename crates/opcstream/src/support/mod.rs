//! Buffers, threads and the temp file that the layers above share. None of it knows ZIP or OPC.

mod arena;
mod budget;
mod chain;
mod input;
mod read_at;
mod recycler;
mod rope;
mod spool;
mod task;
mod workers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use arena::Arena;
pub(crate) use budget::Budget;
pub(crate) use chain::{Chain, Machine};
pub(crate) use input::Input;
pub(crate) use read_at::FileChunks;
pub use read_at::ReadAt;
pub(crate) use recycler::Recycler;
pub(crate) use rope::Rope;
pub use spool::{Spool, Stash};
pub(crate) use task::Task;
pub use workers::Workers;

/// Locks a mutex whose data stays sound when a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
