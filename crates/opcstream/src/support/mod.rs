//! Buffers, threads and the temp file that the layers above share. None of it knows ZIP or OPC.

mod arena;
mod budget;
mod input;
mod recycler;
mod rope;
mod spool;
mod workers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use arena::Arena;
pub(crate) use budget::Budget;
pub(crate) use input::Input;
pub(crate) use recycler::Recycler;
pub(crate) use rope::Rope;
pub use spool::{Spool, Stash};
pub(crate) use workers::Task;
pub use workers::Workers;

/// Locks a mutex whose data stays sound when a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
