//! Running the program.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use bytes::Bytes;

pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) stdout: Bytes,
    pub(crate) stderr: String,
}

impl Ran {
    #[track_caller]
    pub(crate) fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        self
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.stdout).expect("the output is UTF-8")
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).expect("the output is JSON")
    }
}

/// The program with these arguments, in `folder`, with no cloud or proxy settings of the machine's.
pub(crate) fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_opc"));
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("AWS_") || name.to_ascii_lowercase().ends_with("_proxy")
        }) {
            command.env_remove(name);
        }
    }
    command
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Runs the program in `folder` with `input` on its standard input.
pub(crate) fn opc_in(folder: &Path, arguments: &[&str], input: &[u8]) -> Ran {
    let mut child = command(folder, arguments).spawn().expect("opc starts");
    let mut stdin = child.stdin.take().expect("it is piped");
    let output = std::thread::scope(|scope| {
        // The program may stop reading early.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().expect("opc ends")
    });
    let status = output.status.code().expect("opc is not killed");
    Ran {
        status,
        stdout: output.stdout.into(),
        stderr: String::from_utf8_lossy(&output.stderr).into(),
    }
}

/// Runs a command that needs no files.
pub(crate) fn opc(arguments: &[&str], input: &[u8]) -> Ran {
    opc_in(&std::env::temp_dir(), arguments, input)
}

/// Runs a command that reads no standard input, with these variables set.
#[cfg(feature = "remote")]
pub(crate) fn opc_with(variables: &[(&str, &str)], arguments: &[&str]) -> Ran {
    let mut command = command(&std::env::temp_dir(), arguments);
    let output = command
        .envs(variables.iter().copied())
        .output()
        .expect("opc runs");
    Ran {
        status: output.status.code().expect("opc is not killed"),
        stdout: output.stdout.into(),
        stderr: String::from_utf8_lossy(&output.stderr).into(),
    }
}

#[cfg(unix)]
pub(crate) fn send_signal(name: &str, child: &std::process::Child) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .expect("sh runs")
            .success()
    );
}
