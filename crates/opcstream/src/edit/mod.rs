//! Editing by streaming copy, from either reader into the writer.
//!
//! A [`Copier`] turns events into steps. They wait at its gate while the edit cannot yet tell what
//! to do with them, and then go to the editor, which applies the plan and relays the rest.

mod content;
mod copier;
mod editor;
mod gate;
mod held;
mod links;
mod lookup;
mod plan;
mod properties;
mod relay;
mod step;
mod survey;

pub use content::Content;
pub use copier::Copier;
pub use plan::Edit;
