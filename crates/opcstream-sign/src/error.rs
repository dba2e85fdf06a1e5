//! Why a call fails.

use std::error::Error as StdError;
use std::fmt;

use crate::Problem;

/// A result whose error is [`Error`] unless another is named.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why signing, verifying or removing could not be done.
///
/// A signature that does not hold is no error: it is a [`Signature`](crate::Signature) with problems.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The package could not be read or written, or passed a limit.
    Package(opcstream::Error),
    /// The package's signature parts or XML rule the call out.
    Refused(Problem),
    /// A key or a certificate cannot be used.
    Key(String),
    /// A [`SigningKey`](crate::SigningKey) failed with this error.
    Signing(Box<dyn StdError + Send + Sync>),
    /// The call cannot be honoured as made.
    Usage(String),
    /// A [`KeyFile`](crate::KeyFile) needs a password, or another one.
    Password(String),
    /// A [`TimeStampAuthority`](crate::TimeStampAuthority) failed, refused, or gave a faulty token.
    TimeStamp(Box<dyn StdError + Send + Sync>),
}

impl Error {
    /// The problem, for a caller that reports it and carries on. Any other error ends the call.
    pub(crate) fn into_problem(self) -> Result<Problem> {
        match self {
            Self::Refused(problem) => Ok(problem),
            fatal => Err(fatal),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Package(error) => error.fmt(f),
            Self::Refused(problem) => problem.fmt(f),
            Self::Key(message) | Self::Usage(message) | Self::Password(message) => {
                f.write_str(message)
            }
            Self::TimeStamp(error) => write!(f, "no time-stamp was obtained: {error}"),
            Self::Signing(error) => write!(f, "the key did not sign: {error}"),
        }
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        match self {
            Self::Package(error) => error.source(),
            Self::Signing(error) | Self::TimeStamp(error) => error.source(),
            _ => None,
        }
    }
}

impl From<opcstream::Error> for Error {
    fn from(error: opcstream::Error) -> Self {
        Self::Package(error)
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Refused(problem)
    }
}
