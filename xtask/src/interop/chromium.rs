//! Headless Chromium, driven through its debugging pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use xshell::{Shell, cmd};

use crate::gateway::Running;

const PATIENCE: Duration = Duration::from_secs(60);
const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic \
    --no-first-run --no-proxy-server --disable-background-networking --disable-component-update \
    --disable-sync";

pub(super) struct Chromium {
    commands: ChildStdin,
    messages: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    _process: Running,
}

impl Chromium {
    /// Starts the program that `CHROMIUM` names, or else `chromium`, with one blank tab.
    pub(super) fn start(sh: &Shell) -> Result<Self> {
        let mut command = Command::new("sh");
        // It wants the pipes as descriptors 3 and 4.
        command.args([
            "-c",
            r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null 2>&1"#,
            "sh",
        ]);
        command.args(FLAGS.split_whitespace());
        command.arg("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        command.arg(format!(
            "--user-data-dir={}",
            sh.create_dir("profile")?.display()
        ));
        if cmd!(sh, "id -u").read()? == "0" {
            command.arg("--no-sandbox");
        }
        let mut process = Running(
            command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?,
        );
        let (commands, output) = process
            .0
            .stdin
            .take()
            .zip(process.0.stdout.take())
            .context("no pipes")?;
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            (BufReader::new(output).split(0))
                .map_while(|message| serde_json::from_slice(&message.ok()?).ok())
                .try_for_each(|message: Value| sender.send(message))
        });
        let mut browser = Self {
            commands,
            messages,
            session: None,
            last_id: 0,
            _process: process,
        };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}))?;
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)?["sessionId"].take());
        Ok(browser)
    }

    pub(super) fn call(&mut self, method: &str, params: Value) -> Result<Value> {
        self.last_id += 1;
        let mut command = json!({"id": self.last_id, "method": method, "params": params});
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        self.commands.write_all(format!("{command}\0").as_bytes())?;
        loop {
            let mut message = (self.messages.recv_timeout(PATIENCE))
                .with_context(|| format!("Chromium did not answer {method}"))?;
            if message["id"] == self.last_id {
                ensure!(message["error"].is_null(), "{method}: {}", message["error"]);
                return Ok(message["result"].take());
            }
        }
    }

    /// Waits until a JavaScript expression is true in the page.
    pub(super) fn expect(&mut self, expression: &str) -> Result<()> {
        let began = Instant::now();
        loop {
            let outcome = self.call("Runtime.evaluate", json!({"expression": expression}))?;
            if outcome["result"]["value"] == true {
                return Ok(());
            }
            ensure!(
                began.elapsed() < PATIENCE,
                "never true: {expression}: {}",
                outcome["result"]
            );
            thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        // Asking first lets it end its own child processes.
        self.session = None;
        self.call("Browser.close", json!({})).ok();
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
    }
}
