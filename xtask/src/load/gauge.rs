//! What the gateway's process holds.

use std::time::Duration;
use std::{fs, thread};

use anyhow::Result;

use crate::gateway::Gateway;

/// The most resident memory so far, where the system has `/proc`.
pub(super) fn memory_kib(gateway: &Gateway) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", gateway.process.0.id())).ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    peak.split_whitespace().next()?.parse().ok()
}

/// Files in its temp folder and, where the system has `/proc`, unnamed ones that it has open.
pub(super) fn temp_files(gateway: &Gateway) -> Result<usize> {
    // A client can have its last byte just before the gateway lets go.
    thread::sleep(Duration::from_millis(200));
    let temp = gateway.temp.path().canonicalize()?;
    let open = fs::read_dir(format!("/proc/{}/fd", gateway.process.0.id()))
        .into_iter()
        .flatten();
    let unnamed = open
        .filter_map(|entry| fs::read_link(entry.ok()?.path()).ok())
        .filter(|target| target.starts_with(&temp));
    Ok(fs::read_dir(&temp)?.count() + unnamed.count())
}
