//! Work that can only be done in order, kept going on workers a few batches ahead of its consumer.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll};

use super::{Task, Workers};

/// How many batches may wait for the consumer.
const BACKLOG: usize = 3;

/// A state machine that works in stretches of bounded length.
pub(crate) trait Machine: Send + 'static {
    type Batch: Send;

    fn stretch(&mut self) -> Self::Batch;

    /// Whether another stretch is due.
    fn can_go_on(&self) -> bool;
}

enum Head<M: Machine> {
    Parked(Box<M>),
    Working(Task<Link<M>>),
}

struct Link<M: Machine> {
    batch: M::Batch,
    next: Head<M>,
}

#[derive(Clone)]
struct Shared {
    workers: Workers,
    /// The batches that have been made and not taken.
    backlog: Arc<AtomicUsize>,
}

/// Each stretch submits the next one itself, so no worker waits for the consumer's thread to wake.
pub(crate) struct Chain<M: Machine> {
    /// `None` once the machine has been taken.
    head: Option<Head<M>>,
    ready: VecDeque<M::Batch>,
    shared: Shared,
}

impl Shared {
    /// Submits the next stretch, if one is due and there is room for its batch.
    fn carry_on<M: Machine>(&self, mut machine: Box<M>) -> Head<M> {
        if !machine.can_go_on() || self.backlog.load(Ordering::Relaxed) >= BACKLOG {
            return Head::Parked(machine);
        }
        let shared = self.clone();
        Head::Working(self.workers.submit(move || {
            let batch = machine.stretch();
            shared.backlog.fetch_add(1, Ordering::Relaxed);
            Link {
                batch,
                next: shared.carry_on(machine),
            }
        }))
    }
}

impl<M: Machine> Chain<M> {
    pub(crate) fn start(machine: M, workers: &Workers) -> Self {
        let shared = Shared {
            workers: workers.clone(),
            backlog: Arc::default(),
        };
        Self {
            head: Some(shared.carry_on(Box::new(machine))),
            ready: VecDeque::new(),
            shared,
        }
    }

    /// Gathers the finished batches, and resumes a machine that had stopped for lack of room.
    pub(crate) fn collect(&mut self) {
        while let Some(link) = self.task().and_then(Task::try_take) {
            self.ready.push_back(link.batch);
            self.head = Some(link.next);
        }
        self.head = match self.head.take() {
            Some(Head::Parked(machine)) => Some(self.shared.carry_on(machine)),
            other => other,
        };
    }

    pub(crate) fn next_batch(&mut self) -> Option<M::Batch> {
        self.collect();
        let batch = self.ready.pop_front()?;
        self.shared.backlog.fetch_sub(1, Ordering::Relaxed);
        self.collect();
        Some(batch)
    }

    /// The machine, once it has stopped of its own accord. Batches may be left.
    pub(crate) fn take_machine(&mut self) -> Option<M> {
        match self.head.take() {
            Some(Head::Parked(machine)) if !machine.can_go_on() => Some(*machine),
            other => {
                self.head = other;
                None
            }
        }
    }

    pub(crate) fn has_batch(&self) -> bool {
        !self.ready.is_empty()
    }

    fn task(&self) -> Option<&Task<Link<M>>> {
        match &self.head {
            Some(Head::Working(task)) => Some(task),
            _ => None,
        }
    }

    /// Runs a stretch on this thread if no worker is free for it. Returns whether it did.
    pub(crate) fn help(&self) -> bool {
        self.task().is_some_and(Task::help_if_needed)
    }

    /// Waits while a worker has the machine.
    pub(crate) fn poll_idle(&self, cx: &mut Context<'_>) -> Poll<()> {
        self.task()
            .map_or(Poll::Ready(()), |task| task.poll_idle(cx))
    }
}
