//! Reads chosen items through the same item decoder as the stream reader, with few requests.

use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use futures::StreamExt;
use hashbrown::{HashMap, HashSet};

use super::source::Object;
use crate::buffer::Input;
use crate::codec::Inflater;
use crate::diagnostic::{Code, Error, Result};
use crate::read::{ByteStream, Session};
use crate::zip::{Entry, ItemDecoder, ItemStep, Spelling, Totals, ZipEvent};

/// Items this close together are fetched with one request, along with what lies between.
const MERGE_GAP: u64 = 64 * 1024;
/// Stands in for the record after an item, by which a descriptor's form is told.
const NEXT_RECORD: &[u8] = b"PK\x03\x04\0\0\0\0\0\0\0\0\0\0\0\0";

/// The items of an archive as its directory lists them.
pub(super) struct Items {
    pub(super) object: Object,
    /// In order of offset.
    pub(super) entries: Vec<Entry>,
    /// By offset, for the items whose name is not simply their entry's.
    pub(super) spellings: HashMap<u64, Spelling>,
    /// The offsets of the items that are marked as programs.
    pub(super) executables: HashSet<u64>,
    pub(super) directory_start: u64,
}

impl Items {
    pub(super) fn spelling(&self, entry: &Entry) -> Spelling {
        let unusual = self.spellings.get(&entry.offset).cloned();
        unusual.unwrap_or_else(|| Spelling::new(entry.name.clone()))
    }

    /// The bytes that an item must fill exactly.
    pub(super) fn extent(&self, item: usize) -> Range<u64> {
        self.entries[item].offset
            ..self
                .entries
                .get(item + 1)
                .map_or(self.directory_start, |next| next.offset)
    }
}

/// One request's reply, which may cover several items.
struct Run {
    reply: ByteStream<'static>,
    chunk: Bytes,
    /// What is left of the range, `chunk` included.
    left: Range<u64>,
}

pub(super) struct Cursor {
    items: Arc<Items>,
    plan: Vec<usize>,
    position: usize,
    run: Option<Run>,
    input: Option<Input>,
    decoder: Option<ItemDecoder>,
    /// The item's end, held until its last byte has been accounted for.
    totals: Option<Totals>,
    size: u64,
    inflated: u64,
    inflater: Inflater,
    scratch: String,
}

impl Cursor {
    pub(super) fn new(items: Arc<Items>, plan: Vec<usize>) -> Self {
        Self {
            items,
            plan,
            position: 0,
            run: None,
            input: None,
            decoder: None,
            totals: None,
            size: 0,
            inflated: 0,
            inflater: Inflater::default(),
            scratch: String::new(),
        }
    }

    /// The next event of the planned items, with the item that it is from.
    pub(super) fn poll_next(
        &mut self,
        cx: &mut Context<'_>,
        session: &mut Session,
    ) -> Poll<Result<Option<(usize, ZipEvent)>>> {
        while let Some(&item) = self.plan.get(self.position) {
            ready!(session.budget.poll(cx));
            session.budget.spend(0);
            match self
                .step(item, session)
                .map_err(|error| explain(error, &self.items.entries[item]))?
            {
                ItemStep::Event(event) => return Poll::Ready(Ok(Some((item, event)))),
                ItemStep::NeedInput => session.budget.spend(ready!(self.poll_fill(cx, item))? / 4),
                ItemStep::Busy | ItemStep::Finished => {}
            }
        }
        Poll::Ready(Ok(None))
    }

    fn step(&mut self, item: usize, session: &mut Session) -> Result<ItemStep> {
        let listed = &self.items.entries[item];
        let extent = self.items.extent(item);
        let input = self
            .input
            .get_or_insert_with(|| Input::starting_at(extent.start));
        let Some(decoder) = &mut self.decoder else {
            if let Some(totals) = self.totals.take() {
                self.input = None;
                self.size = 0;
                self.position += 1;
                return Ok(ItemStep::Event(ZipEvent::End(totals)));
            }
            let begun =
                ItemDecoder::begin(input, session.options.keep_deflated, &mut self.scratch)?;
            let Some((decoder, mut start)) = begun else {
                return Ok(ItemStep::NeedInput);
            };
            decoder
                .entry()
                .confirm_start(listed, extent.end.checked_sub(input.offset()))?;
            listed.confirm_unicode_name(start.name.text(), self.items.spelling(listed).text())?;
            start.totals = Some(listed.totals());
            self.decoder = Some(decoder);
            return Ok(ItemStep::Event(ZipEvent::Start(start)));
        };
        match decoder.step(input, &mut self.inflater)? {
            ItemStep::Event(ZipEvent::End(totals)) => {
                self.totals = Some(totals);
                Ok(ItemStep::Busy)
            }
            ItemStep::Event(ZipEvent::Data(bytes)) => {
                session.budget.spend(bytes.len());
                self.size += bytes.len() as u64;
                self.inflated += bytes.len() as u64;
                session
                    .options
                    .limits
                    .check_inflation(self.inflated, self.items.object.tail.length)?;
                if self.size > listed.size {
                    return Err(Error::new(
                        Code::SizeMismatch,
                        "the item's data is longer than the central directory says",
                    ));
                }
                Ok(ItemStep::Event(ZipEvent::Data(bytes)))
            }
            ItemStep::Finished => {
                let finding = decoder.entry().confirm(listed)?;
                if input.offset() != extent.end {
                    return Err(Error::new(
                        Code::DirectoryMismatch,
                        "the item does not end where the next record starts",
                    ));
                }
                self.decoder = None;
                Ok(finding.map_or(ItemStep::Busy, |finding| {
                    ItemStep::Event(ZipEvent::Finding(finding.into()))
                }))
            }
            other => Ok(other),
        }
    }

    /// Gives the decoder more of the item's bytes. Returns how many it handled.
    fn poll_fill(&mut self, cx: &mut Context<'_>, item: usize) -> Poll<Result<usize>> {
        let extent = self.items.extent(item);
        let Some(input) = &mut self.input else {
            return Poll::Ready(Ok(0));
        };
        let wanted = input.offset() + input.len() as u64;
        if wanted >= extent.end {
            input.push(Bytes::from_static(NEXT_RECORD));
            input.end();
            return Poll::Ready(Ok(0));
        }
        let run = match &mut self.run {
            Some(run) if run.left.contains(&wanted) => run,
            slot => {
                let mut left = wanted..extent.end;
                for next in self.plan[self.position + 1..]
                    .iter()
                    .map(|&next| self.items.extent(next))
                {
                    if !(left.end..=left.end.saturating_add(MERGE_GAP)).contains(&next.start) {
                        break;
                    }
                    left.end = next.end;
                }
                slot.insert(Run {
                    reply: self.items.object.read(left.clone()),
                    chunk: Bytes::new(),
                    left,
                })
            }
        };
        if run.chunk.is_empty() {
            run.chunk = ready!(run.reply.poll_next_unpin(cx)).unwrap_or_else(|| {
                Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into())
            })?;
        }
        let skipped = (wanted - run.left.start).min(run.chunk.len() as u64);
        run.chunk.advance(skipped as usize);
        let taken = (extent.end - wanted).min(run.chunk.len() as u64);
        input.push(run.chunk.split_to(taken as usize));
        run.left.start += skipped + taken;
        Poll::Ready(Ok(taken as usize))
    }
}

/// Here, running out of input means running into the next item.
fn explain(error: Error, listed: &Entry) -> Error {
    let error = match error.finding().map(|finding| finding.code()) {
        Some(Code::Truncated) => Error::new(
            Code::DirectoryMismatch,
            "the item runs past the place where the next record starts",
        ),
        _ => error,
    };
    error.in_part(&listed.name).at(listed.offset)
}
