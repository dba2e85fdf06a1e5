//! The project's chores. Run `cargo xtask --help`.

mod bench;
mod interop;
mod project;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Check our packages against other programs, and theirs against us
    Interop(interop::Interop),
    /// Measure speed and memory beside the peers
    Bench(bench::Bench),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Interop(task) => task.run(),
        Task::Bench(task) => task.run(),
    }
}
