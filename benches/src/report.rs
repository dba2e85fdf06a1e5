//! The results as a Markdown table.

use std::process::Command;

use crate::row::{Measured, Ratio, Results};

pub(crate) const HEAD: &str = "| workload | contender | median | MB/s | peak heap | ratio (target) |\n| --- | --- | ---: | ---: | ---: | --- |";

/// The path of a program that is built beside this one.
pub(crate) fn sibling(name: &str) -> std::path::PathBuf {
    std::env::current_exe()
        .expect("the program has a path")
        .with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX))
}

/// For each row, the peak heap of each contender.
pub(crate) fn peak_memory() -> Vec<Vec<usize>> {
    let output = Command::new(sibling("bench-memory"))
        .args(std::env::args_os().skip(1))
        .output()
        .expect("bench-memory is built");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout)
        .lines()
        .map(|line| line.split(' ').flat_map(str::parse).collect())
        .collect()
}

fn describe(ratio: &Ratio) -> String {
    let verdict = |target: f64| {
        format!(" (≥ {target}{})", if ratio.value < target { ", **missed**" } else { "" })
    };
    let digits = if ratio.value < 100.0 { 2 } else { 0 };
    format!(
        "{:.digits$}× {}{}",
        ratio.value,
        ratio.to,
        ratio.target.map(verdict).unwrap_or_default()
    )
}

pub(crate) fn print(results: &Results) {
    for (index, contender @ Measured { name, seconds, output, memory, .. }) in
        results.contenders.iter().enumerate()
    {
        let title = if index == 0 { &results.title } else { "" };
        let time = if *seconds < 1e-3 {
            format!("{:.0} µs", seconds * 1e6)
        } else {
            format!("{:.1} ms", seconds * 1e3)
        };
        let speed = if contender.bytes > 1 {
            format!("{:.0}", contender.speed() / 1e6)
        } else {
            String::new()
        };
        let memory = memory
            .map(|bytes| format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20)))
            .unwrap_or_default();
        let ratios = results.ratios.iter().filter(|ratio| ratio.of == *name).map(describe);
        let notes: Vec<_> = ratios
            .chain(output.map(|bytes| format!("writes {:.2} MB", bytes as f64 / 1e6)))
            .collect();
        println!("| {title} | {name} | {time} | {speed} | {memory} | {} |", notes.join("; "));
    }
}
