//! What a package can contain, and what a server lets in.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use super::FileType;
use crate::diagnostic::{Error, Result, Shown};

/// Something in a package that a program may run, load or fetch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ContentKind {
    /// A VBA project, or a sheet of Excel 4 macros.
    Macros,
    /// An ActiveX control.
    ActiveX,
    /// An OLE object.
    Ole,
    /// Another package or ZIP archive, or a file that Word imports.
    Embedded,
    /// A workbook's data connection, query table or link to another workbook.
    Connections,
    /// A custom ribbon or a web extension.
    AddIns,
    /// A hyperlink that leaves the package.
    Hyperlinks,
    /// Such a hyperlink to a path, or with a scheme other than http, https, mailto or tel.
    UnsafeLinks,
    /// Any other relationship that leaves the package, as to a linked picture or a template.
    External,
}

impl ContentKind {
    /// Every kind.
    pub const ALL: &'static [Self] = &[
        Self::Macros,
        Self::ActiveX,
        Self::Ole,
        Self::Embedded,
        Self::Connections,
        Self::AddIns,
        Self::Hyperlinks,
        Self::UnsafeLinks,
        Self::External,
    ];

    /// The stable name, such as `unsafe-links`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Macros => "macros",
            Self::ActiveX => "activex",
            Self::Ole => "ole",
            Self::Embedded => "embedded",
            Self::Connections => "connections",
            Self::AddIns => "add-ins",
            Self::Hyperlinks => "hyperlinks",
            Self::UnsafeLinks => "unsafe-links",
            Self::External => "external",
        }
    }

    /// One of them, in words.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Macros => "macros",
            Self::ActiveX => "an ActiveX control",
            Self::Ole => "an OLE object",
            Self::Embedded => "an embedded file",
            Self::Connections => "a data connection",
            Self::AddIns => "an add-in",
            Self::Hyperlinks => "a hyperlink",
            Self::UnsafeLinks => "a hyperlink to a path or an unusual scheme",
            Self::External => "an external relationship",
        }
    }
}

impl FromStr for ContentKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL
            .iter()
            .find(|it| it.as_str().eq_ignore_ascii_case(text.trim()));
        found.copied().ok_or_else(|| {
            let known = Vec::from_iter(Self::ALL.iter().map(|it| it.as_str())).join(", ");
            Error::usage(format!("\"{}\" is none of {known}", Shown(text)))
        })
    }
}

impl fmt::Display for ContentKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// The types that are let in, and the contents that are not.
///
/// It fails closed: relationships or an embedded package that cannot be read are a denial. It sees
/// only the container, so a package that passes may still hold fields, formulas or pictures that
/// do harm.
///
/// ```
/// use opcstream::{ContentKind, FileType, Policy, Profile, ReadOptions, Reader, Validator};
///
/// # async fn example(upload: bytes::Bytes) -> opcstream::Result<()> {
/// let policy = Policy::new().accept([FileType::Docx]).deny([ContentKind::Macros, ContentKind::External]);
/// let reader = Reader::from_bytes(upload).with_options(ReadOptions::new().policy(policy));
/// let is_let_in = Validator::run(reader).await?.passes(Profile::Tolerant);
/// # Ok(()) }
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Policy {
    pub(crate) accepted: Option<BTreeSet<FileType>>,
    pub(crate) denied: BTreeSet<ContentKind>,
}

impl Policy {
    /// A policy that lets everything in.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets in only these types, and those of earlier calls.
    pub fn accept(mut self, types: impl IntoIterator<Item = FileType>) -> Self {
        self.accepted.get_or_insert_default().extend(types);
        self
    }

    /// Keeps out a package that holds any of these, itself or in an embedded package.
    pub fn deny(mut self, kinds: impl IntoIterator<Item = ContentKind>) -> Self {
        self.denied.extend(kinds);
        self
    }

    /// Whether it lets everything in.
    pub fn is_empty(&self) -> bool {
        self.accepted.is_none() && self.denied.is_empty()
    }
}
