//! Object storage and TLS, against servers on loopback.

use std::path::Path;

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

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
    Ok(python(sh)
        .args(["-c", include_str!("scripts/https.py")])
        .arg(opc)
        .run()?)
}

/// A library that is loaded first makes `fsync` fail, as some file systems do.
pub(super) fn file_system_without_sync(sh: &Shell, opc: &Path) -> Result<()> {
    let source = "#include <cerrno>\nextern \"C\" int fsync(int) { errno = CAUSE; return -1; }";
    sh.write_file("fsync.cpp", source)?;
    for (cause, is_harmless) in [
        ("EINVAL", true),
        ("ENOTSUP", true),
        ("ENOSYS", true),
        ("EIO", false),
    ] {
        cmd!(
            sh,
            "g++ -shared -fPIC -DCAUSE={cause} fsync.cpp -o fsync.so"
        )
        .quiet()
        .run()?;
        let sample = cmd!(sh, "{opc} sample {cause}.docx").env("LD_PRELOAD", "./fsync.so");
        let succeeded = sample.quiet().ignore_stderr().run().is_ok();
        let exists = sh.path_exists(format!("{cause}.docx"));
        ensure!(
            succeeded == is_harmless && exists == is_harmless,
            "{cause} was misjudged"
        );
    }
    Ok(())
}
