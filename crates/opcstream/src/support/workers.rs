//! A fixed pool of threads for codec work.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};
use std::task::{Context, Poll, Waker};
use std::{fmt, mem, thread};

use super::lock;

/// Threads that inflate and deflate beside the task that reads or writes.
///
/// Make one pool and clone it into every reader and writer: the thread count then stays fixed
/// however many packages are in flight. No runtime thread ever waits on the pool. A task whose
/// job no worker has begun runs that job itself, so a busy pool slows nobody below the speed of
/// having none. Results and their order never depend on the pool. The default has no threads.
///
/// ```
/// use opcstream::{ReadOptions, Workers, WriteOptions};
///
/// let workers = Workers::new(3); // With the calling task, four cores.
/// let read = ReadOptions::new().workers(workers.clone());
/// let write = WriteOptions::new().workers(workers);
/// ```
#[derive(Clone, Default)]
pub struct Workers(Option<Arc<Pool>>);

struct Pool {
    queue: Arc<Queue>,
    threads: usize,
}

#[derive(Default)]
struct Queue {
    state: Mutex<QueueState>,
    filled: Condvar,
}

#[derive(Default)]
struct QueueState {
    /// Weak, so that the job of a dropped reader is freed at once and never run.
    jobs: VecDeque<Weak<dyn Job>>,
    idle: usize,
    closed: bool,
}

impl Workers {
    /// Starts `threads` threads, or as many as the system allows. They end with the last clone.
    pub fn new(threads: usize) -> Self {
        let queue = Arc::<Queue>::default();
        let start = |_: &usize| {
            let queue = Arc::clone(&queue);
            thread::Builder::new().name("opcstream".into()).spawn(move || queue.serve()).is_ok()
        };
        let threads = (0..threads).take_while(start).count();
        Self((threads > 0).then(|| Arc::new(Pool { queue, threads })))
    }

    /// How many threads the pool has.
    pub fn threads(&self) -> usize {
        self.0.as_ref().map_or(0, |pool| pool.threads)
    }

    /// Offers a job to the pool. With no threads, it waits for [`Task::help`].
    pub(crate) fn submit<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Task<T> {
        let slot = Arc::new(Mutex::new(State::Queued(Box::new(job))));
        if let Some(pool) = &self.0 {
            let mut state = lock(&pool.queue.state);
            state.jobs.push_back(Arc::downgrade(&slot) as Weak<dyn Job>);
            if state.idle > 0 {
                drop(state);
                pool.queue.filled.notify_one();
            }
        }
        Task(slot)
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers").field("threads", &self.threads()).finish()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        lock(&self.queue.state).closed = true;
        self.queue.filled.notify_all();
    }
}

impl Queue {
    fn serve(&self) {
        while let Some(job) = self.next_job() {
            job.upgrade().map(|job| job.run());
        }
    }

    fn next_job(&self) -> Option<Weak<dyn Job>> {
        let mut state = lock(&self.state);
        state.idle += 1;
        let mut state =
            (self.filled.wait_while(state, |state| state.jobs.is_empty() && !state.closed))
                .unwrap_or_else(PoisonError::into_inner);
        state.idle -= 1;
        state.jobs.pop_front()
    }
}

enum State<T> {
    Queued(Box<dyn FnOnce() -> T + Send>),
    Running(Option<Waker>),
    Done(thread::Result<T>),
}

trait Job: Send + Sync {
    /// Runs the job, unless another thread has begun it.
    fn run(&self) -> bool;
}

impl<T: Send> Job for Mutex<State<T>> {
    fn run(&self) -> bool {
        let job = {
            let mut state = lock(self);
            match mem::replace(&mut *state, State::Running(None)) {
                State::Queued(job) => job,
                begun => {
                    *state = begun;
                    return false;
                }
            }
        };
        let outcome = panic::catch_unwind(AssertUnwindSafe(job));
        let waiting = mem::replace(&mut *lock(self), State::Done(outcome));
        if let State::Running(Some(waker)) = waiting {
            waker.wake();
        }
        true
    }
}

/// A job that has been submitted.
pub(crate) struct Task<T>(Arc<Mutex<State<T>>>);

impl<T: Send> Task<T> {
    /// Runs the job on this thread if no worker has begun it. Returns whether it did.
    pub(crate) fn help(&self) -> bool {
        self.0.run()
    }

    /// Takes the result if it is there.
    pub(crate) fn try_take(&self) -> Option<T> {
        let mut state = lock(&self.0);
        match mem::replace(&mut *state, State::Running(None)) {
            State::Done(outcome) => {
                Some(outcome.unwrap_or_else(|cause| panic::resume_unwind(cause)))
            }
            unfinished => {
                *state = unfinished;
                None
            }
        }
    }

    /// Waits while a worker runs the job.
    pub(crate) fn poll_idle(&self, cx: &mut Context<'_>) -> Poll<()> {
        match &mut *lock(&self.0) {
            State::Running(waker) => {
                *waker = Some(cx.waker().clone());
                Poll::Pending
            }
            _ => Poll::Ready(()),
        }
    }
}
