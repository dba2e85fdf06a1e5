//! The entries of a catalog's Media Types stream, and one shared copy of each type that it spells.

use hashbrown::HashMap;

use super::allowance::{Allowance, ENTRY_COST};
use super::record::Record;
use super::type_table::TypeTable;
use crate::diagnostic::{Code, Error, Finding, Result, Severity, Shown};
use crate::model::{MediaType, PartName};

#[derive(Default)]
pub(super) struct DeclaredTypes {
    defaults: TypeTable,
    spellings: HashMap<String, MediaType>,
    /// Whether the stream has ended, so that Defaults apply.
    is_closed: bool,
}

impl DeclaredTypes {
    #[inline]
    pub(super) fn defaults(&self) -> &TypeTable {
        &self.defaults
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub(super) fn close(&mut self) {
        self.is_closed = true;
    }

    /// The shared copy of a type that needs no check.
    pub(super) fn share(&mut self, text: &str) -> MediaType {
        let entry = self.spellings.entry_ref(text);
        entry.or_insert_with(|| MediaType::unchecked(text)).clone()
    }

    /// The shared copy of a type as a package spells it. Its faults are reported once.
    pub(super) fn intern(
        &mut self,
        text: &str,
        report: impl FnOnce(Finding),
        allowance: &mut Allowance,
    ) -> Result<MediaType> {
        let known = self.spellings.len();
        let media_type = self.share(text);
        if self.spellings.len() > known {
            allowance.hold(2 * (text.len() + ENTRY_COST))?;
            match media_type.flaw() {
                Some(flaw) if flaw.severity() == Severity::Error => return Err(flaw.into()),
                Some(flaw) => report(flaw),
                None => {}
            }
        }
        if text.trim().len() < text.len() {
            return Ok(self.share(text.trim()));
        }
        Ok(media_type)
    }

    /// Records a Default. Returns the finding for one that only repeats an earlier one.
    pub(super) fn add_default(
        &mut self,
        extension: &str,
        media_type: MediaType,
        allowance: &mut Allowance,
    ) -> Result<Option<Finding>> {
        if let Some(earlier) = self.defaults.default_for(extension) {
            let subject = format!("the extension \"{}\"", Shown(extension));
            return repeated(&subject, earlier, &media_type).map(Some);
        }
        allowance.count_type_entry()?;
        allowance.hold(extension.len() + ENTRY_COST)?;
        self.defaults.add_default(extension, media_type);
        Ok(None)
    }
}

/// Gives a record the type of an Override. Returns the finding if that only repeats its type.
pub(super) fn apply_override(
    record: &mut Record,
    name: &PartName,
    media_type: MediaType,
    allowance: &mut Allowance,
) -> Result<Option<Finding>> {
    if let Some(earlier) = record.media_type() {
        let subject = format!("the part {}", Shown(name.as_str()));
        return repeated(&subject, earlier, &media_type).map(Some);
    }
    record.take_override(media_type);
    allowance.count_type_entry()?;
    Ok(None)
}

fn repeated(subject: &str, earlier: &MediaType, again: &MediaType) -> Result<Finding> {
    if earlier == again {
        let message = format!("{subject} is given its media type twice");
        return Ok(Finding::new(Code::MediaTypeRepeated, message));
    }
    let earlier = Shown(earlier.as_str());
    let again = Shown(again.as_str());
    let message = format!("{subject} is given two media types, \"{earlier}\" and \"{again}\"");
    Err(Error::new(Code::MediaTypeConflict, message))
}
