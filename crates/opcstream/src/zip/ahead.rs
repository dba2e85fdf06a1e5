//! Decoding ahead of the consumer on workers, with events still in order.
//!
//! Small items whose sizes are in their headers are framed here and inflated in batches, several
//! at once. Any other item can only be inflated from front to back, so the decoder itself travels
//! to a worker for a stretch, and comes back with the events that it made.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::task::{Context, Poll, ready};

use bytes::Bytes;

use super::decoder::{Detached, Step};
use super::{Decoder, ItemStep, ZipEvent};
use crate::codec::Inflater;
use crate::model::Result;
use crate::support::{Input, Task, Workers};

/// The output of one job.
const BATCH: usize = 256 * 1024;
/// What an event weighs apart from its data, so that a batch of empty items is bounded too.
const EVENT: usize = 64;
/// How much input is gathered ahead, if the source has it ready.
const INPUT_AHEAD: usize = 512 * 1024;

thread_local! {
    static INFLATER: RefCell<Inflater> = RefCell::default();
}

pub(crate) enum Progress {
    Event(ZipEvent),
    /// This many bytes of work were done.
    Busy(usize),
    NeedInput,
}

#[expect(
    clippy::large_enum_variant,
    reason = "a box for each item would be freed on another thread, which is slow"
)]
enum Planned {
    Event(Result<ZipEvent>),
    Item(Detached),
}

#[derive(Default)]
struct Batch {
    events: VecDeque<Result<ZipEvent>>,
    /// The decoder, back from a worker, and whether it stopped for lack of input.
    decoder: Option<(Box<Decoder>, bool)>,
}

enum Slot {
    Working(Task<Batch>),
    Ready(Batch),
}

pub(crate) struct Ahead {
    /// `None` while it is with a worker, and after it has failed.
    decoder: Option<Box<Decoder>>,
    starved: bool,
    /// Input that the decoder has not been given yet.
    arrivals: Vec<Bytes>,
    arrived: usize,
    ended: bool,
    slots: VecDeque<Slot>,
    current: VecDeque<Result<ZipEvent>>,
    /// Room for a batch like the last one.
    last_batch: usize,
    workers: Workers,
}

impl Ahead {
    pub(crate) fn new(decoder: Decoder, workers: Workers) -> Self {
        let (arrivals, slots, current) = Default::default();
        let ended = decoder.input.ended();
        Self {
            decoder: Some(Box::new(decoder)),
            starved: false,
            arrivals,
            arrived: 0,
            ended,
            slots,
            current,
            last_batch: 0,
            workers,
        }
    }

    /// Whether more input would be of use now.
    pub(crate) fn wants_input(&self) -> bool {
        let wanted = |decoder: &Decoder| {
            self.arrivals.len() < 256
                && (decoder.input.len() + self.arrived < INPUT_AHEAD
                    || (self.starved && self.arrived == 0))
        };
        !self.ended && self.decoder.as_deref().is_some_and(wanted)
    }

    pub(crate) fn push(&mut self, chunk: Bytes) {
        self.arrived += chunk.len();
        self.arrivals.push(chunk);
    }

    pub(crate) fn end(&mut self) {
        (self.ended, self.starved) = (true, false);
    }

    /// An event that is ready. When there is none, [`collect`](Self::collect), add input, then
    /// [`advance`](Self::advance).
    #[inline]
    pub(crate) fn next_ready(&mut self) -> Option<Result<ZipEvent>> {
        self.current.pop_front()
    }

    /// Takes the decoder back if its worker is done with it.
    pub(crate) fn collect(&mut self) {
        if let Some(slot) = self.slots.back_mut().filter(|_| self.decoder.is_none())
            && let Some((decoder, starved)) = slot.settle().and_then(|batch| batch.decoder.take())
        {
            (self.decoder, self.starved) = (Some(decoder), starved && !self.ended);
        }
    }

    pub(crate) fn advance(&mut self, cx: &mut Context<'_>) -> Poll<Result<Progress>> {
        // The new job is queued before the finished one is consumed, so the two overlap.
        if self.slots.len() < 2 * self.workers.threads() + 3 && self.plan() {
            return Poll::Ready(Ok(Progress::Busy(BATCH / 16)));
        }
        let Some(front) = self.slots.front_mut() else {
            return Poll::Ready(Ok(Progress::NeedInput));
        };
        if let Some(batch) = front.settle() {
            if batch.decoder.is_none() {
                self.current = std::mem::take(&mut batch.events);
                self.slots.pop_front();
            }
            return Poll::Ready(
                self.next_ready()
                    .transpose()
                    .map(|event| event.map_or(Progress::Busy(0), Progress::Event)),
            );
        }
        if self.slots.iter().any(|slot| matches!(slot, Slot::Working(task) if task.help())) {
            return Poll::Ready(Ok(Progress::Busy(BATCH)));
        }
        if let Some(Slot::Working(task)) = self.slots.front() {
            ready!(task.poll_idle(cx));
        }
        Poll::Ready(Ok(Progress::Busy(0)))
    }

    /// Queues the next batch. Returns whether there was anything to do.
    fn plan(&mut self) -> bool {
        let idle = self.starved && self.arrivals.is_empty();
        let Some(mut decoder) = self.decoder.take_if(|decoder| !idle && !decoder.is_done()) else {
            return false;
        };
        self.arrivals.drain(..).for_each(|chunk| decoder.input.push(chunk));
        (self.arrived, self.starved) = (0, false);
        if self.ended {
            decoder.input.end();
        }
        if decoder.is_inflating() {
            self.slots.push_back(Slot::Working(self.workers.submit(|| travel(decoder))));
            return true;
        }
        let (mut planned, mut weight, mut has_work, mut failed) =
            (Vec::with_capacity(self.last_batch), 0, false, false);
        while weight < BATCH
            && !(self.starved || failed || decoder.is_inflating() || decoder.is_done())
        {
            weight += EVENT;
            let mut detached = None;
            let step = decoder.step(Some(&mut detached));
            if let Some(detached) = detached {
                weight += detached
                    .start
                    .totals
                    .map_or(0, |totals| totals.size.max(totals.compressed) as usize);
                planned.push(Planned::Item(detached));
                has_work = true;
            }
            match step {
                Ok(Step::Event(event)) => {
                    weight += weigh(&event);
                    planned.push(Planned::Event(Ok(event)));
                }
                Ok(Step::Busy) => {}
                Ok(Step::NeedInput) => self.starved = true,
                Err(error) => {
                    planned.push(Planned::Event(Err(error)));
                    failed = true;
                }
            }
        }
        (self.decoder, self.last_batch) = ((!failed).then_some(decoder), planned.len() * 9 / 8);
        if has_work {
            self.slots.push_back(Slot::Working(self.workers.submit(|| finish_items(planned))));
        } else if !planned.is_empty() {
            self.slots.push_back(Slot::Ready(finish_items(planned)));
        }
        true
    }
}

impl Slot {
    /// The batch, if it is finished.
    fn settle(&mut self) -> Option<&mut Batch> {
        if let Self::Working(task) = self {
            *self = Self::Ready(task.try_take()?);
        }
        match self {
            Self::Ready(batch) => Some(batch),
            Self::Working(_) => None,
        }
    }
}

fn weigh(event: &ZipEvent) -> usize {
    match event {
        ZipEvent::Data(bytes) | ZipEvent::Deflated(bytes) => bytes.len(),
        _ => 0,
    }
}

/// Runs the decoder for one stretch.
fn travel(mut decoder: Box<Decoder>) -> Batch {
    let (mut events, mut weight, mut starved) = (VecDeque::new(), 0, false);
    let start = decoder.input.offset();
    while weight < 2 * BATCH
        && decoder.input.offset() - start < INPUT_AHEAD as u64
        && !starved
        && !decoder.is_done()
    {
        weight += EVENT;
        match decoder.step(None) {
            Ok(Step::Event(event)) => {
                weight += weigh(&event);
                // An item with a descriptor is likely followed by more that cannot be detached.
                let detachable_next =
                    matches!(event, ZipEvent::End(_)) && !decoder.expects_descriptor();
                events.push_back(Ok(event));
                if detachable_next {
                    break;
                }
            }
            Ok(Step::NeedInput) => starved = true,
            Ok(Step::Busy) => {}
            Err(error) => {
                events.push_back(Err(error));
                return Batch { events, decoder: None };
            }
        }
    }
    Batch { events, decoder: Some((decoder, starved)) }
}

fn finish_items(planned: Vec<Planned>) -> Batch {
    let mut events = VecDeque::with_capacity(planned.len() * 3);
    let finished = INFLATER.with_borrow_mut(|inflater| {
        planned.into_iter().try_for_each(|next| match next {
            Planned::Event(event) => event.map(|event| events.push_back(Ok(event))),
            Planned::Item(Detached { start, mut item, data }) => {
                events.push_back(Ok(ZipEvent::Start(start)));
                let mut input = Input::default();
                data.into_iter().for_each(|chunk| input.push(chunk));
                input.end();
                loop {
                    match item.step(&mut input, inflater)? {
                        ItemStep::Event(event) => events.push_back(Ok(event)),
                        ItemStep::Busy => {}
                        ItemStep::Finished | ItemStep::NeedInput => return Ok(()),
                    }
                }
            }
        })
    });
    events.extend(finished.err().map(Err));
    Batch { events, decoder: None }
}
