//! Reading an embedded package while its bytes go by.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

use bytes::Bytes;
use futures::StreamExt;
use futures::channel::mpsc::{self, UnboundedSender};

use super::Contents;
use crate::diagnostic::{Error, Limit, Limits, Result};
use crate::mapping::Event;
use crate::read::{ReadOptions, Reader};
use crate::validate::Validator;

/// About what a reader takes before it has read anything.
const READER_COST: u64 = 512 * 1024;
const ITEM_COST: u64 = 200;
/// The most that each embedded package sets aside in memory.
const SET_ASIDE: u64 = 128 * 1024;

/// What a package and all that is embedded in it have used, so that one set of limits holds for all.
#[derive(Default)]
pub(super) struct Usage {
    input: AtomicU64,
    outer_content: AtomicU64,
    inner_content: AtomicU64,
    items: AtomicU64,
    memory: AtomicU64,
}

/// Where a package lies among those that are embedded in each other.
#[derive(Clone)]
pub(in crate::validate) struct Level {
    usage: Arc<Usage>,
    depth: u64,
    pub(in crate::validate) limits: Limits,
}

impl Level {
    pub(in crate::validate) fn outermost(limits: &Limits) -> Self {
        Self {
            usage: Arc::default(),
            depth: 0,
            limits: limits.clone(),
        }
    }

    /// Notes that the outermost package's input has at least this many bytes.
    pub(super) fn note_input(&self, length: u64) {
        if self.depth == 0 && length > self.usage.input.load(Relaxed) {
            self.usage.input.store(length, Relaxed);
        }
    }

    pub(super) fn note_item(&self) {
        self.usage.items.fetch_add(1, Relaxed);
    }

    pub(super) fn note_content(&self, length: usize) {
        let count = if self.depth == 0 {
            &self.usage.outer_content
        } else {
            &self.usage.inner_content
        };
        count.fetch_add(length as u64, Relaxed);
    }

    fn check(&self) -> Result<()> {
        let usage = &self.usage;
        let inner = usage.inner_content.load(Relaxed);
        self.limits.check(Limit::EmbeddedDepth, self.depth)?;
        self.limits
            .check_inflation(inner, usage.input.load(Relaxed))?;
        self.limits.check(
            Limit::InflatedBytes,
            inner + usage.outer_content.load(Relaxed),
        )?;
        self.limits.check(Limit::Items, usage.items.load(Relaxed))?;
        self.limits
            .check(Limit::MetadataBytes, usage.memory.load(Relaxed))
    }
}

/// Memory that counts against the limit until this is dropped.
pub(super) struct Charge {
    usage: Arc<Usage>,
    bytes: u64,
}

impl Charge {
    pub(super) fn new(level: &Level) -> Self {
        Self {
            usage: level.usage.clone(),
            bytes: 0,
        }
    }

    fn set(&mut self, bytes: u64) {
        self.usage.memory.fetch_add(bytes, Relaxed);
        self.usage.memory.fetch_sub(self.bytes, Relaxed);
        self.bytes = bytes;
    }

    pub(super) fn add(&mut self, bytes: u64) {
        self.set(self.bytes + bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.set(0);
    }
}

pub(super) enum Progress {
    Busy,
    Starved,
    Ended,
}

pub(super) struct Nested {
    feed: UnboundedSender<Bytes>,
    reader: Reader<'static>,
    validator: Validator,
    level: Level,
    names: u64,
    charge: Charge,
}

impl Nested {
    /// Starts on a package that is embedded in one at `outer`.
    pub(super) fn new(outer: &Level) -> Result<Self> {
        let level = Level {
            depth: outer.depth + 1,
            ..outer.clone()
        };
        let mut charge = Charge::new(&level);
        charge.set(READER_COST);
        level.check()?;

        let (feed, chunks) = mpsc::unbounded();
        let set_aside = level.limits.get(Limit::SetAsideMemory).min(SET_ASIDE);
        // The input's length is the outer package's concern.
        let options = ReadOptions::new()
            .limits(level.limits.clone())
            .limit(Limit::InputBytes, u64::MAX)
            .limit(Limit::SetAsideMemory, set_aside);
        let reader = Reader::new(chunks.map(Ok::<_, Error>)).with_options(options);
        Ok(Self {
            feed,
            reader,
            validator: Validator::at(level.clone()),
            level,
            names: 0,
            charge,
        })
    }

    pub(super) fn push(&self, bytes: Bytes) {
        // A reader that has let go of its input has an error to give.
        self.feed.unbounded_send(bytes).ok();
    }

    pub(super) fn close(&self) {
        self.feed.close_channel();
    }

    /// Reads on for one slice of work at most.
    pub(super) fn advance(&mut self) -> Result<Progress> {
        let mut cx = Context::from_waker(Waker::noop());
        loop {
            if self.validator.work() {
                return Ok(Progress::Busy);
            }
            let event = match self.reader.poll_event(&mut cx)? {
                Poll::Ready(Some(event)) => event,
                Poll::Ready(None) => return Ok(Progress::Ended),
                Poll::Pending if self.reader.is_waiting_for_input() => {
                    return Ok(Progress::Starved);
                }
                Poll::Pending => return Ok(Progress::Busy),
            };
            match &event {
                Event::PartStart(info) => {
                    self.names += ITEM_COST + info.name().as_str().len() as u64;
                }
                Event::OtherStart { name, .. } => self.names += ITEM_COST + name.len() as u64,
                _ => {}
            }
            self.validator.take_in(&event);
            self.charge
                .set(READER_COST + self.names + self.validator.bytes_held());
            self.level.check()?;
        }
    }

    /// The contents of a package that has [ended](Progress::Ended).
    pub(super) fn finish(self) -> Result<Contents> {
        let report = self.validator.finish()?;
        match report.error {
            Some(error) => Err(error),
            None => Ok(report.contents),
        }
    }
}
