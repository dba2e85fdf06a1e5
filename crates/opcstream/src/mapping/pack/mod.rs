//! Laying parts out as items, in the simple layout or the interleaved one.

mod interleaved;
mod packer;
mod simple;

pub(crate) use interleaved::InterleavedPacker;
pub(crate) use packer::{Packer, Spec};
pub(crate) use simple::SimplePacker;
