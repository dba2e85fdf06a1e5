//! `opc`: Open Packaging Conventions packages as streams.

mod cleanup;
mod commands;
mod failure;
mod folder;
mod gateway;
mod input;
mod keys;
mod location;
mod options;
mod output;
mod progress;
#[cfg(feature = "remote")]
mod remote;
mod signals;
mod staging;
mod stdio;
mod text;

use std::process::ExitCode;

use clap::Parser;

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
    Cli::parse()
        .command
        .run()
        .map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
