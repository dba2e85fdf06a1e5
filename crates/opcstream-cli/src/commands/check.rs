//! `opc check`

use std::io::{self, Write};

use clap::Args;
use opcstream::{Finding, Profile, Report, Severity, Validator};

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::terminal::{Out, Safe, counted, print, print_json};

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    input: Input,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Check {
    pub(crate) async fn run(self) -> Outcome {
        // A strict reader would stop at the first violation.
        let report = Validator::run(self.input.stream_as(Profile::Tolerant).await?.0).await?;
        let profile = self.input.profile();
        if self.json {
            print_json(&report.verdict(profile))?;
        } else {
            print(|out| diagnostics(out, &self.input.location.to_string(), &report, profile))?;
        }
        if report.passes(profile) {
            Ok(())
        } else {
            Err(Failure::Refused(None))
        }
    }
}

fn diagnostics(out: &mut Out, input: &str, report: &Report, profile: Profile) -> io::Result<()> {
    let findings = report.findings();
    for finding in findings {
        let limit = report
            .error()
            .filter(|error| error.finding() == Some(finding))
            .and_then(opcstream::Error::limit);
        let help = limit.map_or_else(
            || finding.help().into(),
            |limit| format!("raise --{limit} if you trust the package"),
        );
        diagnostic(out, input, finding, &help)?;
    }
    let mut facts = Vec::from_iter(report.kind().map(|kind| kind.to_string()));
    facts.extend(
        report
            .summary()
            .map(|summary| counted(summary.parts().count() as u64, "part")),
    );
    for severity in [Severity::Error, Severity::Violation, Severity::Warning] {
        facts.extend(
            Some(findings.count(severity))
                .filter(|&count| count > 0)
                .map(|count| counted(count, severity.as_str())),
        );
    }
    if findings.omitted() > 0 {
        facts.push(format!(
            "{} not shown (see --max-findings)",
            findings.omitted()
        ));
    }
    let verdict = match (report.passes(profile), report.passes(Profile::Strict)) {
        (true, true) => "ok",
        (true, false) => "readable, but fails --strict",
        (false, _) => "refused",
    };
    writeln!(out, "{}: {verdict} ({})", Safe(input), facts.join(", "))
}

fn diagnostic(out: &mut Out, input: &str, finding: &Finding, help: &str) -> io::Result<()> {
    writeln!(
        out,
        "{}[{}]: {}",
        finding.severity(),
        finding.code(),
        finding.message()
    )?;
    write!(out, "  --> {}", Safe(input))?;
    if let Some(part) = finding.part() {
        write!(out, ": {}", Safe(part))?;
    }
    if let Some(offset) = finding.offset() {
        write!(out, " (at byte {offset})")?;
    }
    if let Some(rule) = finding.rule() {
        write!(out, "\n   = rule: {rule} of ISO/IEC 29500-2")?;
    }
    writeln!(out, "\n   = help: {help}\n")
}
