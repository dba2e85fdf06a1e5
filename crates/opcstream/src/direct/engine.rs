//! The events of chosen parts, read by range.

use std::sync::Arc;
use std::task::{Context, Poll, ready};

use hashbrown::HashMap;

use super::cursor::Cursor;
use super::index::Index;
use crate::mapping::{Event, PartId, Reporter, misplaced_growth_hint};
use crate::model::{Findings, Result};
use crate::read::{Engine, Session};
use crate::zip::ZipEvent;

pub(super) struct DirectEngine {
    index: Arc<Index>,
    cursor: Cursor,
    reporter: Option<Reporter>,
    /// Whether the findings of opening the package are reported too.
    replays_findings: bool,
}

impl DirectEngine {
    /// Reads the entries `ids` in the order of the file.
    pub(super) fn new(index: Arc<Index>, ids: impl Iterator<Item = PartId>) -> Self {
        let mut plan: Vec<usize> = ids.flat_map(|id| index.owners.items_of(id)).copied().collect();
        plan.sort_unstable();
        // Each part keeps its places in the file, and fills them with its pieces in order.
        let mut taken = HashMap::<PartId, usize>::new();
        for slot in &mut plan {
            let id = index.owners.of_item[*slot];
            if let pieces @ [_, _, ..] = index.owners.items_of(id) {
                let count = taken.entry(id).or_default();
                *slot = pieces[*count];
                *count += 1;
            }
        }
        Self {
            cursor: Cursor::new(index.items.clone(), plan),
            index,
            reporter: None,
            replays_findings: true,
        }
    }

    /// Reads one part, for its data alone.
    pub(super) fn for_part(index: Arc<Index>, id: PartId) -> Self {
        Self { replays_findings: false, ..Self::new(index, [id].into_iter()) }
    }
}

impl Engine for DirectEngine {
    fn poll_event(&mut self, cx: &mut Context<'_>, session: &mut Session) -> Poll<Result<Event>> {
        let Index { owners, summary, .. } = &*self.index;
        let reporter = self.reporter.get_or_insert_with(|| {
            let earlier = if self.replays_findings {
                summary.findings().clone()
            } else {
                Findings::new(&session.options.limits)
            };
            Reporter::resuming(earlier, session.options.profile)
        });
        loop {
            if let Some(finding) = reporter.next()? {
                return Poll::Ready(Ok(finding));
            }
            let Some((item, event)) = ready!(self.cursor.poll_next(cx, session))? else {
                let mut summary = summary.clone();
                summary.findings = reporter.findings.clone().into();
                return Poll::Ready(Ok(Event::End(summary)));
            };
            let id = owners.of_item[item];
            let (items, catalog) = (owners.items_of(id), &summary.catalog);
            match event {
                ZipEvent::Start(start) if items.first() == Some(&item) => {
                    return Poll::Ready(Ok(catalog.start_event(id, &start)));
                }
                ZipEvent::Start(start) if start.growth_hint.is_some() => {
                    reporter.findings.push(misplaced_growth_hint(&start))
                }
                ZipEvent::Data(bytes) => {
                    return Poll::Ready(Ok(Event::data(id, catalog.begun_as_part(id), bytes)));
                }
                ZipEvent::Deflated(bytes) if catalog.is_whole_part(id) => {
                    return Poll::Ready(Ok(Event::Deflated { id, bytes }));
                }
                ZipEvent::End(totals) if items.last() == Some(&item) => {
                    return Poll::Ready(Ok(catalog.end_event(id, totals)));
                }
                ZipEvent::Finding(finding) => reporter.findings.push(*finding),
                _ => {}
            }
        }
    }
}
