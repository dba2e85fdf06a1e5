//! `cargo xtask install`: both ways of installing must run the main job outside the checkout.

use std::path::Path;

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use crate::project;

const CRATES: [&str; 4] = [
    "opcstream",
    "opcstream-sign",
    "opcstream-axum",
    "opcstream-cli",
];

/// Works on the last commit.
pub(crate) fn run() -> Result<()> {
    let sh = project::shell()?;
    let folder = tempfile::tempdir()?;
    let root = project::root();
    let target = project::target_dir();
    let version = env!("CARGO_PKG_VERSION");
    cmd!(sh, "cargo package --workspace").run()?;
    sh.change_dir(folder.path());
    let mut patches = Vec::new();
    for name in CRATES {
        cmd!(sh, "tar -xzf {target}/package/{name}-{version}.crate").run()?;
        patches.push(format!(
            "--config=patch.crates-io.{name}.path='{}/{name}-{version}'",
            folder.path().display()
        ));
    }
    patches.pop();
    // Debug builds in the project's target folder reuse the dependencies that are there.
    cmd!(sh, "cargo install --debug --target-dir {target} --root packaged --path opcstream-cli-{version} {patches...}").run()?;
    cmd!(sh, "cargo install --debug --target-dir {target} --root cloned --locked --git file://{root} opcstream-cli").run()?;
    ["packaged", "cloned"]
        .iter()
        .try_for_each(|way| main_job(&sh, &folder.path().join(way).join("bin/opc")))
}

fn main_job(sh: &Shell, opc: &Path) -> Result<()> {
    let sample = cmd!(sh, "{opc} sample -").output()?.stdout;
    let report = cmd!(sh, "{opc} check -").stdin(sample).read()?;
    ensure!(
        report.contains("ok (docx"),
        "{} says: {report}",
        opc.display()
    );
    println!("{} runs the main job", opc.display());
    Ok(())
}
