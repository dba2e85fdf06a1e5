//! A key that another program holds, such as the client of an HSM or a vault.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use opcstream_sign::DigestAlgorithm;

/// Tells the command the hash function: `sha256`, `sha384` or `sha512`.
const ALGORITHM_VARIABLE: &str = "OPC_DIGEST_ALGORITHM";
/// Far more than any signature takes.
const MOST_OUTPUT: u64 = 64 * 1024;

pub(crate) struct ExternalKey {
    command: String,
}

impl ExternalKey {
    pub(super) fn new(command: String) -> Self {
        Self { command }
    }

    pub(super) async fn sign(
        &self,
        algorithm: DigestAlgorithm,
        digest: &[u8],
    ) -> io::Result<Vec<u8>> {
        let mut command = shell(&self.command);
        command.env(
            ALGORITHM_VARIABLE,
            algorithm.to_string().to_lowercase().replace('-', ""),
        );
        let digest = digest.to_vec();
        let output = tokio::task::spawn_blocking(move || run(command, &digest)).await??;
        Ok(from_base64(&output).unwrap_or(output))
    }
}

#[cfg(windows)]
fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(command.arg("/C"), line);
    command
}

#[cfg(not(windows))]
fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", line]);
    command
}

fn run(mut command: Command, digest: &[u8]) -> io::Result<Vec<u8>> {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        // A command that ends without reading says more through its status.
        stdin.write_all(digest).ok();
    }
    let mut output = Vec::new();
    if let Some(stdout) = child.stdout.take() {
        stdout.take(MOST_OUTPUT).read_to_end(&mut output)?;
    }
    if output.len() as u64 == MOST_OUTPUT {
        child.kill()?;
        child.wait()?;
        return Err(io::Error::other(
            "the command printed far more than a signature",
        ));
    }
    let status = child.wait()?;
    if !status.success() {
        return Err(io::Error::other(format!("the command failed ({status})")));
    }
    if output.is_empty() {
        return Err(io::Error::other("the command printed nothing"));
    }
    Ok(output)
}

/// The clients of cloud vaults print base64. A raw signature is never all of that alphabet.
fn from_base64(output: &[u8]) -> Option<Vec<u8>> {
    let compact = Vec::from_iter(
        output
            .iter()
            .copied()
            .filter(|it| !it.is_ascii_whitespace()),
    );
    BASE64_STANDARD.decode(compact).ok()
}
