//! Object storage and TLS, against servers on loopback.

use std::path::Path;

use anyhow::Result;
use xshell::Shell;

use super::python;

pub(super) fn s3(sh: &Shell, opc: &Path) -> Result<()> {
    Ok(python(sh)
        .args(["-c", include_str!("scripts/s3.py")])
        .arg(opc)
        .env("AWS_EC2_METADATA_DISABLED", "true")
        .env("NO_PROXY", "127.0.0.1")
        .run()?)
}

pub(super) fn https(sh: &Shell, opc: &Path) -> Result<()> {
    Ok(python(sh).args(["-c", include_str!("scripts/https.py")]).arg(opc).run()?)
}
