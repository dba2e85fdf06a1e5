//! Where the project's things are.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xshell::{Shell, cmd};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap_or(Path::new("."))
}

/// A shell at the project's root.
pub(crate) fn shell() -> Result<Shell> {
    let sh = Shell::new()?;
    sh.change_dir(root());
    Ok(sh)
}

/// The conformance script and the corpus, which lie beside the checkout.
pub(crate) fn shared() -> Result<PathBuf> {
    let path = root().join("../shared");
    path.canonicalize()
        .with_context(|| format!("the conformance suite is not at {}", path.display()))
}

pub(crate) fn target_dir() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
}

/// The `opc` to test: the one that `OPC` names, or else a release build.
pub(crate) fn opc() -> Result<PathBuf> {
    if let Some(path) = std::env::var_os("OPC") {
        return Ok(std::path::absolute(path)?);
    }
    build_release(&[]).map(|()| release_program("opc"))
}

/// Builds `opc` and the benchmark together, so that every chore shares one set of features.
pub(crate) fn build_release(arguments: &[&str]) -> Result<()> {
    let sh = shell()?;
    Ok(cmd!(
        sh,
        "cargo build --release --package opcstream-cli --package opcstream-bench {arguments...}"
    )
    .run()?)
}

pub(crate) fn release_program(name: &str) -> PathBuf {
    target_dir()
        .join("release")
        .join(format!("{name}{}", std::env::consts::EXE_SUFFIX))
}
