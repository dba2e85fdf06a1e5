//! A key file's password. It is never an argument, since other users can read those.

use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Args;
use encoding_rs::UTF_8;

use crate::failure::{Failure, Outcome, about};
use crate::terminal::Safe;

#[derive(Args)]
pub(super) struct PasswordSource {
    /// Read the key's password from the first line of this file [default: ask on the terminal]
    #[arg(long, value_name = "FILE", conflicts_with = "password_env")]
    password_file: Option<PathBuf>,
    /// Read the key's password from this environment variable
    #[arg(long, value_name = "NAME")]
    password_env: Option<String>,
}

impl PasswordSource {
    pub(super) fn read(&self, key: &Path) -> Outcome<String> {
        match (&self.password_file, &self.password_env) {
            (Some(path), _) => first_line(path),
            // The name is not shown, in case it is the password itself.
            (_, Some(name)) => env::var(name).map_err(|_| {
                Failure::trouble("the variable that --password-env names is not set, or is no text")
            }),
            _ => ask(key),
        }
    }
}

fn first_line(path: &Path) -> Outcome<String> {
    let bytes = fs::read(path).map_err(about(path.display()))?;
    // This honours a byte-order mark, and so reads the UTF-16 that PowerShell saves.
    let (text, _, is_malformed) = UTF_8.decode(&bytes);
    if is_malformed {
        let message = format!(
            "{}: the password is neither UTF-8 nor UTF-16",
            path.display()
        );
        return Err(Failure::trouble(message));
    }
    Ok(text.split(['\r', '\n']).next().unwrap_or_default().into())
}

fn ask(key: &Path) -> Outcome<String> {
    let key = key.display().to_string();
    rpassword::prompt_password(format!("Password for {}: ", Safe(&key))).map_err(|error| {
        let remedy = "use --password-file or --password-env";
        Failure::trouble(format!(
            "{key} needs a password, and asking failed: {error}; {remedy}"
        ))
    })
}
