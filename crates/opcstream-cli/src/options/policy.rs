//! The flags for what is let in.

use clap::Args;
use opcstream::{ContentKind, FileType, Policy};

// What `check`, `serve` and the gateway's routes let in.
#[derive(Args, Debug)]
pub(crate) struct PolicyFlags {
    /// Accept only these exact types, such as docx,xlsx
    #[arg(long, value_name = "TYPES", value_delimiter = ',')]
    accept: Vec<FileType>,
    /// Refuse a package that holds any of: macros, activex, ole, embedded, connections, add-ins, hyperlinks, unsafe-links, external
    #[arg(long, value_name = "CONTENT", value_delimiter = ',')]
    deny: Vec<ContentKind>,
}

impl PolicyFlags {
    pub(crate) fn policy(&self) -> Policy {
        let policy = Policy::new().deny(self.deny.iter().copied());
        if self.accept.is_empty() {
            policy
        } else {
            policy.accept(self.accept.iter().copied())
        }
    }
}
