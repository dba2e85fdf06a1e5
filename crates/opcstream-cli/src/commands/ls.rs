//! `opc ls`

use std::collections::HashMap;
use std::io::{self, Write};

use clap::Args;
use opcstream::{Event, Findings, PartEntry, PartId, Reader, Summary};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::failure::Outcome;
use crate::input::{Input, may_pass_directly};
use crate::terminal::{Each, Out, Safe, mention, print, print_json};

#[derive(Args)]
pub(crate) struct Ls {
    #[command(flatten)]
    input: Input,
    /// Read every part, and show its SHA-256
    #[arg(long)]
    sha256: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default)]
struct Digests(HashMap<PartId, [u8; 32]>);

#[derive(Serialize)]
struct Listing<'a, P, O> {
    parts: P,
    other_items: O,
    findings: &'a Findings,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    part: PartEntry<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sha256: Option<String>,
}

impl Ls {
    pub(crate) async fn run(self) -> Outcome {
        let mut digests = Digests::default();
        let summary = if self.sha256 {
            self.read_digests(&mut digests).await?
        } else if let Some(package) = self.input.direct().await? {
            package.summary().clone()
        } else {
            self.input.stream().await?.finish().await?
        };
        if self.json {
            let parts = Each(|| {
                summary.parts().map(|part| Row {
                    part,
                    sha256: digests.hex(part.id()),
                })
            });
            return print_json(&Listing {
                parts,
                other_items: Each(|| summary.other_items()),
                findings: summary.findings(),
            });
        }
        mention(summary.findings());
        print(|out| table(out, &summary, &digests))
    }

    async fn read_digests(&self, digests: &mut Digests) -> Outcome<Summary> {
        let outcome = digests.read(self.input.stream().await?).await;
        if outcome.as_ref().is_err_and(may_pass_directly)
            && let Some(package) = self.input.direct().await?
        {
            *digests = Digests::default();
            return Ok(digests.read(package.reader()).await?);
        }
        Ok(outcome?)
    }
}

impl Digests {
    async fn read(&mut self, mut reader: Reader<'_>) -> opcstream::Result<Summary> {
        let mut open = HashMap::<PartId, Sha256>::new();
        while let Some(event) = reader.next_event().await? {
            match event {
                Event::Data { id, bytes, .. } => {
                    open.entry(id).or_default().update(&bytes);
                }
                Event::PartEnd(end) => {
                    self.0.insert(
                        end.id(),
                        open.remove(&end.id()).unwrap_or_default().finalize().into(),
                    );
                }
                _ => {}
            }
        }
        reader.finish().await
    }

    fn hex(&self, id: PartId) -> Option<String> {
        Some(
            self.0
                .get(&id)?
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect(),
        )
    }
}

fn table(out: &mut Out, summary: &Summary, digests: &Digests) -> io::Result<()> {
    const WIDEST_NAME: usize = 60;
    let sizes = summary
        .parts()
        .map(|part| part.size())
        .chain(summary.other_items().map(|item| item.size()));
    let size_width = sizes.max().unwrap_or(0).to_string().len();
    let name_width = summary
        .parts()
        .map(|part| part.name().as_str().len())
        .max()
        .unwrap_or(0)
        .min(WIDEST_NAME);
    for part in summary.parts() {
        if let Some(hex) = digests.hex(part.id()) {
            write!(out, "{hex}  ")?;
        }
        writeln!(
            out,
            "{:>size_width$}  {:name_width$}  {}",
            part.size(),
            part.name(),
            Safe(part.media_type().as_str())
        )?;
    }
    for (index, item) in summary.other_items().enumerate() {
        if index == 0 {
            writeln!(out, "\nNot parts:")?;
        }
        writeln!(
            out,
            "{:>size_width$}  {}  ({})",
            item.size(),
            Safe(item.name()),
            item.kind().as_str().replace('-', " ")
        )?;
    }
    Ok(())
}
