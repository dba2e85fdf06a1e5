//! The `opc` program, run as its users run it.

mod folders;
mod inspect;
mod items;
mod outputs;
#[cfg(unix)]
mod plumbing;
#[cfg(feature = "remote")]
mod remote;
mod run;
#[cfg(feature = "remote")]
mod s3;
mod serve;
#[cfg(feature = "remote")]
mod server;
mod signatures;
#[cfg(feature = "remote")]
mod web;
