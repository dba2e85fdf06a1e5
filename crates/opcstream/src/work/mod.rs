//! Sharing out processor time: the worker pool, and the budget of one poll.

mod budget;
mod chain;
mod task;
mod workers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use budget::Budget;
pub(crate) use chain::{Chain, Machine};
pub(crate) use task::Task;
pub use workers::Workers;

/// Locks a mutex whose data stays sound when a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
pub(crate) use budget::pause;
