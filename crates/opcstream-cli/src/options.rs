//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueEnum};
use opcstream::{
    Compression, Format, Layout, Level, Limit, Limits, PartName, Profile, ReadOptions, Source,
    Workers, WriteOptions, Zip64Style,
};

use crate::failure::{Failure, Outcome};

/// More threads than this gain little, and each widens the memory window.
const MOST_DEFAULT_THREADS: usize = 8;

/// Parses a number with an optional binary suffix, such as `64K` or `2GiB`.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| "expected a number such as 4096, 64K or 2GiB".into())
}

/// Parses a part name as people type it, with or without the leading slash.
pub(crate) fn parse_part(text: &str) -> Result<PartName, opcstream::Error> {
    PartName::mend(text)
}

/// Parses a part name, or `/` for the package.
pub(crate) fn parse_source(text: &str) -> Result<Source, opcstream::Error> {
    if text == "/" {
        Ok(Source::Package)
    } else {
        parse_part(text).map(Source::from)
    }
}

/// One flag for each limit.
#[derive(Debug, Clone, Default)]
pub(crate) struct LimitFlags(Vec<(Limit, u64)>);

impl LimitFlags {
    /// `base`, with the limits that were given.
    pub(crate) fn over(&self, base: Limits) -> Limits {
        self.0
            .iter()
            .fold(base, |limits, &(limit, value)| limits.with(limit, value))
    }

    /// The help for one flag of a command whose limits start from `base`.
    pub(crate) fn help(limit: Limit, base: &Limits) -> String {
        let default = match base.get(limit) {
            u64::MAX => "none".into(),
            value if value.trailing_zeros() >= 10 => {
                indicatif::BinaryBytes(value).to_string().replace(".00", "")
            }
            value => value.to_string(),
        };
        format!("The most {} [default: {default}]", limit.counts())
    }
}

impl Args for LimitFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Limit::ALL.iter().map(|&limit| {
            (Arg::new(limit.as_str())
                .long(limit.as_str())
                .value_name("N")
                .value_parser(parse_size))
            .help(Self::help(limit, &Limits::default()))
            .help_heading("Limits")
            .hide_short_help(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LimitFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Limit::ALL
                .iter()
                .filter_map(|&limit| Some((limit, *matches.get_one(limit.as_str())?)))
                .collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| self.0.extend(given.0))
    }
}

// The threads and limits of a command.
#[derive(Args, Debug)]
pub(crate) struct Resources {
    /// Threads to work on [default: the cores, at most 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
}

impl Resources {
    /// The process's one pool. The main thread counts as one of the threads.
    fn workers(&self) -> Workers {
        static POOL: OnceLock<Workers> = OnceLock::new();
        let cores = || {
            std::thread::available_parallelism()
                .map_or(1, NonZeroUsize::get)
                .min(MOST_DEFAULT_THREADS)
        };
        POOL.get_or_init(|| Workers::new(self.threads.map_or_else(cores, usize::from) - 1))
            .clone()
    }

    pub(crate) fn limits(&self) -> Limits {
        self.limits.over(Limits::default())
    }

    /// For an input that is done before the cores could be counted.
    pub(crate) fn read_options_alone(&self, profile: Profile) -> ReadOptions {
        ReadOptions::new().profile(profile).limits(self.limits())
    }

    pub(crate) fn read_options(&self, profile: Profile) -> ReadOptions {
        self.read_options_alone(profile).workers(self.workers())
    }
}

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
