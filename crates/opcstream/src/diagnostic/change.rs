//! One thing that cleaning or repairing has done.

use std::fmt;

use super::Shown;

/// One thing that cleaning or repairing changes in a package.
///
/// Its message and its [`Display`](fmt::Display) form are safe to print on a terminal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    code: &'static str,
    within: Vec<String>,
    part: Option<String>,
    message: String,
}

impl Change {
    pub(crate) fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self {
            code,
            within: Vec::new(),
            part: None,
            message: message.into(),
        }
    }

    pub(crate) fn in_part(mut self, part: &str) -> Self {
        self.part = Some(part.into());
        self
    }

    /// The same change, seen from the package whose item `embedded` it was made in.
    pub(crate) fn inside(mut self, embedded: &str) -> Self {
        self.within.insert(0, embedded.into());
        self
    }

    /// The stable name of its kind, such as `macros`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// The embedded packages that lead to it, the outermost first.
    pub fn within(&self) -> &[String] {
        &self.within
    }

    /// The part or item concerned. It need not be a valid part name.
    pub fn part(&self) -> Option<&str> {
        self.part.as_deref()
    }

    /// What is done, in words. The wording is not stable.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for name in self.within.iter().chain(&self.part) {
            write!(f, "{}: ", Shown(name))?;
        }
        f.write_str(&self.message)
    }
}
