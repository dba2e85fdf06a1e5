//! Tests against other programs. `.ci/run` lists what they need installed.

mod signatures;

use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use xshell::Shell;

use crate::project;

/// A check gets a shell in an empty folder of its own, and the path of `opc`.
type Check = fn(&Shell, &Path) -> Result<()>;

const CHECKS: &[(&str, Check)] = &[
    ("signatures: xmlsec1 accepts ours", signatures::xmlsec_accepts_ours),
    ("signatures: we accept xmlsec1's", signatures::we_accept_xmlsecs),
    ("signatures: canonical XML agrees with xmllint", signatures::canonical_xml_agrees),
];

#[derive(Args)]
pub(crate) struct Interop {
    /// Run only the checks whose names contain this
    filter: Option<String>,
}

impl Interop {
    pub(crate) fn run(self) -> Result<()> {
        let opc = project::opc()?;
        let (mut passed, mut failed) = (0, 0);
        for (name, check) in CHECKS
            .iter()
            .filter(|(name, _)| name.contains(self.filter.as_deref().unwrap_or_default()))
        {
            let (sh, folder) = (Shell::new()?, tempfile::tempdir()?);
            sh.change_dir(folder.path());
            match check(&sh, &opc) {
                Ok(()) => {
                    println!("ok      {name}");
                    passed += 1;
                }
                Err(error) => {
                    println!("FAILED  {name}: {error:#}");
                    failed += 1;
                }
            }
        }
        println!("{passed} passed, {failed} failed");
        ensure!(failed == 0 && passed > 0, "the interop checks did not pass");
        Ok(())
    }
}
