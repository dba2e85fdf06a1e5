//! The `opc` program, run as its users run it.

mod folders;
mod inspect;
mod items;
mod outputs;
#[cfg(feature = "remote")]
mod remote;
mod run;
mod serve;
mod signatures;
