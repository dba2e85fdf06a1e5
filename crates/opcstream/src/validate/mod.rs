//! Consumers of a reader's events that gather the package model and hold it to the standard.

mod gather;
mod names;
mod report;
mod thumbnail;
mod validator;

pub use report::Report;
pub use thumbnail::{Thumbnail, ThumbnailFinder};
pub use validator::Validator;
