//! The project's chores. Run `cargo xtask --help`.

mod bench;
mod gateway;
mod interop;
mod load;
mod project;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Check our packages against other programs, and theirs against us
    Interop(interop::Interop),
    /// Measure speed and memory beside the peers
    Bench(bench::Bench),
    /// Hold many uploads against `opc serve` on loopback, and measure it
    Load(load::Load),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Interop(task) => task.run(),
        Task::Bench(task) => task.run(),
        Task::Load(task) => task.run(),
    }
}
