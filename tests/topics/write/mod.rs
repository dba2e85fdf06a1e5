//! Writing.

mod writer;
