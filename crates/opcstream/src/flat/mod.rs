//! Flat OPC: the same part events, from and to one XML document. No I/O.

mod base64;
mod decoder;
mod inline;

mod packer;
mod portable;

pub(crate) use decoder::{FlatDecoder, FlatStep};
pub(crate) use packer::{Fidelity, FlatPacker};

/// The depth of `pkg:xmlData` and `pkg:binaryData`.
const CONTENT_DEPTH: usize = 3;
