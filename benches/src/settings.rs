//! The benchmark's arguments.

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask bench")]
pub(crate) struct Settings {
    /// Measure reading these packages of your own, instead of the standard workloads
    pub(crate) packages: Vec<PathBuf>,
    /// Run only these rows, such as sheet,parts
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Multiply the size of the workloads
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// How often each contender runs. A slow row stops after 15 seconds, but not before five rounds
    #[arg(long, default_value_t = 31, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) rounds: u16,
    /// Skip the pass that measures memory
    #[arg(long)]
    pub(crate) no_memory: bool,
    /// Compare deflate levels instead, on the sheet or on the packages given
    #[arg(long)]
    pub(crate) levels: bool,
    /// Put the tables into this Markdown page, between its two marks, and a chart beside it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["only", "scale", "packages"])]
    pub(crate) page: Option<PathBuf>,
}

impl Settings {
    pub(crate) fn selects(&self, id: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| wanted == id)
    }

    pub(crate) fn scaled(&self, amount: usize) -> usize {
        ((amount as f64 * self.scale) as usize).max(1)
    }
}
