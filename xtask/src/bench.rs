//! `cargo xtask bench`

use std::ffi::OsString;

use anyhow::Result;
use clap::Args;
use xshell::{Shell, cmd};

use crate::project;

#[derive(Args)]
#[command(disable_help_flag = true)]
pub(crate) struct Bench {
    /// Build with the libdeflate feature
    #[arg(long)]
    libdeflate: bool,
    /// Arguments of the benchmark; see --help
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Bench {
    pub(crate) fn run(self) -> Result<()> {
        let mut features = vec!["--features", "opcstream-bench/limit"];
        if self.libdeflate {
            features.extend(["--features", "opcstream/libdeflate"]);
        }
        project::build_release(&features)?;
        let sh = Shell::new()?;
        match crate::python::for_benchmark() {
            Ok(python) => sh.set_var("OPCSTREAM_PYTHON", python),
            Err(error) => eprintln!("the rows for Python are left out: {error}"),
        }
        let bench = project::release_program("bench");
        let arguments = self.arguments;
        Ok(cmd!(sh, "{bench} {arguments...}").quiet().run()?)
    }
}
