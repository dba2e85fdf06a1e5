//! Reading by range.

mod object_stores;
mod package;
