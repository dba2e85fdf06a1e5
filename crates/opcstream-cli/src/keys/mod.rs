//! The arguments that the signature commands share.

mod external;
mod password;
mod source;

use std::fs;
use std::path::PathBuf;

use clap::ValueEnum;
use opcstream_sign::{Certificate, DigestAlgorithm, RevocationList};

pub(crate) use self::source::{Key, KeySource};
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

/// The certificates of all these files, in order.
pub(crate) fn certificates(paths: &[PathBuf]) -> Outcome<Vec<Certificate>> {
    read_all(paths, Certificate::from_pem_or_der)
}

pub(crate) fn revocation_lists(paths: &[PathBuf]) -> Outcome<Vec<RevocationList>> {
    read_all(paths, RevocationList::from_pem_or_der)
}

fn read_all<T>(
    paths: &[PathBuf],
    parse: fn(&[u8]) -> opcstream_sign::Result<Vec<T>>,
) -> Outcome<Vec<T>> {
    let mut all = Vec::new();
    for path in paths {
        let bytes = fs::read(path).map_err(about(path.display()))?;
        match parse(&bytes) {
            Ok(found) => all.extend(found),
            Err(error) => return Err(Failure::trouble(format!("{}: {error}", path.display()))),
        }
    }
    Ok(all)
}
