//! The project's chores. Run `cargo xtask --help`.

mod interop;
mod project;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Check our packages against other programs, and theirs against us
    Interop(interop::Interop),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Interop(task) => task.run(),
    }
}
