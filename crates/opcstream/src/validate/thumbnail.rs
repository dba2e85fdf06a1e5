//! Catching a thumbnail in a stream, where it may come before the relationship that names it.

use std::fmt;

use hashbrown::HashMap;

use crate::buffer::{Spool, Stash};
use crate::diagnostic::{Error, Limits, Result};
use crate::mapping::{Event, PartId};
use crate::model::{MediaType, PartName, RelationshipsParser, Source};
use crate::read::Reader;

/// A thumbnail image.
#[derive(Debug, Clone)]
pub struct Thumbnail {
    name: PartName,
    media_type: MediaType,
    data: Vec<u8>,
}

impl Thumbnail {
    /// The name of its part.
    pub fn name(&self) -> &PartName {
        &self.name
    }

    /// Its media type.
    pub fn media_type(&self) -> &MediaType {
        &self.media_type
    }

    /// Its bytes.
    pub fn data(&self) -> &[u8] {
        &self.data
    }
}

/// Watches a reader's events for the thumbnail of the package or of one part.
///
/// Until it has seen the relationships that name the thumbnail, it sets aside every part that could
/// be one, in the reader's [spool](Reader::spool).
pub struct ThumbnailFinder {
    relationships_name: PartName,
    parser: Option<RelationshipsParser>,
    /// The part that the parser reads.
    parsed: Option<PartId>,
    source: Source,
    /// Once the relationships have been read: the part that they name.
    target: Option<Result<Option<PartName>>>,
    candidates: HashMap<PartId, (PartName, Stash)>,
    found: Option<Result<Option<Thumbnail>>>,
    cap: usize,
    spool: Spool,
    limits: Limits,
}

impl ThumbnailFinder {
    /// A finder for the events of `reader`. A thumbnail of more than `cap` bytes is an error.
    pub fn new(reader: &Reader<'_>, of: Source, cap: usize) -> Self {
        let spool = reader.spool().clone();
        let limits = reader.limits().clone();
        Self {
            relationships_name: of.relationships_part(),
            parser: None,
            parsed: None,
            source: of,
            target: None,
            candidates: HashMap::default(),
            found: None,
            cap,
            spool,
            limits,
        }
    }

    /// Takes in the reader's next event. It fails only if data cannot be set aside.
    pub fn observe(&mut self, event: &Event) -> Result<()> {
        let parser = self.parser.as_mut().filter(|_| self.parsed == event.id());
        match (event, parser) {
            (Event::PartStart(info), _) if *info.name() == self.relationships_name => {
                self.parsed = Some(info.id());
                self.parser = Some(RelationshipsParser::new(self.source.clone(), &self.limits));
            }
            (Event::PartStart(info), _) => {
                let wanted = match &self.target {
                    Some(target) => target
                        .as_ref()
                        .is_ok_and(|target| target.as_ref() == Some(info.name())),
                    None => info.media_type().is_none_or(MediaType::is_image),
                };
                if wanted && info.size_hint().is_none_or(|size| size <= self.cap as u64) {
                    self.candidates
                        .insert(info.id(), (info.name().clone(), self.spool.stash()));
                }
            }
            (Event::Data { bytes, .. }, Some(parser)) => {
                if let Err(error) = parser.feed(bytes) {
                    self.learn(Err(error));
                }
            }
            (Event::PartEnd(_), Some(parser)) => {
                let outcome = parser.finish();
                self.learn(outcome);
            }
            (Event::Data { id, bytes }, None) => match self.candidates.get_mut(id) {
                Some((_, stash)) if stash.len() + bytes.len() as u64 <= self.cap as u64 => {
                    stash.push(bytes)?;
                }
                _ => {
                    self.candidates.remove(id);
                }
            },
            (Event::End(summary), _) => {
                let target = self.target.take().unwrap_or(Ok(None));
                self.found = Some(target.and_then(|name| {
                    let Some(part) = name.and_then(|name| summary.part(&name)) else {
                        return Ok(None);
                    };
                    part.require_image()?;
                    let too_large = || Error::past_cap(self.cap).in_part(part.name_str());
                    let (name, stash) = self.candidates.remove(&part.id()).ok_or_else(too_large)?;
                    Ok(Some(Thumbnail {
                        name,
                        media_type: part.media_type().clone(),
                        data: stash.to_vec()?,
                    }))
                }));
                self.candidates.clear();
            }
            _ => {}
        }
        Ok(())
    }

    fn learn(&mut self, outcome: Result<()>) {
        let name = self
            .parser
            .take()
            .and_then(|parser| parser.into_parts().0.thumbnail());
        self.candidates
            .retain(|_, (candidate, _)| Some(&*candidate) == name.as_ref());
        self.target = Some(outcome.map(|()| name));
    }

    /// The thumbnail, if there is one, once the [end](Event::End) has been observed.
    pub fn finish(self) -> Result<Option<Thumbnail>> {
        self.found.unwrap_or_else(|| {
            Err(Error::usage(
                "the thumbnail finder has not seen the end of the package",
            ))
        })
    }
}

impl fmt::Debug for ThumbnailFinder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ThumbnailFinder")
            .field("source", &self.source)
            .finish_non_exhaustive()
    }
}
