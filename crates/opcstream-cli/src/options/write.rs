//! The flags for how a package is written.

use clap::{Args, ValueEnum};
use opcstream::{Compression, Format, Layout, Level, WriteOptions, Zip64Style};

use super::{Resources, parse_size};
use crate::failure::{Failure, Outcome};

#[derive(ValueEnum, Debug, Clone, Copy)]
enum FormatFlag {
    Zip,
    Flat,
}

#[derive(ValueEnum, Debug, Clone, Copy, PartialEq, Eq)]
enum LayoutFlag {
    /// One item for each part, as office programs need
    Simple,
    /// Parts in pieces, for streaming consumers
    Interleaved,
}

#[derive(ValueEnum, Debug, Clone, Copy)]
enum Zip64Flag {
    /// As the ZIP specification, libarchive and macOS want it
    LocalField,
    /// As Excel wants it
    VersionOnly,
}

// How a package is written.
#[derive(Args, Debug)]
pub(crate) struct WriteFlags {
    /// The physical form of the output
    #[arg(long, value_name = "FORMAT")]
    to: Option<FormatFlag>,
    /// The layout of a ZIP [default: simple]
    #[arg(long)]
    layout: Option<LayoutFlag>,
    /// How much of a part one piece holds [default: about 256K]
    #[arg(long, value_name = "BYTES", value_parser = parse_size)]
    pub(crate) piece_size: Option<u64>,
    /// Compress afresh at this level, from 0 (store) to 9 [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=9))]
    pub(crate) level: Option<u8>,
    /// Let parts of unknown size pass 4 GiB
    #[arg(long, value_name = "STYLE", num_args = 0..=1, require_equals = true, default_missing_value = "local-field")]
    zip64: Option<Zip64Flag>,
    /// In Flat OPC, keep every part byte for byte, so that signatures survive
    #[arg(long)]
    exact: bool,
}

impl WriteFlags {
    /// Whether Flat OPC is asked for.
    pub(crate) fn is_flat(&self) -> bool {
        matches!(self.to, Some(FormatFlag::Flat))
    }

    /// The options, with `format` unless a flag asks for another.
    pub(crate) fn options(&self, resources: &Resources, format: Format) -> Outcome<WriteOptions> {
        Ok(self
            .form(format)?
            .limits(resources.limits())
            .workers(resources.workers()))
    }

    /// The same, with the library's limits and no workers.
    pub(crate) fn form(&self, format: Format) -> Outcome<WriteOptions> {
        let format = match (self.to, self.layout) {
            (Some(FormatFlag::Flat), Some(LayoutFlag::Interleaved)) => {
                return Err(Failure::trouble("Flat OPC cannot be interleaved"));
            }
            (Some(FormatFlag::Flat), _) => Format::Flat,
            (Some(FormatFlag::Zip), _) | (None, Some(_)) => Format::Zip,
            (None, None) => format,
        };
        let mut options = WriteOptions::new().format(format).exact(self.exact);
        if self.layout == Some(LayoutFlag::Interleaved) {
            options = options.layout(Layout::Interleaved);
        }
        options = match self.piece_size {
            None => options,
            Some(_) if self.layout != Some(LayoutFlag::Interleaved) => {
                return Err(Failure::trouble("--piece-size needs --layout interleaved"));
            }
            Some(bytes @ 1..=0x4000_0000) => options.piece_size(bytes as usize),
            Some(_) => {
                return Err(Failure::trouble(
                    "--piece-size must be from 1 byte to 1 GiB",
                ));
            }
        };
        options = match self.level.map(Level::new) {
            None => options,
            Some(None) => options.compression(Compression::Stored),
            Some(Some(level)) => options.level(level),
        };
        Ok(match self.zip64 {
            None => options,
            Some(Zip64Flag::LocalField) => options.zip64(true),
            Some(Zip64Flag::VersionOnly) => {
                options.zip64(true).zip64_style(Zip64Style::VersionOnly)
            }
        })
    }
}
