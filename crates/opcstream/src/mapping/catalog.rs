//! Every name of a package with its media type and size: the one place where collisions are found
//! and types are looked up, for all readers and the writer.

use std::sync::Arc;

use hashbrown::HashMap;

use super::item_name::{self, ItemName, PieceSuffix};
use super::names::NameIndex;
use super::sequence::{self, Piece, Sequence};
use super::type_table::TypeTable;
use super::{Event, OtherKind, PartEnd, PartId, PartInfo, Storage};
use crate::model::known::MEDIA_TYPES_NAME;
use crate::model::{
    Code, Error, Finding, Findings, Limit, Limits, MediaType, PartName, Result, Severity, Shown,
};
use crate::zip::{ItemStart, Totals};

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

/// Kept to 40 bytes.
pub(super) struct Record {
    pub(super) name: Arc<str>,
    pub(super) media_type: Option<MediaType>,
    pub(super) size: u64,
    pieces: u32,
    pub(super) form: Form,
    pub(super) overridden: bool,
    /// Whether it began as a part. It stays one unless it gets no media type.
    pub(super) begun_as_part: bool,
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
    /// The names of other items that are filed under another key.
    aliases: HashMap<PartId, Arc<str>>,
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
        let (order, aliases, index, sequences, types) = Default::default();
        let mut records = Vec::with_capacity(32);
        records.push(Record::absent(MEDIA_TYPES_NAME.into()));
        Self {
            records,
            order,
            aliases,
            index,
            sequences,
            types,
            types_closed: false,
            type_entries: 0,
            bytes_held: 0,
            limits: limits.clone(),
        }
    }

    /// The name as events and the summary give it.
    pub(crate) fn name(&self, id: PartId) -> &Arc<str> {
        self.aliases.get(&id).unwrap_or(&self.records[id.index()].name)
    }

    pub(crate) fn media_type(&self, id: PartId) -> Option<&MediaType> {
        self.records[id.index()].media_type.as_ref()
    }

    /// The parts and other items, in the order that they began.
    pub(crate) fn ids(&self) -> impl Iterator<Item = PartId> {
        self.order.iter().copied()
    }

    fn find(&self, name: &PartName) -> Option<PartId> {
        self.index.find(name.as_str(), |id| &self.records[id.index()].name)
    }

    /// The part of this name, if it exists and has its media type.
    pub(crate) fn find_part(&self, name: &PartName) -> Option<PartId> {
        self.find(name).filter(|id| self.records[id.index()].is_part())
    }

    /// The type that the Media Types stream gives to a name, be there such a part or not (M2.9).
    pub(crate) fn declared_type(&self, name: &PartName) -> Option<&MediaType> {
        let record =
            self.find(name).map(|id| &self.records[id.index()]).filter(|record| record.overridden);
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
        self.hold(name.len())?;
        let id = PartId(
            u32::try_from(self.records.len())
                .map_err(|_| Error::new(Code::TooManyEntries, "there are too many names"))?,
        );
        self.index.insert_selected(id);
        self.records.push(Record::absent(name));
        Ok(id)
    }

    /// Files an item by its name, and refuses it if it collides with an earlier one.
    #[inline]
    pub(crate) fn admit(
        &mut self,
        item: &Arc<str>,
        offset: u64,
        findings: &mut Findings,
    ) -> Result<Placement> {
        let placed = match item_name::classify(item, findings, offset) {
            ItemName::Part(name, None) if Arc::ptr_eq(&name, item) => self.admit_part(name, None),
            // The decoder remembers the item's own name too.
            ItemName::Part(name, piece) => {
                self.hold(item.len()).and_then(|()| self.admit_part(name, piece))
            }
            ItemName::MediaTypes(piece) => self
                .hold(item.len())
                .and_then(|()| self.place(PartId::MEDIA_TYPES, MEDIA_TYPES_NAME, piece)),
            ItemName::Other { kind, key } => self.admit_other(item, key, kind),
        };
        let placement = placed.map_err(|error| error.in_part(item).at(offset))?;
        if placement.piece.as_ref().is_some_and(|piece| !piece.in_turn) {
            self.hold(EARLY_PIECE_COST).map_err(|error| error.in_part(item).at(offset))?;
            findings.push(
                Finding::new(
                    Code::PiecesOutOfOrder,
                    "the piece comes before one with a lower number",
                )
                .in_part(item)
                .at(offset),
            );
        }
        Ok(placement)
    }

    /// Files a part that is stored whole. On a collision, nothing changes.
    pub(crate) fn add_part(&mut self, name: &PartName) -> Result<PartId> {
        let placement = self
            .admit_part(name.shared().clone(), None)
            .map_err(|error| error.in_part(name.as_str()))?;
        self.begin(placement.id, true);
        Ok(placement.id)
    }

    /// Files an item that is to be written as no part. Unless `verbatim`, its name must break no rule.
    pub(crate) fn add_other(&mut self, item: &Arc<str>, verbatim: bool) -> Result<PartId> {
        let mut findings = Findings::new(&self.limits);
        let name = item_name::classify(item, &mut findings, 0);
        if let Some(finding) = findings.iter().next().filter(|_| !verbatim) {
            return Err(finding.clone().into());
        }
        let placement = match name {
            ItemName::Part(name, None) => self.admit_part(name, None),
            ItemName::Other { kind: kind @ OtherKind::NoPartName, key } => {
                self.admit_other(item, key, kind)
            }
            _ => Err(Error::usage(format!(
                "\"{}\" is the name of a folder, a piece or the Media Types stream",
                Shown(item)
            ))),
        };
        let id = placement.map_err(|error| error.in_part(item))?.id;
        self.begin(id, false);
        Ok(id)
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
                    format!("this part and {} lie one below the other", Shown(self.name(other))),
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

    fn admit_other(
        &mut self,
        item: &Arc<str>,
        key: Arc<str>,
        kind: OtherKind,
    ) -> Result<Placement> {
        let id = match self.select(&key) {
            Some(id) if self.records[id.index()].form != Form::Absent => {
                return Err(self.collision(id, item));
            }
            Some(id) => id,
            None => self.insert(key)?,
        };
        if self.records[id.index()].name != *item {
            self.hold(item.len())?;
            self.aliases.insert(id, item.clone());
        }
        let record = &mut self.records[id.index()];
        (record.form, record.media_type) = (Form::Other(kind), None);
        Ok(Placement { id, piece: None })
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
                self.limits.check(Limit::OpenParts, self.sequences.len() as u64)?;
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
        Ok(Placement { id, piece: Some(piece) })
    }

    fn collision(&self, earlier: PartId, name: &str) -> Error {
        match &**self.name(earlier) {
            same if same == name => Error::new(
                Code::DuplicateItem,
                "the name is a duplicate: an earlier item has it too",
            ),
            other => Error::new(
                Code::EquivalentNames,
                format!("the name is a duplicate: it is equivalent to {}", Shown(other)),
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
        self.records[id.index()].begun_as_part = as_part;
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
            let finding =
                Finding::new(Code::UntypedItem, "the item has no media type, so it is not a part")
                    .in_part(&record.name);
            findings.push(offset.into_iter().fold(finding, Finding::at));
        }
        record.media_type.is_some()
    }

    pub(crate) fn begun_as_part(&self, id: PartId) -> bool {
        self.records[id.index()].begun_as_part
    }

    pub(crate) fn is_whole_part(&self, id: PartId) -> bool {
        self.begun_as_part(id) && self.records[id.index()].form == Form::Whole
    }

    pub(crate) fn is_folder(&self, id: PartId) -> bool {
        self.records[id.index()].form == Form::Other(OtherKind::Folder)
    }

    /// The event for an entry that has [begun](Self::start) with `item`.
    #[inline]
    pub(crate) fn start_event(&self, id: PartId, item: &ItemStart) -> Event {
        let record = &self.records[id.index()];
        if !record.begun_as_part {
            return Event::OtherStart { id, name: self.name(id).to_string() };
        }
        let storage = if record.form == Form::Pieces { Storage::Pieces } else { Storage::of(item) };
        let (name, media_type) =
            (PartName::from_valid(record.name.clone()), record.media_type.clone());
        Event::PartStart(PartInfo {
            id,
            name,
            media_type,
            offset: item.offset,
            growth_hint: item.growth_hint,
            storage,
        })
    }

    /// The event for an entry whose last item, with these totals, has ended.
    #[inline]
    pub(crate) fn end_event(&self, id: PartId, totals: Totals) -> Event {
        let record = &self.records[id.index()];
        match record.begun_as_part {
            true => Event::PartEnd(PartEnd {
                id,
                size: record.size,
                totals: (record.form == Form::Whole).then_some(totals),
            }),
            false => Event::OtherEnd { id },
        }
    }

    #[inline]
    pub(crate) fn add_size(&mut self, id: PartId, size: u64) {
        let record = &mut self.records[id.index()];
        record.size = record.size.saturating_add(size);
    }

    /// The shared copy of a media type as a package spells it. Its faults are reported once.
    pub(crate) fn intern(
        &mut self,
        text: &str,
        mut report: impl FnMut(Finding),
    ) -> Result<MediaType> {
        let (media_type, new) = self.types.intern(text);
        if new {
            self.hold(2 * (text.len() + ENTRY_COST))?;
            match media_type.flaw() {
                Some(flaw) if flaw.severity() == Severity::Error => return Err(flaw.into()),
                flaw => flaw.into_iter().for_each(&mut report),
            }
        }
        Ok(if text.trim().len() < text.len() {
            self.types.intern(text.trim()).0
        } else {
            media_type
        })
    }

    pub(crate) fn set_media_type(&mut self, id: PartId, media_type: &MediaType) {
        self.records[id.index()].media_type = Some(self.types.intern(media_type.as_str()).0);
    }

    /// Records a Default. Returns the finding for one that only repeats an earlier one.
    pub(crate) fn add_default(
        &mut self,
        extension: &str,
        media_type: MediaType,
    ) -> Result<Option<Finding>> {
        if let Some(earlier) = self.types.default_for(extension) {
            return repeated(
                &format!("the extension \"{}\"", Shown(extension)),
                earlier,
                &media_type,
            )
            .map(Some);
        }
        self.count_type_entry()?;
        self.hold(extension.len() + ENTRY_COST)?;
        self.types.add_default(extension, media_type);
        Ok(None)
    }

    /// Records an Override. Returns its record, or the finding for one that repeats an earlier one.
    pub(crate) fn add_override(
        &mut self,
        name: &PartName,
        media_type: MediaType,
    ) -> Result<Result<PartId, Finding>> {
        let id = match self.select(name.as_str()) {
            Some(id) => id,
            None => self.insert(name.shared().clone())?,
        };
        let record = &mut self.records[id.index()];
        match &record.media_type {
            Some(earlier) => {
                return repeated(
                    &format!("the part {}", Shown(name.as_str())),
                    earlier,
                    &media_type,
                )
                .map(Err);
            }
            None if matches!(record.form, Form::Other(_)) => {}
            None => (record.media_type, record.overridden) = (Some(media_type), true),
        }
        self.count_type_entry().map(|()| Ok(id))
    }

    fn count_type_entry(&mut self) -> Result<()> {
        self.type_entries += 1;
        self.limits.check(Limit::Items, self.type_entries)
    }

    /// Marks the end of the Media Types stream.
    pub(crate) fn close_types(&mut self) {
        self.types_closed = true;
    }

    /// The names that have an Override and no item.
    pub(crate) fn absent_overrides(&self) -> impl Iterator<Item = &str> {
        self.records
            .iter()
            .filter(|record| record.overridden && record.form == Form::Absent)
            .map(|record| &*record.name)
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
            begun_as_part: false,
        }
    }

    pub(super) fn is_part(&self) -> bool {
        self.begun_as_part && self.media_type.is_some()
    }
}

fn repeated(subject: &str, earlier: &MediaType, again: &MediaType) -> Result<Finding> {
    if earlier == again {
        return Ok(Finding::new(
            Code::MediaTypeRepeated,
            format!("{subject} is given its media type twice"),
        ));
    }
    let (earlier, again) = (Shown(earlier.as_str()), Shown(again.as_str()));
    Err(Error::new(
        Code::MediaTypeConflict,
        format!("{subject} is given two media types, \"{earlier}\" and \"{again}\""),
    ))
}
