//! The catalog's entries of the Media Types stream.

use super::{Catalog, ENTRY_COST, Form};
use crate::diagnostic::{Code, Error, Finding, Limit, Result, Severity, Shown};
use crate::mapping::PartId;
use crate::model::{MediaType, PartName};

impl Catalog {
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
