//! `cargo xtask fuzz`

use anyhow::{Result, ensure};
use clap::Args;
use xshell::cmd;

use crate::project;

#[derive(Args)]
pub(crate) struct Fuzz {
    /// The targets to run [default: all]
    targets: Vec<String>,
    /// How long each target runs
    #[arg(long, default_value_t = 300)]
    seconds: u32,
}

impl Fuzz {
    /// Needs cargo-fuzz and a C++ compiler.
    pub(crate) fn run(self) -> Result<()> {
        let sh = project::shell()?;
        let built = project::target_dir();
        cmd!(
            sh,
            "cargo run --quiet --manifest-path fuzz/Cargo.toml --target-dir {built} --example seeds"
        )
        .run()?;
        let all = cmd!(sh, "cargo fuzz list").read()?;
        let targets = if self.targets.is_empty() {
            all.lines().map(String::from).collect()
        } else {
            self.targets
        };
        let seconds = self.seconds.to_string();
        let passes = |target: &&String| {
            // Our code has no `unsafe` for a sanitizer to watch, and without one the stable toolchain will do.
            cmd!(sh, "cargo fuzz run --sanitizer none --codegen-units 16 {target} -- -max_total_time={seconds} -timeout=10 -max_len=16384").run().is_ok()
        };
        let failed: Vec<_> = targets.iter().filter(|target| !passes(target)).collect();
        ensure!(failed.is_empty(), "these targets found a fault: {failed:?}");
        Ok(())
    }
}
