//! opcstream beside its peers: the same work, in one process, on the same zlib-rs, in turns.

mod chart;
mod commands;
mod levels;
mod ours;
mod peers;
mod reading;
mod report;
mod row;
mod settings;
mod signing;
mod workloads;
mod writing;

use clap::Parser;

use crate::row::Row;
use crate::settings::Settings;

type Make = fn(&Settings) -> Row;

/// Each row makes its own input, so that only one is in memory at a time.
const ROWS: &[(&str, Make)] = &[
    ("stored", reading::stored_media),
    ("sheet", reading::sheet),
    ("sheet-parsed", reading::sheet_parsed),
    ("parts", reading::small_parts),
    ("docx", reading::typical_docx),
    ("spool", reading::spool),
    ("first-part", reading::first_part),
    ("write-sheet", writing::sheet),
    ("write-photos", writing::photos),
    ("copy", writing::copy),
    ("to-flat", writing::to_flat),
    ("from-flat", writing::from_flat),
    ("sign", signing::sign_and_verify),
    ("opc-check", commands::check),
    ("opc-recompress", commands::recompress),
    ("scale-stored", reading::scaled_media),
    ("scale-sheet", reading::scaled_sheet),
    ("scale-parts", reading::scaled_parts),
    ("scale-spool", reading::scaled_spool),
];

/// The last rows. Their input takes too long to make a second time for weighing.
const SCALING_ROWS: usize = 4;

fn rows(settings: &Settings, count: usize) -> Box<dyn Iterator<Item = Row> + '_> {
    if settings.packages.is_empty() {
        Box::new(
            ROWS[..count]
                .iter()
                .filter(|(id, _)| settings.selects(id))
                .map(|(_, make)| make(settings)),
        )
    } else {
        Box::new(settings.packages.iter().map(|path| reading::own_package(path)))
    }
}

/// Measures speed, and prints the report.
pub fn time() {
    let settings = Settings::parse();
    if let Some(job) = settings.peer_job {
        return commands::run_peer(job);
    }
    if settings.levels {
        return levels::compare(&settings);
    }
    let memory = if settings.no_memory { Vec::new() } else { report::peak_memory() };
    println!("{}", report::HEAD);
    let results: Vec<_> = rows(&settings, ROWS.len())
        .zip(memory.into_iter().chain(std::iter::repeat_with(Vec::new)))
        .map(|(row, memory)| row.measure(&settings, memory))
        .inspect(report::print)
        .collect();
    if let Some(path) = &settings.chart {
        std::fs::write(path, chart::draw(&results)).expect("the chart can be written");
    }
}

/// Runs each contender once, and prints a line for each row with what `peak_of` says of them.
pub fn weigh(peak_of: impl Fn(&dyn Fn()) -> usize) {
    for row in rows(&Settings::parse(), ROWS.len() - SCALING_ROWS) {
        println!(
            "{}",
            row.weigh(&peak_of).iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
        );
    }
}
