//! A fixed pool of threads for codec work.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};
use std::{fmt, thread};

use super::lock;
use super::task::{Job, Task};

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
    started: usize,
    /// The threads that wait for a job, or are about to look for one.
    idle: usize,
    closed: bool,
}

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

impl Workers {
    /// A pool of `threads` threads. Each starts when there is work for it, if the system allows, and
    /// ends with the last clone.
    pub fn new(threads: usize) -> Self {
        Self((threads > 0).then(|| {
            Arc::new(Pool {
                queue: Arc::default(),
                threads,
            })
        }))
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
        Task::new(job, |job| {
            self.0.as_ref().is_some_and(|pool| pool.offer(job))
        })
    }
}

impl Pool {
    /// Queues a job. Returns whether a thread with nothing else to do is on its way to it.
    fn offer(&self, job: Weak<dyn Job>) -> bool {
        let mut state = lock(&self.queue.state);
        state.jobs.push_back(job);
        // A worker submits the sequel of the job that it is ending, and has that in its cache.
        if IS_WORKER.get() && state.jobs.len() == 1 {
            return true;
        }
        if state.idle < state.jobs.len() && state.started < self.threads && self.start_thread() {
            state.started += 1;
            state.idle += 1;
        }
        let idle = state.idle;
        let is_promised = idle >= state.jobs.len();
        drop(state);
        if idle > 0 {
            self.queue.filled.notify_one();
        }
        is_promised
    }

    fn start_thread(&self) -> bool {
        let queue = Arc::clone(&self.queue);
        thread::Builder::new()
            .name("opcstream".into())
            .spawn(move || queue.serve())
            .is_ok()
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers")
            .field("threads", &self.threads())
            .finish()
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
        IS_WORKER.set(true);
        let mut state = lock(&self.state);
        loop {
            let has_nothing = |state: &mut QueueState| state.jobs.is_empty() && !state.closed;
            state = self
                .filled
                .wait_while(state, has_nothing)
                .unwrap_or_else(PoisonError::into_inner);
            let Some(job) = state.jobs.pop_front() else {
                return;
            };
            state.idle -= 1;
            drop(state);
            if let Some(job) = job.upgrade() {
                job.run();
            }
            state = lock(&self.state);
            state.idle += 1;
        }
    }
}
