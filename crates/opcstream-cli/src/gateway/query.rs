//! Query parameters, read as the flags of the same names so that the two cannot drift apart.

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use clap::{Args, Command};
use opcstream::{Profile, ReadOptions};
use opcstream_axum::Problem;

/// `?to=flat&exact` is `--to=flat --exact`. A switch may also be given as `true` or `false`.
pub(super) struct Query<T>(pub(super) T);

impl<T: Args, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, Problem> {
        let pairs = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
        let command = T::augment_args(
            Command::new("query")
                .no_binary_name(true)
                .disable_help_flag(true),
        );
        let is_switch = |name: &str| {
            (command.get_arguments())
                .any(|flag| flag.get_long() == Some(name) && !flag.get_action().takes_values())
        };
        let flags = pairs.filter_map(|(name, value)| match &*value {
            "" => Some(format!("--{name}")),
            "true" if name != "name" => Some(format!("--{name}")),
            "false" if is_switch(&name) => None,
            _ => Some(format!("--{name}={value}")),
        });
        let flags = Vec::from_iter(flags);
        command
            .try_get_matches_from(flags)
            .and_then(|matches| T::from_arg_matches(&matches))
            .map(Self)
            .map_err(|error| {
                let message = error.to_string();
                bad_query(
                    message
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches("error: "),
                )
            })
    }
}

/// Words a complaint about flags as one about parameters.
pub(super) fn bad_query(message: &str) -> Problem {
    Problem::new(
        StatusCode::BAD_REQUEST,
        format!("in the query: {}", message.replace("--", "")),
    )
}

/// The parameter that every route takes.
#[derive(Args)]
pub(super) struct Strictness {
    #[arg(long)]
    strict: bool,
}

impl Strictness {
    pub(super) fn profile(&self) -> Profile {
        if self.strict {
            Profile::Strict
        } else {
            Profile::Tolerant
        }
    }

    pub(super) fn read_options(&self) -> ReadOptions {
        ReadOptions::new().profile(self.profile())
    }
}
