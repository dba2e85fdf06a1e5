//! Editing by streaming copy, from either reader into the writer.
//!
//! A [`Copier`] turns events into steps. They wait at its gate while the edit cannot yet tell what
//! to do with them, and then go to the editor. That hands media types, relationships and properties
//! to a specialist each, and relays the rest.

mod content;
mod copier;
mod desk;
mod editor;
mod from_stream;
mod gate;
mod held;
mod listings;
mod lookup;
mod media_types;
mod plan;
mod prepared;
mod properties;
mod relationships;
mod relay;
mod rules;
mod step;

pub use content::Content;
pub use copier::Copier;
pub use plan::Edit;
pub use prepared::{Changed, Prepared};
pub(crate) use relationships::holder_spelling;
pub(crate) use rules::{Candidates, Surveyed};
