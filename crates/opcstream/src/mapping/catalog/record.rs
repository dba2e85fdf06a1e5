//! What is known of one name.

use std::sync::Arc;

use crate::mapping::OtherKind;
use crate::model::MediaType;

/// How the item of a name is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::mapping) enum Form {
    /// Only an Override has named it.
    Absent,
    Whole,
    Pieces,
    Other(OtherKind),
}

/// What an entry's first event said of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Begun {
    NotYet,
    /// It stays a part unless it gets no media type.
    AsPart,
    AsOther,
}

pub(in crate::mapping) struct Record {
    name: Arc<str>,
    media_type: Option<MediaType>,
    size: u64,
    pieces: u32,
    form: Form,
    is_overridden: bool,
    begun: Begun,
}

impl Record {
    pub(super) fn absent(name: Arc<str>) -> Self {
        Self {
            name,
            media_type: None,
            size: 0,
            pieces: 0,
            form: Form::Absent,
            is_overridden: false,
            begun: Begun::NotYet,
        }
    }

    /// The name that it is filed under.
    #[inline]
    pub(in crate::mapping) fn name(&self) -> &Arc<str> {
        &self.name
    }

    #[inline]
    pub(in crate::mapping) fn media_type(&self) -> Option<&MediaType> {
        self.media_type.as_ref()
    }

    #[inline]
    pub(in crate::mapping) fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub(in crate::mapping) fn form(&self) -> Form {
        self.form
    }

    pub(super) fn pieces(&self) -> u32 {
        self.pieces
    }

    pub(in crate::mapping) fn is_overridden(&self) -> bool {
        self.is_overridden
    }

    #[inline]
    pub(super) fn begun(&self) -> Begun {
        self.begun
    }

    /// Whether an item has this name, and the name is fit for a part.
    #[inline]
    pub(in crate::mapping) fn may_be_part(&self) -> bool {
        matches!(self.form, Form::Whole | Form::Pieces)
    }

    #[inline]
    pub(in crate::mapping) fn is_part(&self) -> bool {
        self.begun == Begun::AsPart && self.media_type.is_some()
    }

    /// Takes the item's own spelling of a name that is equivalent to the present one.
    #[inline]
    pub(super) fn respell(&mut self, name: Arc<str>) {
        self.name = name;
    }

    #[inline]
    pub(super) fn set_form(&mut self, form: Form) {
        self.form = form;
    }

    /// Makes it an item that is no part, whatever an Override has said.
    pub(super) fn demote(&mut self, kind: OtherKind) {
        self.form = Form::Other(kind);
        self.media_type = None;
    }

    #[inline]
    pub(super) fn set_media_type(&mut self, media_type: Option<MediaType>) {
        self.media_type = media_type;
    }

    /// Takes the type of an Override, unless its item can be no part.
    pub(super) fn take_override(&mut self, media_type: MediaType) {
        if !matches!(self.form, Form::Other(_)) {
            self.media_type = Some(media_type);
            self.is_overridden = true;
        }
    }

    #[inline]
    pub(super) fn begin(&mut self, begun: Begun) {
        self.begun = begun;
    }

    pub(super) fn count_piece(&mut self) {
        self.pieces += 1;
    }

    #[inline]
    pub(super) fn add_size(&mut self, size: u64) {
        self.size = self.size.saturating_add(size);
    }
}
