//! Flat OPC.

mod read;
mod write;
