//! Steps that wait, in order, so that no item overtakes one whose fate is still open.

use std::collections::VecDeque;

use bytes::Bytes;
use hashbrown::{HashMap, HashSet};

use super::step::{Item, Step};
use crate::buffer::{Spool, Stash};
use crate::diagnostic::Result;
use crate::mapping::PartId;
use crate::model::MediaType;

/// Which of an item's two kinds of bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Plain,
    Deflated,
}

enum Waiting {
    Step(Step),
    /// This many of the stash's bytes.
    Bytes {
        id: PartId,
        form: Form,
        length: u64,
    },
}

enum Verdict {
    Awaited,
    Given(Option<MediaType>),
}

pub(super) struct Gate {
    waiting: VecDeque<Waiting>,
    stash: Stash,
    /// Taken from the stash, and not handed out yet.
    front: Bytes,
    /// For the items that wait here and began with no media type.
    verdicts: HashMap<PartId, Verdict>,
    /// The open items of which only the deflated bytes are needed.
    deflated_only: HashSet<PartId>,
    has_finish: bool,
}

impl Gate {
    pub(super) fn new(spool: &Spool) -> Self {
        Self {
            waiting: VecDeque::new(),
            stash: spool.stash(),
            front: Bytes::new(),
            verdicts: HashMap::new(),
            deflated_only: HashSet::new(),
            has_finish: false,
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// About how much memory the steps take, apart from their data in the spool.
    pub(super) fn bytes_held(&self) -> u64 {
        (self.waiting.len() * (size_of::<Waiting>() + size_of::<Item>() / 2)) as u64
    }

    /// Says that an item's plain data need not be kept.
    pub(super) fn keep_only_deflated(&mut self, id: PartId) {
        self.deflated_only.insert(id);
    }

    pub(super) fn push(&mut self, step: Step) -> Result<()> {
        match &step {
            Step::Data(id, _) if self.deflated_only.contains(id) => return Ok(()),
            Step::Data(id, bytes) => return self.push_bytes(*id, Form::Plain, bytes),
            Step::Deflated(id, bytes) => return self.push_bytes(*id, Form::Deflated, bytes),
            Step::Typed(id, media_type) if self.verdicts.contains_key(id) => {
                self.verdicts
                    .insert(*id, Verdict::Given(media_type.clone()));
                return Ok(());
            }
            Step::Start(item) if item.is_pending() => {
                self.verdicts.insert(item.id, Verdict::Awaited);
            }
            Step::End(end) => {
                self.deflated_only.remove(&end.id);
            }
            Step::Finish(_) => self.has_finish = true,
            _ => {}
        }
        self.waiting.push_back(Waiting::Step(step));
        Ok(())
    }

    fn push_bytes(&mut self, id: PartId, form: Form, bytes: &[u8]) -> Result<()> {
        self.stash.push(bytes)?;
        let added = bytes.len() as u64;
        match self.waiting.back_mut() {
            Some(Waiting::Bytes {
                id: last,
                form: last_form,
                length,
            }) if (*last, *last_form) == (id, form) => {
                *length += added;
            }
            _ => self.waiting.push_back(Waiting::Bytes {
                id,
                form,
                length: added,
            }),
        }
        Ok(())
    }

    /// The next step, unless it starts an item that `needs_type` and has none yet.
    pub(super) fn pop(&mut self, needs_type: impl Fn(&Item) -> bool) -> Result<Option<Step>> {
        match self.waiting.pop_front() {
            None => Ok(None),
            Some(Waiting::Bytes { id, form, length }) => self.pop_bytes(id, form, length).map(Some),
            Some(Waiting::Step(Step::Start(mut item))) => {
                let is_awaited = matches!(self.verdicts.get(&item.id), Some(Verdict::Awaited));
                if is_awaited && !self.has_finish && needs_type(&item) {
                    self.waiting.push_front(Waiting::Step(Step::Start(item)));
                    return Ok(None);
                }
                if let Some(Verdict::Given(media_type)) = self.verdicts.remove(&item.id) {
                    item.settle(media_type);
                }
                Ok(Some(Step::Start(item)))
            }
            Some(Waiting::Step(step)) => Ok(Some(step)),
        }
    }

    fn pop_bytes(&mut self, id: PartId, form: Form, length: u64) -> Result<Step> {
        if self.front.is_empty() {
            self.front = self.stash.pop()?.unwrap_or_default();
        }
        let taken = length.min(self.front.len() as u64);
        let bytes = self.front.split_to(taken as usize);
        if taken < length {
            self.waiting.push_front(Waiting::Bytes {
                id,
                form,
                length: length - taken,
            });
        }
        Ok(form.step(id, bytes))
    }
}

impl Form {
    pub(super) fn step(self, id: PartId, bytes: Bytes) -> Step {
        match self {
            Self::Plain => Step::Data(id, bytes),
            Self::Deflated => Step::Deflated(id, bytes),
        }
    }
}
