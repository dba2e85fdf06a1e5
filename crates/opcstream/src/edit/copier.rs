//! An edit under way.

use std::fmt;
use std::future::poll_fn;
use std::task::Poll;

use super::Edit;
use super::editor::Editor;
use super::gate::Gate;
use super::lookup::Lookup;
use super::step::Step;
use crate::diagnostic::{Limit, Limits, Result};
use crate::mapping::Event;
use crate::read::Reader;
use crate::write::Writer;

/// An [`Edit`] that the caller drives, to rewrite parts in flight or to watch them pass.
///
/// To take over a part, forward none of its events and write it yourself. Forward every other
/// event, [`Event::End`] included, then finish the writer. Since you may add parts until then, the
/// Media Types stream comes last.
///
/// ```
/// # async fn example(mut reader: opcstream::Reader<'_>, mut writer: opcstream::Writer<'_>) -> opcstream::Result<()> {
/// let mut copier = opcstream::Edit::new().begin(&mut reader)?;
/// while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
///     copier.forward(&event, &mut writer).await?;
/// }
/// writer.finish().await?;
/// # Ok(()) }
/// ```
pub struct Copier {
    lookup: Lookup,
    gate: Gate,
    editor: Editor,
    limits: Limits,
}

impl Copier {
    pub(super) fn new(edit: Edit, lookup: Lookup, reader: &Reader<'_>) -> Self {
        Self {
            lookup,
            gate: Gate::new(reader.spool()),
            editor: Editor::new(edit, reader.spool().clone(), reader.limits().clone()),
            limits: reader.limits().clone(),
        }
    }

    /// Lets the Media Types stream keep its place. Nobody else may write to the writer.
    pub(super) fn keep_types_in_place(&mut self) {
        self.editor.keep_types_in_place();
    }

    /// The reader's next event. While it waits for input, it sends the output that is ready. If the
    /// reader fails, so does the writer. Cancel safe.
    pub async fn next_event(
        &mut self,
        reader: &mut Reader<'_>,
        writer: &mut Writer<'_>,
    ) -> Result<Option<Event>> {
        let next = poll_fn(|cx| match reader.poll_event(cx) {
            Poll::Pending if reader.is_waiting_for_input() => {
                writer.poll_idle(cx)?;
                Poll::Pending
            }
            polled => polled,
        });
        let event = next.await.inspect_err(|error| writer.fail(error.clone()))?;
        // A part that the caller takes over must stay where its relationships look for it.
        if let Some(Event::PartStart(info)) = &event
            && let Some(spelling) = &info.spelling
        {
            writer.expect_spelling(info.name.clone(), spelling.mended());
        }
        Ok(event)
    }

    /// Applies the edit to one event, and writes what comes of it. On an error the writer fails.
    /// Not cancel safe.
    pub async fn forward(&mut self, event: &Event, writer: &mut Writer<'_>) -> Result<()> {
        let Some(step) = Step::of(event) else {
            return Ok(());
        };
        let outcome = if self.must_wait(&step) {
            Box::pin(self.queue(step, writer)).await
        } else {
            self.editor.apply(step, writer).await
        };
        let held = self.gate.bytes_held() + self.editor.bytes_held();
        outcome
            .and_then(|()| self.limits.check(Limit::MetadataBytes, held))
            .inspect_err(|error| writer.fail(error.clone()))
    }

    fn must_wait(&self, step: &Step) -> bool {
        let edit = self.editor.edit();
        let lacks_type =
            matches!(step, Step::Start(item) if item.is_pending() && edit.needs_type(item));
        lacks_type || !self.gate.is_empty() || !self.lookup.is_empty()
    }

    /// Adds a step to those that wait, and applies all that need wait no longer.
    async fn queue(&mut self, step: Step, writer: &mut Writer<'_>) -> Result<()> {
        if let Step::Start(item) = &step {
            self.lookup.see(item);
            if self.editor.needs_only_deflated(item, writer) {
                self.gate.keep_only_deflated(item.id);
            }
        }
        let is_last = matches!(step, Step::Finish(_));
        self.gate.push(step)?;
        if !self.lookup.is_empty() {
            if !self.lookup.is_certain() && !is_last {
                return Ok(());
            }
            self.editor.adopt(self.lookup.conclude()?)?;
        }
        while let Some(step) = self.gate.pop(|item| self.editor.edit().needs_type(item))? {
            self.editor.apply(step, writer).await?;
        }
        Ok(())
    }
}

impl fmt::Debug for Copier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Copier")
            .field("edit", self.editor.edit())
            .finish_non_exhaustive()
    }
}
