//! An item's name as its header has it, and what only the central directory says of an item.

use std::sync::Arc;

use super::name;

/// What a Unicode Path field takes beside the name: its id, length, version and CRC.
pub(super) const UNICODE_PATH_OVERHEAD: usize = 9;

/// A name with all that it takes to write the same header again.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Spelling {
    /// With a slash in front.
    text: Arc<str>,
    unmarked: Option<Arc<Unmarked>>,
}

/// A name that is not ASCII, and not marked as UTF-8. Each program decodes it in its own way.
#[derive(Debug, PartialEq, Eq)]
struct Unmarked {
    bytes: Box<[u8]>,
    has_unicode_path: bool,
}

impl Spelling {
    /// A name that is written as ASCII, or marked as UTF-8.
    #[inline]
    pub(crate) fn new(text: Arc<str>) -> Self {
        Self {
            text,
            unmarked: None,
        }
    }

    pub(super) fn unmarked(bytes: &[u8]) -> Self {
        let text = name::decode(bytes, &mut String::new()).0;
        let unmarked = Unmarked {
            bytes: bytes.into(),
            has_unicode_path: false,
        };
        Self {
            text,
            unmarked: Some(unmarked.into()),
        }
    }

    pub(super) fn with_unicode_path(bytes: &[u8], path: &str) -> Self {
        let unmarked = Unmarked {
            bytes: bytes.into(),
            has_unicode_path: true,
        };
        Self {
            text: format!("/{path}").into(),
            unmarked: Some(unmarked.into()),
        }
    }

    #[inline]
    pub(crate) fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// Whether [`new`](Self::new) makes the same of `text`.
    #[inline]
    pub(crate) fn is_just(&self, text: &Arc<str>) -> bool {
        self.unmarked.is_none() && (Arc::ptr_eq(&self.text, text) || self.text == *text)
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        match &self.unmarked {
            Some(unmarked) => &unmarked.bytes,
            None => &self.text.as_bytes()[1..],
        }
    }

    pub(super) fn needs_utf8_flag(&self) -> bool {
        self.unmarked.is_none() && !self.text.is_ascii()
    }

    pub(super) fn unicode_path(&self) -> Option<&str> {
        self.unmarked
            .as_ref()
            .filter(|unmarked| unmarked.has_unicode_path)?;
        Some(&self.text[1..])
    }

    /// The most bytes that the name takes in a header, and in memory.
    pub(crate) fn length(&self) -> usize {
        let field = self
            .unmarked
            .as_ref()
            .map_or(0, |_| UNICODE_PATH_OVERHEAD + self.text.len());
        self.bytes().len() + field
    }

    /// The name as a program that ignores the Unicode Path field reads it, if that differs.
    #[inline]
    pub(crate) fn other_reading(&self) -> Option<Arc<str>> {
        self.unicode_path()?;
        Some(name::decode(self.bytes(), &mut String::new()).0).filter(|plain| *plain != self.text)
    }

    /// The name with its backslashes turned round and no slash in front, as a copy writes it.
    pub(crate) fn mended(&self) -> Self {
        let text = mend_slashes(&self.text);
        if text == *self.text {
            return self.clone();
        }
        match &self.unmarked {
            Some(unmarked) if !unmarked.has_unicode_path => Self {
                text: text.into(),
                ..Self::unmarked(&mend_bytes(&unmarked.bytes))
            },
            _ => Self::new(text.into()),
        }
    }
}

/// A name with one slash in front, and slashes for backslashes.
pub(crate) fn mend_slashes(name: &str) -> String {
    let slashed = name.replace('\\', "/");
    let mut rest = slashed.as_str();
    while let Some(shorter) = rest.strip_prefix('/').or_else(|| rest.strip_prefix("./")) {
        rest = shorter;
    }
    format!("/{rest}")
}

fn mend_bytes(bytes: &[u8]) -> Vec<u8> {
    let is_utf8 = str::from_utf8(bytes).is_ok();
    let mut mended: Vec<u8> = Vec::with_capacity(bytes.len());
    for &byte in bytes {
        // In a double-byte code page, a backslash can be the second half of a character.
        let is_whole = is_utf8 || mended.last().is_none_or(u8::is_ascii);
        mended.push(if byte == b'\\' && is_whole {
            b'/'
        } else {
            byte
        });
    }
    let mut rest = &mended[..];
    while let Some(shorter) = rest.strip_prefix(b"/").or_else(|| rest.strip_prefix(b"./")) {
        rest = shorter;
    }
    rest.to_vec()
}

/// What a central header says of an item and its local header does not.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Listing {
    pub(crate) executable: bool,
    /// The name in a Unicode Path field that only this header has, with a slash in front.
    pub(crate) unicode_name: Option<Arc<str>>,
}

impl Listing {
    pub(crate) const EXECUTABLE: Self = Self {
        executable: true,
        unicode_name: None,
    };
}
