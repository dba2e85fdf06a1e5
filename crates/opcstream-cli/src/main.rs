//! `opc`: Open Packaging Conventions packages as streams.

mod commands;
mod failure;
mod folder;
mod gateway;
mod input;
mod interrupt;
mod keys;
mod location;
mod options;
mod output;
#[cfg(feature = "remote")]
mod remote;
mod stdio;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::location::without_secrets;
use crate::terminal::{Safe, say};

/// Reads, checks, converts and edits docx, xlsx, pptx, XPS, 3MF and other OPC packages as streams.
#[derive(Parser)]
#[command(name = "opc", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const AFTER_HELP: &str = "\
INPUT is a path, - for a pipe, or an http(s):// or s3:// URL. OUTPUT is a path, - or an s3:// URL.
Exit status: 0 fine; 1 the package is refused or fails the check; 2 usage or I/O.";

fn main() -> ExitCode {
    let Err(failure) = Cli::parse().command.run() else {
        return ExitCode::SUCCESS;
    };
    if let Some(message) = failure.message() {
        say(format_args!("error: {}", Safe(&without_secrets(message))));
    }
    failure.exit_code()
}
