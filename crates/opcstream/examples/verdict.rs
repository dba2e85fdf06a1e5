//! Prints the verdict on a package as `opc check --json` does, with no runtime:
//! `cargo run --features serde --example verdict < report.docx`.

use opcstream::{Profile, blocking};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let report = blocking::validate(blocking::Reader::new(std::io::stdin()))?;
    println!(
        "{}",
        serde_json::to_string(&report.verdict(Profile::Tolerant))?
    );
    Ok(())
}
