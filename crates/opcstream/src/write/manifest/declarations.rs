//! Where a package's media types come from, and whether more can still be declared.

use bytes::Bytes;

use crate::diagnostic::{Error, Limits, Result};
use crate::mapping::{Catalog, MediaTypesParser, MediaTypesStream, declared_entries};
use crate::model::MediaType;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    /// The types will be listed when all parts are known.
    #[default]
    None,
    /// Types have been declared, and more may be.
    Open,
    /// The declared types have been written, so every part must fit them.
    Sealed,
}

#[derive(Default)]
pub(in crate::write) struct Declarations {
    stage: Stage,
    /// A whole stream that has been declared, until it is written.
    whole: Option<Bytes>,
    /// The stream whose entries are kept.
    adopted: Option<MediaTypesStream>,
    is_written: bool,
    has_items: bool,
}

impl Declarations {
    /// Whether every part must fit what is declared.
    pub(super) fn are_binding(&self) -> bool {
        self.stage != Stage::None
    }

    /// Whether types have been declared one by one, and more can be.
    pub(super) fn take_more(&self) -> bool {
        self.stage == Stage::Open && self.whole.is_none()
    }

    /// Fails unless this type can be declared now.
    pub(super) fn admit(&mut self, media_type: &MediaType, catalog: &mut Catalog) -> Result<()> {
        if self.has_items {
            return Err(Error::usage(
                "media types must be declared before the first part",
            ));
        }
        if self.whole.is_some() {
            return Err(Error::usage("all media types have been declared already"));
        }
        if let Some(flaw) = media_type.flaw() {
            return Err(flaw.into());
        }
        let is_first = self.stage == Stage::None;
        self.stage = Stage::Open;
        if is_first {
            catalog.add_default("rels", MediaType::relationships().clone())?;
        }
        Ok(())
    }

    pub(super) fn declare_whole(
        &mut self,
        xml: &Bytes,
        catalog: &mut Catalog,
        limits: &Limits,
    ) -> Result<()> {
        if self.has_items || self.stage != Stage::None {
            return Err(Error::usage(
                "a whole stream must be declared before all else",
            ));
        }
        self.adopted = Some(MediaTypesStream::from_xml(xml, limits)?);
        MediaTypesParser::parse(xml, catalog, limits)?;
        self.stage = Stage::Open;
        self.whole = Some(xml.clone());
        Ok(())
    }

    /// Notes that an item is about to be written. Before the first, returns the declared types.
    pub(super) fn before_item(&mut self, catalog: &Catalog) -> Option<Bytes> {
        self.has_items = true;
        if self.stage != Stage::Open {
            return None;
        }
        self.stage = Stage::Sealed;
        self.is_written = true;
        let listed = || declared_entries(catalog).collect::<String>().into();
        Some(self.whole.take().unwrap_or_else(listed))
    }

    pub(in crate::write) fn adopt(&mut self, stream: &MediaTypesStream) {
        self.adopted.get_or_insert_with(|| stream.clone());
    }

    pub(in crate::write) fn adopted_stream(&self) -> Option<&MediaTypesStream> {
        self.adopted.as_ref()
    }

    pub(in crate::write) fn note_written(&mut self) {
        self.is_written = true;
    }

    pub(in crate::write) fn is_written(&self) -> bool {
        self.is_written
    }
}
