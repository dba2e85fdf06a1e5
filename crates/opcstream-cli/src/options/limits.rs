//! A flag for each limit.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use opcstream::{Limit, Limits};

use super::parse_size;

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
