//! A running `opc serve`.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use tempfile::TempDir;

/// A process that ends when this is dropped.
pub(crate) struct Running(pub(crate) Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

pub(crate) struct Gateway {
    pub(crate) process: Running,
    pub(crate) address: SocketAddr,
    /// Where it makes its temp files.
    pub(crate) temp: TempDir,
}

impl Gateway {
    /// Starts one on a free port of loopback.
    pub(crate) fn start(opc: &Path, flags: &[&str]) -> Result<Self> {
        let temp = tempfile::tempdir()?;
        let mut command = Command::new(opc);
        command
            .args(["serve", "--listen", "127.0.0.1:0", "--log", "warn"])
            .args(flags);
        command
            .envs(["TMPDIR", "TMP"].map(|name| (name, temp.path())))
            .stdout(Stdio::piped());
        let mut process = Running(command.spawn()?);
        let mut line = String::new();
        BufReader::new(process.0.stdout.take().context("no pipe")?).read_line(&mut line)?;
        let (_, address) = line
            .trim()
            .split_once("http://")
            .context("opc serve did not start")?;
        Ok(Self {
            process,
            address: address.parse()?,
            temp,
        })
    }
}
