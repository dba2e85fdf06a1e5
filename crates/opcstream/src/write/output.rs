//! Moves bytes from the packer to the sink, at the sink's pace.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use bytes::Bytes;

use super::sink::Sink;
use crate::buffer::Rope;
use crate::codec::BLOCK;
use crate::diagnostic::{Findings, Result};
use crate::mapping::{Packer, PartId};
use crate::work::Budget;
use crate::zip::{Pumped, Wait};

/// Output is gathered up to this much before the sink is called.
const BATCH: usize = 64 * 1024;

pub(super) struct Output<'a> {
    packer: Box<dyn Packer>,
    sink: Box<dyn Sink + 'a>,
    queued: Rope,
    length: u64,
    budget: Budget,
    /// Whether the sink has taken bytes since it was last flushed.
    unflushed: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(packer: Box<dyn Packer>, sink: Box<dyn Sink + 'a>) -> Self {
        Self {
            packer,
            sink,
            queued: Rope::default(),
            length: 0,
            budget: Budget::default(),
            unflushed: false,
        }
    }

    pub(super) fn into_sink(self) -> Box<dyn Sink + 'a> {
        self.sink
    }

    pub(super) fn packer(&self) -> &dyn Packer {
        &*self.packer
    }

    pub(super) fn packer_mut(&mut self) -> &mut dyn Packer {
        &mut *self.packer
    }

    /// Sends all that the format can emit now, and flushes the sink.
    pub(super) async fn flush(&mut self) -> Result<()> {
        self.packer.flush()?;
        poll_fn(|cx| self.poll_drain(cx)).await
    }

    /// Sends the end of the package, and returns its length.
    pub(super) async fn finish(&mut self, findings: &mut Findings) -> Result<u64> {
        self.drive().await?;
        self.packer.finish(findings);
        poll_fn(|cx| self.poll_drain(cx)).await?;
        self.sink.complete();
        Ok(self.length)
    }

    /// Gives data to the packer a block at a time, so that no step is long and little is in flight.
    pub(super) async fn write(&mut self, id: PartId, mut bytes: Bytes) -> Result<()> {
        while !bytes.is_empty() {
            let block = bytes.split_to(bytes.len().min(BLOCK));
            let work = block.len();
            self.packer.write(id, block)?;
            self.pace(work).await?;
        }
        Ok(())
    }

    /// Counts work that was done, and goes on until there is room for more.
    pub(super) fn pace(&mut self, work: usize) -> impl Future<Output = Result<()>> {
        self.budget.spend(work);
        self.drive()
    }

    /// Works until there is room for more.
    pub(super) fn drive(&mut self) -> impl Future<Output = Result<()>> {
        poll_fn(|cx| self.poll_drive(cx, Wait::ForRoom))
    }

    fn poll_drive(&mut self, cx: &mut Context<'_>, wait: Wait) -> Poll<Result<()>> {
        loop {
            if self.queued.len() >= BATCH {
                ready!(self.poll_send(cx))?;
            }
            ready!(self.budget.poll(cx));
            let before = self.queued.len();
            let pumped = self.packer.pump(cx, &mut self.queued, wait);
            self.length += (self.queued.len() - before) as u64;
            match ready!(pumped)? {
                Pumped::Busy(work) => self.budget.spend(work),
                Pumped::Idle => return Poll::Ready(Ok(())),
            }
        }
    }

    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        self.unflushed = true;
        self.sink
            .poll_send(cx, &mut self.queued)
            .map_err(Into::into)
    }

    /// Sends and flushes what the packer has finished or begun.
    pub(super) fn poll_drain(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        ready!(self.poll_drive(cx, Wait::ForAll))?;
        if !self.queued.is_empty() {
            ready!(self.poll_send(cx))?;
        }
        if self.unflushed {
            ready!(self.sink.poll_flush(cx))?;
            self.unflushed = false;
        }
        Poll::Ready(Ok(()))
    }
}
