//! The load run: many uploads at once against one gateway on loopback.

mod client;
mod gauge;
mod package;

use std::collections::BTreeMap;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};
use clap::{Args, value_parser};

use self::client::Role;
use self::package::Package;
use crate::gateway::Gateway;
use crate::project;

const PROBE_PAUSE: Duration = Duration::from_millis(10);

#[derive(Args)]
pub(crate) struct Load {
    /// Uploads under way at once
    #[arg(long, default_value_t = 200, value_parser = value_parser!(u16).range(20..=1000))]
    uploads: u16,
    /// The size of each, in millions of bytes
    #[arg(long, default_value_t = 20, value_parser = value_parser!(u16).range(1..=200))]
    megabytes: u16,
    /// Give up after this many seconds
    #[arg(long, default_value_t = 180, value_parser = value_parser!(u16).range(1..=1800))]
    timeout: u16,
    /// Fail if the gateway grows by more KiB than this for each connection
    #[arg(long, default_value_t = 1024)]
    max_memory: u64,
    /// Fail if the 99th percentile of /health is more milliseconds than this
    #[arg(long, default_value_t = 50)]
    max_health: u64,
}

impl Load {
    pub(crate) fn run(self) -> Result<()> {
        let opc = project::opc()?;
        let package = Package::make(&opc, usize::from(self.megabytes) * 1_000_000)?;
        // A client that waits for the others to begin has not stalled.
        let uploads = self.uploads.to_string();
        let timeout = self.timeout.to_string();
        let mut gateway = Gateway::start(
            &opc,
            &["--max-uploads", &uploads, "--stall-timeout", &timeout],
        )?;
        let address = gateway.address;
        let patience = Duration::from_secs(self.timeout.into());
        client::health(address, patience)?;
        let idle = gauge::memory_kib(&gateway);

        let roles = Vec::from_iter((0..self.uploads.into()).map(Role::of));
        let all_begun = Barrier::new(roles.len());
        let began = Instant::now();
        let mut probes = Vec::new();
        let mut peak = idle;
        let outcomes = thread::scope(|scope| {
            let package = &package;
            let all_begun = &all_begun;
            let clients =
                Vec::from_iter(roles.iter().map(|role| {
                    scope.spawn(move || role.play(address, package, all_begun, patience))
                }));
            while !clients.iter().all(|client| client.is_finished()) {
                if began.elapsed() > patience {
                    gateway.process.0.kill().ok();
                    break;
                }
                probes.push(client::health(address, patience));
                peak = peak.max(gauge::memory_kib(&gateway));
                thread::sleep(PROBE_PAUSE);
            }
            let join = |client: thread::ScopedJoinHandle<'_, Result<()>>| {
                client
                    .join()
                    .unwrap_or_else(|_| Err(anyhow!("the client panicked")))
            };
            Vec::from_iter(clients.into_iter().map(join))
        });
        let took = began.elapsed();
        ensure!(took <= patience, "the run did not end within {patience:?}");

        println!(
            "{uploads} uploads of {} bytes at once, in {took:.1?}",
            package.bytes.len()
        );
        let wrong = tally(&roles, outcomes);
        let growth = peak
            .zip(idle)
            .map(|(peak, idle)| (peak - idle) / u64::from(self.uploads));
        match (growth, idle, peak) {
            (Some(growth), Some(idle), Some(peak)) => println!(
                "memory: {growth} KiB per connection ({idle} KiB idle, {peak} KiB at the peak)"
            ),
            _ => println!("memory: not measured on this system"),
        }
        let p99 = report_health(probes)?;
        let left = gauge::temp_files(&gateway)?;
        println!("temp files left: {left}");

        ensure!(wrong == 0, "{wrong} uploads got the wrong answer");
        ensure!(left == 0, "temp files were left");
        ensure!(
            growth.is_none_or(|growth| growth <= self.max_memory),
            "too much memory"
        );
        ensure!(
            p99 <= Duration::from_millis(self.max_health),
            "/health was too slow"
        );
        Ok(())
    }
}

/// Prints how long `/health` took, and returns its 99th percentile.
fn report_health(probes: Vec<Result<Duration>>) -> Result<Duration> {
    let mut probes = probes.into_iter().collect::<Result<Vec<_>>>()?;
    ensure!(!probes.is_empty(), "the run was too short to probe /health");
    probes.sort();
    let count = probes.len();
    let [median, p99, worst] =
        [50, 99, 100].map(|percent| probes[(count * percent).div_ceil(100) - 1]);
    println!("/health: median {median:.1?}, p99 {p99:.1?}, worst {worst:.1?} ({count} probes)");
    Ok(p99)
}

/// Prints how each role fared, and returns the number of wrong answers.
fn tally(roles: &[Role], outcomes: Vec<Result<()>>) -> usize {
    let mut counts = BTreeMap::<Role, (usize, usize)>::new();
    for (role, outcome) in roles.iter().zip(outcomes) {
        let (right, all) = counts.entry(*role).or_default();
        *all += 1;
        match outcome {
            Ok(()) => *right += 1,
            Err(error) => println!("  wrong: {role:?}: {error:#}"),
        }
    }
    for (role, (right, all)) in &counts {
        println!(
            "  {:<12} {right} of {all} answered rightly",
            format!("{role:?}")
        );
    }
    counts.values().map(|(right, all)| all - right).sum()
}
