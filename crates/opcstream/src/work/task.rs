//! One job, which a worker or its owner may run.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, Weak};
use std::task::{Context, Poll, Waker};
use std::{mem, thread};

use super::lock;

enum State<T> {
    Queued(Box<dyn FnOnce() -> T + Send>),
    Running,
    Done(thread::Result<T>),
}

struct Slot<T> {
    state: State<T>,
    waker: Option<Waker>,
}

pub(super) trait Job: Send + Sync {
    /// Runs the job, unless another thread has begun it. Returns whether it did.
    fn run(&self) -> bool;
}

impl<T: Send> Job for Mutex<Slot<T>> {
    fn run(&self) -> bool {
        let mut slot = lock(self);
        let job = match mem::replace(&mut slot.state, State::Running) {
            State::Queued(job) => job,
            begun => {
                slot.state = begun;
                return false;
            }
        };
        drop(slot);
        let outcome = panic::catch_unwind(AssertUnwindSafe(job));
        let mut slot = lock(self);
        slot.state = State::Done(outcome);
        let waker = slot.waker.take();
        drop(slot);
        if let Some(waker) = waker {
            waker.wake();
        }
        true
    }
}

/// A job that has been submitted.
pub(crate) struct Task<T> {
    slot: Arc<Mutex<Slot<T>>>,
    /// Whether a worker with nothing else to do is on its way to it.
    is_promised: bool,
}

impl<T: Send + 'static> Task<T> {
    /// `offer` hands the job to a pool, and returns whether a worker is on its way.
    pub(super) fn new(
        job: impl FnOnce() -> T + Send + 'static,
        offer: impl FnOnce(Weak<dyn Job>) -> bool,
    ) -> Self {
        let slot = Arc::new(Mutex::new(Slot {
            state: State::Queued(Box::new(job)),
            waker: None,
        }));
        let job = Arc::downgrade(&slot);
        Self {
            is_promised: offer(job),
            slot,
        }
    }

    /// Runs the job on this thread if no worker has begun it. Returns whether it did.
    pub(crate) fn help(&self) -> bool {
        self.slot.run()
    }

    /// Like [`help`](Self::help), but leaves the job to a worker that is on its way.
    pub(crate) fn help_if_needed(&self) -> bool {
        !self.is_promised && self.help()
    }

    /// Takes the result if it is there.
    pub(crate) fn try_take(&self) -> Option<T> {
        let mut slot = lock(&self.slot);
        match mem::replace(&mut slot.state, State::Running) {
            State::Done(outcome) => {
                Some(outcome.unwrap_or_else(|cause| panic::resume_unwind(cause)))
            }
            unfinished => {
                slot.state = unfinished;
                None
            }
        }
    }

    /// Waits while a worker runs the job, or is on its way to it.
    pub(crate) fn poll_idle(&self, cx: &mut Context<'_>) -> Poll<()> {
        let mut slot = lock(&self.slot);
        match slot.state {
            State::Done(_) => Poll::Ready(()),
            State::Queued(_) if !self.is_promised => Poll::Ready(()),
            State::Queued(_) | State::Running => {
                slot.waker = Some(cx.waker().clone());
                Poll::Pending
            }
        }
    }
}
