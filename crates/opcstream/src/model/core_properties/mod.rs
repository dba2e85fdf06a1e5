//! The core properties: their values, their dates and their markup.

mod date;
mod markup;
mod values;

pub use date::{Date, Precision};
pub(crate) use markup::CoreParser;
pub use values::{CoreProperties, Keyword, Property};
