//! The arguments that the signature commands share.

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use opcstream_sign::{Certificate, DigestAlgorithm};

use crate::failure::{Failure, Outcome, about};

#[derive(ValueEnum, Debug, Clone, Copy)]
pub(crate) enum DigestFlag {
    Sha1,
    Sha256,
    Sha384,
    Sha512,
}

impl From<DigestFlag> for DigestAlgorithm {
    fn from(flag: DigestFlag) -> Self {
        match flag {
            DigestFlag::Sha1 => Self::Sha1,
            DigestFlag::Sha256 => Self::Sha256,
            DigestFlag::Sha384 => Self::Sha384,
            DigestFlag::Sha512 => Self::Sha512,
        }
    }
}

pub(crate) fn read_pem<T>(path: &Path, parse: fn(&str) -> opcstream_sign::Result<T>) -> Outcome<T> {
    let bytes = fs::read(path).map_err(about(path.display()))?;
    parse(&String::from_utf8_lossy(&bytes))
        .map_err(|error| Failure::trouble(format!("{}: {error}", path.display())))
}

/// The certificates of all these files, in order.
pub(crate) fn certificates(paths: &[PathBuf]) -> Outcome<Vec<Certificate>> {
    let files = paths.iter().map(|path| read_pem(path, Certificate::from_pem));
    Ok(files.collect::<Outcome<Vec<_>>>()?.concat())
}
