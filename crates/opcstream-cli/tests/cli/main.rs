//! The `opc` program, run as its users run it.

mod run;
mod signatures;
