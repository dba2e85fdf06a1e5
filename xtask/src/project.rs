//! Where the project's things are.

use std::path::{Path, PathBuf};

use anyhow::Result;
use xshell::{Shell, cmd};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))
}

/// A shell at the project's root.
pub(crate) fn shell() -> Result<Shell> {
    let sh = Shell::new()?;
    sh.change_dir(root());
    Ok(sh)
}

pub(crate) fn target_dir() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
}

/// The `opc` to test: the one that `OPC` names, or else a release build.
pub(crate) fn opc() -> Result<PathBuf> {
    if let Some(path) = std::env::var_os("OPC") {
        return Ok(std::path::absolute(path)?);
    }
    let sh = shell()?;
    cmd!(sh, "cargo build --release").run()?;
    Ok(target_dir().join("release").join(format!("opc{}", std::env::consts::EXE_SUFFIX)))
}
