//! The Media Types stream: reading it, keeping it as it is spelt, changing it and writing it.

mod changes;
mod entries;
pub(super) mod markup;
mod parser;
mod stream;

pub(crate) use changes::{Reconciler, TypeChanges};
pub(crate) use entries::{Declared, Defaults, EntryKind, Subject, TypeEntry, stream_of};
pub(crate) use markup::{declared_entries, is_extension, planned_entries};
pub use parser::MediaTypes;
pub(crate) use parser::MediaTypesParser;
pub(crate) use stream::Kept;
pub use stream::MediaTypesStream;
