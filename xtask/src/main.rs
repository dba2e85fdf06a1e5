//! The project's chores. Run `cargo xtask --help`.

mod bench;
mod ci;
mod fuzz;
mod gateway;
mod install;
mod interop;
mod large;
mod load;
mod project;
mod python;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Run every check that a change must pass
    Ci,
    /// Run the fuzz targets
    Fuzz(fuzz::Fuzz),
    /// Measure memory on packages of several GiB
    Large,
    /// Install from the packaged crates and from git, and run the main job
    Install,
    /// Build the Python wheel, install it afresh, and test it
    Python,
    /// Check our packages against other programs, and theirs against us
    Interop(interop::Interop),
    /// Measure speed and memory beside the peers
    Bench(bench::Bench),
    /// Hold many uploads against `opc serve` on loopback, and measure it
    Load(load::Load),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Ci => ci::run(),
        Task::Fuzz(task) => task.run(),
        Task::Large => large::run(),
        Task::Install => install::run(),
        Task::Python => python::run(),
        Task::Interop(task) => task.run(),
        Task::Bench(task) => task.run(),
        Task::Load(task) => task.run(),
    }
}
