//! The `opc` program, run as its users run it.

mod commands;
mod gateway;
mod output;
#[cfg(feature = "remote")]
mod remote;
mod run;
