//! Editing by streaming copy, from either reader into the writer.

mod content;
mod copier;
mod held;
mod plan;
mod properties;
mod relay;

pub use content::Content;
pub use copier::Copier;
pub use plan::Edit;
