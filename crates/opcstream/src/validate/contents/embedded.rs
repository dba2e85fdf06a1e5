//! Finding the items that are packages themselves, by their first bytes.

use std::sync::{LazyLock, Mutex, PoisonError};

use bytes::Bytes;
use hashbrown::HashMap;
use memchr::memmem::Finder;

pub(in crate::validate) use super::nested::Level;

use super::Inner;
use super::nested::{Charge, Nested, Progress};
use crate::diagnostic::{Code, Result};
use crate::mapping::{Event, Format, PartId, Summary};
use crate::xml::{namespace, plain_root_name};

const ZIP_START: &[u8] = b"PK\x03\x04";
/// Flat OPC names its namespace within this many bytes.
const HEAD: usize = 512;

/// An embedded package that is being read.
struct Open {
    /// The mutex is never locked. It keeps a validator `Sync`.
    nested: Mutex<Nested>,
    format: Format,
}

impl Open {
    fn nested(&mut self) -> &mut Nested {
        self.nested
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

pub(in crate::validate) struct Embedded {
    level: Level,
    /// The first bytes of the items that have too few yet to tell.
    heads: HashMap<PartId, Vec<u8>>,
    open: HashMap<PartId, Box<Open>>,
    /// The one that has been given bytes since it last ran out of them.
    busy: Option<PartId>,
    done: Vec<(PartId, Result<super::Contents>)>,
    charge: Charge,
}

impl Embedded {
    pub(in crate::validate) fn new(level: Level) -> Self {
        Self {
            charge: Charge::new(&level),
            level,
            heads: HashMap::new(),
            open: HashMap::new(),
            busy: None,
            done: Vec::new(),
        }
    }

    #[inline]
    pub(in crate::validate) fn note_input(&self, length: u64) {
        self.level.note_input(length);
    }

    /// Takes in an event. [`work`](Self::work) must be through with the one before.
    #[inline]
    pub(in crate::validate) fn observe(&mut self, event: &Event) {
        match event {
            Event::PartStart(info) => {
                self.level.note_input(info.offset());
                self.start(info.id());
            }
            Event::OtherStart { id, .. } => self.start(*id),
            Event::Data { id, bytes } | Event::OtherData { id, bytes } => self.feed(*id, bytes),
            Event::PartEnd(end) | Event::OtherEnd { end, .. } => self.end(end.id()),
            _ => {}
        }
    }

    fn start(&mut self, id: PartId) {
        self.level.note_item();
        self.heads.insert(id, Vec::new());
    }

    #[inline]
    fn feed(&mut self, id: PartId, bytes: &Bytes) {
        self.level.note_content(bytes.len());
        if let Some(mut head) = self.heads.remove(&id) {
            if head.is_empty() && bytes.len() >= HEAD {
                return self.consider(id, bytes);
            }
            head.extend_from_slice(bytes);
            if head.len() >= HEAD {
                return self.consider(id, &head.into());
            }
            self.heads.insert(id, head);
        } else if let Some(open) = self.open.get_mut(&id) {
            open.nested().push(bytes.clone());
            self.busy = Some(id);
        }
    }

    #[inline]
    fn end(&mut self, id: PartId) {
        if let Some(head) = self.heads.remove(&id) {
            self.consider(id, &head.into());
        }
        if let Some(open) = self.open.get_mut(&id) {
            open.nested().close();
            self.busy = Some(id);
        }
    }

    /// Starts reading an item if its first bytes are those of a package.
    fn consider(&mut self, id: PartId, head: &Bytes) {
        let Some(format) = format_of(&head[..head.len().min(HEAD)]) else {
            return;
        };
        match Nested::new(&self.level) {
            Ok(nested) => {
                nested.push(head.clone());
                self.open.insert(
                    id,
                    Box::new(Open {
                        nested: Mutex::new(nested),
                        format,
                    }),
                );
                self.busy = Some(id);
            }
            Err(error) => self.done.push((id, Err(error))),
        }
    }

    /// Does a slice of the reading that the last event has left. Returns whether there is more.
    #[inline]
    pub(in crate::validate) fn work(&mut self) -> bool {
        match self.busy {
            Some(id) => self.advance(id),
            None => false,
        }
    }

    fn advance(&mut self, id: PartId) -> bool {
        let progress = self.open.get_mut(&id).map(|open| open.nested().advance());
        match progress {
            Some(Ok(Progress::Busy)) => return true,
            Some(Ok(Progress::Starved)) | None => {}
            Some(Ok(Progress::Ended)) => self.conclude(id, Ok(())),
            Some(Err(error)) => self.conclude(id, Err(error)),
        }
        self.busy = None;
        false
    }

    fn conclude(&mut self, id: PartId, outcome: Result<()>) {
        let Some(open) = self.open.remove(&id) else {
            return;
        };
        let nested = open
            .nested
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let contents = outcome.and_then(|()| nested.finish());
        match &contents {
            // Other XML may name the namespace too.
            Err(error) if open.format == Format::Flat && error.is(Code::UnknownFormat) => return,
            Ok(contents) => self.charge.add(contents.bytes_held()),
            Err(_) => {}
        }
        self.done.push((id, contents));
    }

    /// The embedded packages, in the order of their items.
    pub(in crate::validate) fn take(&mut self, summary: &Summary) -> Vec<Inner> {
        self.done.sort_by_key(|(id, _)| *id);
        let inner = |(id, contents)| Inner {
            id,
            name: summary.catalog.name(id).to_string(),
            contents,
        };
        self.done.drain(..).map(inner).collect()
    }
}

fn format_of(head: &[u8]) -> Option<Format> {
    static FLAT: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(namespace::FLAT));
    if head.starts_with(ZIP_START) {
        return Some(Format::Zip);
    }
    // The bytes often lie in another core's cache, so it pays to stop after a few.
    if plain_root_name(head).is_some_and(|name| name != b"package") {
        return None;
    }
    let is_utf_16 = matches!(
        head,
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [b'<', 0, ..] | [0, b'<', ..]
    );
    if is_utf_16 {
        let ascii = Vec::from_iter(head.iter().copied().filter(|&byte| byte != 0));
        return FLAT.find(&ascii).map(|_| Format::Flat);
    }
    FLAT.find(head).map(|_| Format::Flat)
}
