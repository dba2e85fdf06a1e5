//! Every name of a package with its media type and size: the one place where collisions are found
//! and types are looked up, for all readers and the writer.

mod stored;
mod types;

use std::sync::Arc;

use bytes::Bytes;
use hashbrown::HashMap;

use super::names::NameIndex;
use super::role::{self, PieceSuffix, Role};
use super::sequence::{self, Piece, Sequence};
use super::type_table::TypeTable;
use super::{Event, OtherInfo, OtherKind, PartEnd, PartId, PartInfo, Storage};
use crate::diagnostic::{Code, Error, Finding, Findings, Limit, Limits, Result, Shown};
use crate::model::known::MEDIA_TYPES_NAME;
use crate::model::{MediaType, PartName, Presence};
use crate::zip::{ItemStart, Listing, Spelling, Totals};

/// What a folder, a Default or a new media type costs beside its text.
const ENTRY_COST: usize = 32;
/// What it costs to keep track of a piece that has come before its turn.
const EARLY_PIECE_COST: usize = 320;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Only an Override has named it.
    Absent,
    Whole,
    Pieces,
    Other(OtherKind),
}

pub(super) struct Record {
    pub(super) name: Arc<str>,
    pub(super) media_type: Option<MediaType>,
    pub(super) size: u64,
    pieces: u32,
    pub(super) form: Form,
    pub(super) overridden: bool,
    has_begun: bool,
    /// Whether it began as a part. It stays one unless it gets no media type.
    pub(super) begun_as_part: bool,
}

/// Where an item that is being written comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The caller has made it, and it must keep the rules.
    New,
    /// Another package has it, and it may be as sloppy as it was there.
    Copied,
}

/// What an item belongs to.
pub(crate) struct Placement {
    pub(crate) id: PartId,
    pub(crate) piece: Option<Piece>,
}

pub(crate) struct Catalog {
    pub(super) records: Vec<Record>,
    /// Parts and other items in the order that they began.
    pub(super) order: Vec<PartId>,
    spellings: HashMap<PartId, Spelling>,
    listings: HashMap<PartId, Listing>,
    index: NameIndex,
    sequences: HashMap<PartId, Sequence>,
    pub(super) types: TypeTable,
    /// Whether the Media Types stream has ended, so that Defaults apply.
    types_closed: bool,
    type_entries: u64,
    bytes_held: u64,
    limits: Limits,
}

impl Catalog {
    pub(crate) fn new(limits: &Limits) -> Self {
        let mut records = Vec::with_capacity(32);
        records.push(Record::absent(MEDIA_TYPES_NAME.into()));
        Self {
            records,
            order: Vec::new(),
            spellings: HashMap::new(),
            listings: HashMap::new(),
            index: NameIndex::default(),
            sequences: HashMap::new(),
            types: TypeTable::default(),
            types_closed: false,
            type_entries: 0,
            bytes_held: 0,
            limits: limits.clone(),
        }
    }

    /// The name as events and the summary give it.
    pub(crate) fn name(&self, id: PartId) -> &Arc<str> {
        match self.records[id.index()].form {
            Form::Other(_) => self.item_name(id),
            _ => self.key(id),
        }
    }

    /// The name that an entry is filed under.
    #[inline]
    pub(crate) fn key(&self, id: PartId) -> &Arc<str> {
        &self.records[id.index()].name
    }

    pub(crate) fn media_type(&self, id: PartId) -> Option<&MediaType> {
        self.records[id.index()].media_type.as_ref()
    }

    /// The parts and other items, in the order that they began.
    pub(crate) fn ids(&self) -> impl Iterator<Item = PartId> {
        self.order.iter().copied()
    }

    fn find(&self, name: &PartName) -> Option<PartId> {
        self.index
            .find(name.as_str(), |id| &self.records[id.index()].name)
    }

    /// The part of this name, if it exists and has its media type.
    pub(crate) fn find_part(&self, name: &PartName) -> Option<PartId> {
        self.find(name)
            .filter(|id| self.records[id.index()].is_part())
    }

    /// The part or other item that is filed under this name.
    pub(crate) fn find_item(&self, key: &PartName) -> Option<PartId> {
        self.find(key)
            .filter(|id| self.records[id.index()].has_begun)
    }

    pub(crate) fn presence(&self, key: &PartName) -> Presence<'_> {
        let Some(id) = self.find_item(key) else {
            return Presence::Absent;
        };
        let record = &self.records[id.index()];
        match (&record.media_type, record.form) {
            (Some(media_type), _) if record.is_part() => Presence::Part(media_type),
            (_, Form::Other(_)) => Presence::Misnamed,
            _ => Presence::Untyped,
        }
    }

    /// The type that a Default gives to a name.
    pub(crate) fn default_type(&self, name: &PartName) -> Option<&MediaType> {
        self.types.fallback(name.as_str())
    }

    /// The type that the Media Types stream gives to a name, be there such a part or not (M2.9).
    pub(crate) fn declared_type(&self, name: &PartName) -> Option<&MediaType> {
        let record = self
            .find(name)
            .map(|id| &self.records[id.index()])
            .filter(|record| record.overridden);
        record
            .and_then(|record| record.media_type.as_ref())
            .or_else(|| self.types.fallback(name.as_str()))
    }

    fn hold(&mut self, bytes: usize) -> Result<()> {
        self.bytes_held += bytes as u64;
        self.limits.check(Limit::MetadataBytes, self.bytes_held)
    }

    #[inline]
    fn select(&mut self, name: &str) -> Option<PartId> {
        self.index.select(name, |id| &self.records[id.index()].name)
    }

    /// Files the selected name.
    #[inline]
    fn insert(&mut self, name: Arc<str>) -> Result<PartId> {
        let id = self.push(name)?;
        self.index.insert_selected(id);
        Ok(id)
    }

    #[inline]
    fn push(&mut self, name: Arc<str>) -> Result<PartId> {
        self.hold(name.len())?;
        let number = u32::try_from(self.records.len())
            .map_err(|_| Error::new(Code::TooManyEntries, "there are too many names"))?;
        self.records.push(Record::absent(name));
        Ok(PartId(number))
    }

    /// Files an item by its name, and refuses it if it collides with an earlier one.
    #[inline]
    pub(crate) fn admit(
        &mut self,
        spelling: &Spelling,
        offset: u64,
        findings: &mut Findings,
    ) -> Result<Placement> {
        let item = spelling.text();
        let placed = match role::classify(item, findings, offset) {
            Role::Part(name, None) if spelling.is_just(&name) => self.admit_part(name, None),
            role => {
                let report = |finding: Finding| findings.push(finding.in_part(item).at(offset));
                self.admit_unusual(spelling, role, report)
            }
        };
        placed.map_err(|error| error.in_part(item).at(offset))
    }

    fn admit_unusual(
        &mut self,
        spelling: &Spelling,
        role: Role,
        mut report: impl FnMut(Finding),
    ) -> Result<Placement> {
        let item = spelling.text();
        let placement = match role {
            Role::Part(name, piece) => self.admit_part(name, piece)?,
            Role::MediaTypes(piece) => self.place(PartId::MEDIA_TYPES, MEDIA_TYPES_NAME, piece)?,
            Role::Other {
                kind: OtherKind::Folder,
                key,
            } => self.admit_folder(key, &mut report)?,
            Role::Other { kind, key } => {
                if kind == OtherKind::FinderTwin {
                    let message = "the item was added by macOS Finder, and is not a part";
                    report(Finding::new(Code::FinderTwin, message));
                }
                self.admit_other(item, key, kind)?
            }
        };
        if let Some(other) = spelling.other_reading() {
            self.reserve(&other)?;
        }
        let Some(piece) = &placement.piece else {
            return self
                .set_spelling(placement.id, spelling)
                .map(|()| placement);
        };
        // The decoder remembers the item's own name too.
        self.hold(item.len())?;
        if piece.number == 0 {
            self.set_spelling(
                placement.id,
                &Spelling::new(role::without_piece(item).into()),
            )?;
        }
        if !piece.in_turn {
            self.hold(EARLY_PIECE_COST)?;
            let message = "the piece comes before one with a lower number";
            report(Finding::new(Code::PiecesOutOfOrder, message));
        }
        Ok(placement)
    }

    /// A folder holds nothing, so a second one of its name is harmless. It is not filed.
    fn admit_folder(&mut self, key: Arc<str>, report: impl FnOnce(Finding)) -> Result<Placement> {
        let id = match self.select(&key) {
            None => self.insert(key)?,
            Some(_) => {
                report(Finding::new(
                    Code::RepeatedFolder,
                    "an earlier folder has this name too",
                ));
                self.push(key)?
            }
        };
        self.records[id.index()].form = Form::Other(OtherKind::Folder);
        Ok(Placement { id, piece: None })
    }

    /// Files a part that is stored whole. On a collision, nothing changes.
    pub(crate) fn add_part(&mut self, name: &PartName) -> Result<PartId> {
        let placement = self
            .admit_part(name.shared().clone(), None)
            .map_err(|error| error.in_part(name.as_str()))?;
        self.begin(placement.id, true);
        Ok(placement.id)
    }

    /// Files an item that is to be written as no part.
    pub(crate) fn add_other(&mut self, spelling: &Spelling, origin: Origin) -> Result<PartId> {
        let item = spelling.text();
        let mut findings = Findings::new(&self.limits);
        let role = role::classify(item, &mut findings, 0);
        if let (Origin::New, Some(finding)) = (origin, findings.iter().next()) {
            return Err(finding.clone().into());
        }
        let placement = match role {
            Role::Part(name, None) => self.admit_part(name, None),
            Role::Other { kind, key } if kind != OtherKind::Folder || origin == Origin::Copied => {
                self.admit_other(item, key, kind)
            }
            _ => Err(Error::usage(format!(
                "\"{}\" is the name of a folder, a piece or the Media Types stream",
                Shown(item)
            ))),
        };
        let id = placement.map_err(|error| error.in_part(item))?.id;
        self.begin(id, false);
        self.set_spelling(id, spelling).map(|()| id)
    }

    #[inline]
    fn admit_part(&mut self, name: Arc<str>, piece: Option<PieceSuffix>) -> Result<Placement> {
        let known = self.select(&name);
        if let Some(id) = known.filter(|id| self.records[id.index()].form != Form::Absent) {
            let placement = self.place(id, &name, piece)?;
            if piece.is_some_and(|piece| piece.number == 0) {
                self.records[id.index()].name = name;
            }
            return Ok(placement);
        }
        let is_part =
            |id: PartId| matches!(self.records[id.index()].form, Form::Whole | Form::Pieces);
        let new_folders = self
            .index
            .check_derivation(&name, |id| &self.records[id.index()].name, is_part)
            .map_err(|other| {
                Error::new(
                    Code::DerivedName,
                    format!(
                        "this part and {} lie one below the other",
                        Shown(self.name(other))
                    ),
                )
            })?;
        self.hold(new_folders * ENTRY_COST)?;
        let id = match known {
            Some(id) => {
                self.records[id.index()].name = name;
                id
            }
            None => self.insert(name)?,
        };
        self.index.insert_folders(id, new_folders);
        self.place(id, "", piece)
    }

    fn admit_other(&mut self, item: &str, key: Arc<str>, kind: OtherKind) -> Result<Placement> {
        let id = self.vacancy(key, item)?;
        let record = &mut self.records[id.index()];
        record.form = Form::Other(kind);
        record.media_type = None;
        Ok(Placement { id, piece: None })
    }

    /// The entry for `key`, which no item may have yet.
    fn vacancy(&mut self, key: Arc<str>, item: &str) -> Result<PartId> {
        match self.select(&key) {
            Some(id) if self.records[id.index()].form == Form::Absent => Ok(id),
            Some(id) => Err(self.collision(id, item)),
            None => self.insert(key),
        }
    }

    /// Adds an item, whose part is spelt `name`, to the record `id`.
    #[inline]
    fn place(&mut self, id: PartId, name: &str, piece: Option<PieceSuffix>) -> Result<Placement> {
        let record = &mut self.records[id.index()];
        let suffix = match (record.form, piece) {
            (Form::Absent, None) => {
                record.form = Form::Whole;
                return Ok(Placement { id, piece: None });
            }
            (Form::Absent, Some(suffix)) => {
                record.form = Form::Pieces;
                self.sequences.insert(id, Sequence::default());
                self.limits
                    .check(Limit::OpenParts, self.sequences.len() as u64)?;
                suffix
            }
            (Form::Pieces, Some(suffix)) => suffix,
            (Form::Whole, Some(_)) | (Form::Pieces, None) => {
                return Err(Error::new(
                    Code::MixedInterleaving,
                    "the part is stored both whole and in pieces",
                ));
            }
            (Form::Whole | Form::Other(_), _) => return Err(self.collision(id, name)),
        };
        let sequence = self
            .sequences
            .get_mut(&id)
            .ok_or_else(|| sequence::after_completion(suffix, record.pieces))?;
        let piece = sequence.admit(suffix)?;
        record.pieces += 1;
        if piece.completes {
            self.sequences.remove(&id);
        }
        Ok(Placement {
            id,
            piece: Some(piece),
        })
    }

    fn collision(&self, earlier: PartId, name: &str) -> Error {
        match &**self.name(earlier) {
            same if same == name => Error::new(
                Code::DuplicateItem,
                "the name is a duplicate: an earlier item has it too",
            ),
            other => Error::new(
                Code::EquivalentNames,
                format!(
                    "the name is a duplicate: it is equivalent to {}",
                    Shown(other)
                ),
            ),
        }
    }

    /// Fails if the items, now all seen, leave something incomplete.
    pub(crate) fn close_items(&self) -> Result<()> {
        if let Some((&id, sequence)) = self.sequences.iter().min_by_key(|(id, _)| **id) {
            return Err(sequence.incomplete().in_part(self.name(id)));
        }
        if self.records[PartId::MEDIA_TYPES.index()].form == Form::Absent {
            let ids = (1..self.records.len() as u32).map(PartId);
            return Err(super::no_package::explain(ids.map(|id| &**self.name(id))).into());
        }
        Ok(())
    }

    #[inline]
    fn begin(&mut self, id: PartId, as_part: bool) {
        let record = &mut self.records[id.index()];
        record.has_begun = true;
        record.begun_as_part = as_part;
        self.order.push(id);
    }

    /// Begins a part or other item, with what is known of its type by now.
    #[inline]
    pub(crate) fn start(&mut self, id: PartId, offset: u64, findings: &mut Findings) {
        let is_other = matches!(self.records[id.index()].form, Form::Other(_));
        let as_part = !is_other && (!self.types_closed || self.settle(id, Some(offset), findings));
        self.begin(id, as_part);
    }

    /// Applies the Defaults to an entry that has no type yet. Returns whether it is a part.
    #[inline]
    pub(super) fn settle(
        &mut self,
        id: PartId,
        offset: Option<u64>,
        findings: &mut Findings,
    ) -> bool {
        let record = &mut self.records[id.index()];
        if record.media_type.is_none() {
            record.media_type = self.types.fallback(&record.name).cloned();
        }
        if record.media_type.is_none() {
            let finding = Finding::new(
                Code::UntypedItem,
                "the item exists but has no media type, so it is not a part",
            )
            .in_part(&record.name);
            findings.push(offset.into_iter().fold(finding, Finding::at));
        }
        record.media_type.is_some()
    }

    pub(crate) fn begun_as_part(&self, id: PartId) -> bool {
        self.records[id.index()].begun_as_part
    }

    /// The event for the deflated bytes of an entry, unless it is in pieces.
    pub(crate) fn deflated_event(&self, id: PartId, bytes: Bytes) -> Option<Event> {
        let record = &self.records[id.index()];
        match record.form {
            Form::Pieces => None,
            _ if record.begun_as_part => Some(Event::Deflated { id, bytes }),
            _ => Some(Event::OtherDeflated { id, bytes }),
        }
    }

    pub(crate) fn is_in_pieces(&self, id: PartId) -> bool {
        self.records[id.index()].form == Form::Pieces
    }

    /// Why an entry is no part, if it is none.
    pub(crate) fn other_kind(&self, id: PartId) -> OtherKind {
        match self.records[id.index()].form {
            Form::Other(kind) => kind,
            _ => OtherKind::NoMediaType,
        }
    }

    pub(crate) fn is_folder(&self, id: PartId) -> bool {
        self.records[id.index()].form == Form::Other(OtherKind::Folder)
    }

    /// The event for an entry that has [begun](Self::start) with `item`.
    #[inline]
    pub(crate) fn start_event(&self, id: PartId, item: &ItemStart) -> Event {
        let record = &self.records[id.index()];
        let storage = if record.form == Form::Pieces {
            Storage::Pieces
        } else {
            Storage::of(item)
        };
        if !record.begun_as_part {
            let info = OtherInfo {
                kind: self.other_kind(id),
                key: PartName::from_valid(record.name.clone()),
                spelling: self.spelling(id),
                growth_hint: item.growth_hint,
                storage,
            };
            return Event::OtherStart {
                id,
                name: self.name(id).to_string(),
                info: info.into(),
            };
        }
        Event::PartStart(PartInfo {
            id,
            name: PartName::from_valid(record.name.clone()),
            spelling: self.unusual_spelling(id).cloned(),
            media_type: record.media_type.clone(),
            offset: item.offset,
            growth_hint: item.growth_hint,
            storage,
        })
    }

    /// The event for an entry whose last item, with these totals, has ended.
    #[inline]
    pub(crate) fn end_event(&self, id: PartId, totals: Totals) -> Event {
        let record = &self.records[id.index()];
        let totals = (record.form != Form::Pieces).then_some(totals);
        let end = PartEnd {
            id,
            size: record.size,
            totals,
        };
        if record.begun_as_part {
            Event::PartEnd(end)
        } else {
            Event::OtherEnd { id, end }
        }
    }

    pub(crate) fn size(&self, id: PartId) -> u64 {
        self.records[id.index()].size
    }

    #[inline]
    pub(crate) fn add_size(&mut self, id: PartId, size: u64) {
        let record = &mut self.records[id.index()];
        record.size = record.size.saturating_add(size);
    }
}

impl Record {
    fn absent(name: Arc<str>) -> Self {
        Self {
            name,
            media_type: None,
            size: 0,
            pieces: 0,
            form: Form::Absent,
            overridden: false,
            has_begun: false,
            begun_as_part: false,
        }
    }

    pub(super) fn is_part(&self) -> bool {
        self.begun_as_part && self.media_type.is_some()
    }
}
