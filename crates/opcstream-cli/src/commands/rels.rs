//! `opc rels`

use std::collections::{HashSet, VecDeque};
use std::io::{self, Write};

use clap::Args;
use opcstream::{Graph, Relationship, Relationships, Source, Summary, TargetMode};
use serde::Serialize;

use crate::failure::Outcome;
use crate::input::Input;
use crate::terminal::{Each, Out, Safe, print, print_json};

/// Deeper branches start a tree of their own, so that indentation stays bounded.
const DEEPEST: usize = 16;

#[derive(Args)]
pub(crate) struct Rels {
    #[command(flatten)]
    input: Input,
    /// Print a graph for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listing<R> {
    relationships: R,
}

impl Rels {
    pub(crate) async fn run(self) -> Outcome {
        if let Some(package) = self.input.direct().await? {
            return self.show(&package.graph().await?, Some(package.summary()));
        }
        let report = self.input.model().await?;
        self.show(report.graph(), report.summary())
    }

    /// Shows all that could be read, then fails if a relationships part could not.
    fn show(&self, graph: &Graph, summary: Option<&Summary>) -> Outcome {
        match (self.json, self.dot) {
            (true, _) => print_json(&Listing {
                relationships: Each(|| graph.iter()),
            })?,
            (_, true) => print(|out| dot(out, graph, summary))?,
            _ => print(|out| {
                Tree {
                    out,
                    graph,
                    summary,
                    seen: HashSet::new(),
                    postponed: VecDeque::new(),
                }
                .print()
            })?,
        }
        match graph.damage().next() {
            Some(error) => Err(error.clone().into()),
            None => Ok(()),
        }
    }
}

/// The last segment of the type, which is what people know it by.
fn short_type(relationship: &Relationship) -> &str {
    relationship
        .type_uri()
        .rsplit('/')
        .find(|segment| !segment.is_empty())
        .unwrap_or("?")
}

/// The part that a relationship leads to, spelt as the package spells it, or else the target and a remark.
fn target(
    relationship: &Relationship,
    summary: Option<&Summary>,
) -> Result<Source, (String, &'static str)> {
    let part = relationship
        .target_part()
        .and_then(|name| Some(summary?.part(&name)?.name()));
    let item = || summary?.other_item(&relationship.target_part()?.into());
    let remark = match relationship.mode() {
        TargetMode::External => "external",
        TargetMode::Internal if part.is_none() && item().is_some() => "an item that is no part",
        TargetMode::Internal => "no such part",
    };
    part.map(Source::from)
        .ok_or_else(|| (relationship.target().into(), remark))
}

struct Tree<'a> {
    out: &'a mut Out,
    graph: &'a Graph,
    summary: Option<&'a Summary>,
    seen: HashSet<&'a Source>,
    postponed: VecDeque<&'a Relationships>,
}

impl<'a> Tree<'a> {
    fn print(mut self) -> io::Result<()> {
        let mut sources = self.graph.sources();
        while let Some(root) = self
            .postponed
            .pop_front()
            .or_else(|| sources.find(|list| self.seen.insert(list.source())))
        {
            writeln!(self.out, "{}", root.source())?;
            self.branches(root, "", 1)?;
        }
        Ok(())
    }

    fn branches(&mut self, list: &'a Relationships, indent: &str, depth: usize) -> io::Result<()> {
        for (index, relationship) in list.iter().enumerate() {
            let (fork, rail) = if index + 1 == list.len() {
                ("└── ", "    ")
            } else {
                ("├── ", "│   ")
            };
            write!(
                self.out,
                "{indent}{fork}{} {} → ",
                Safe(relationship.id()),
                Safe(short_type(relationship))
            )?;
            let part = match target(relationship, self.summary) {
                Ok(part) => part,
                Err((text, remark)) => {
                    writeln!(self.out, "{} ({remark})", Safe(&text))?;
                    continue;
                }
            };
            match self
                .graph
                .of(&part)
                .ok()
                .flatten()
                .filter(|below| !below.is_empty())
            {
                None => writeln!(self.out, "{part}")?,
                Some(below) if !self.seen.insert(below.source()) => {
                    writeln!(self.out, "{part} (shown elsewhere)")?;
                }
                Some(below) if depth == DEEPEST => {
                    writeln!(self.out, "{part} (continued below)")?;
                    self.postponed.push_back(below);
                }
                Some(below) => {
                    writeln!(self.out, "{part}")?;
                    self.branches(below, &format!("{indent}{rail}"), depth + 1)?;
                }
            }
        }
        Ok(())
    }
}

fn dot(out: &mut Out, graph: &Graph, summary: Option<&Summary>) -> io::Result<()> {
    // Graphviz reads entities even in plain labels.
    let quoted = |text: &str| {
        format!(
            "\"{}\"",
            Safe(text)
                .to_string()
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
        )
    };
    writeln!(
        out,
        "digraph package {{\n  rankdir=LR;\n  node [shape=box];"
    )?;
    for (index, relationship) in graph.iter().enumerate() {
        let source = match relationship.source() {
            Source::Part(name) => summary
                .and_then(|summary| summary.part(name))
                .map_or_else(|| name.clone(), |part| part.name())
                .into(),
            Source::Package => Source::Package,
        };
        let node = match target(relationship, summary) {
            Ok(part) => quoted(part.as_str()),
            Err((text, remark)) => {
                writeln!(
                    out,
                    "  outside{index} [label={}, style=dashed];",
                    quoted(&format!("{text} ({remark})"))
                )?;
                format!("outside{index}")
            }
        };
        let label = quoted(&format!(
            "{} {}",
            relationship.id(),
            short_type(relationship)
        ));
        writeln!(
            out,
            "  {} -> {node} [label={label}];",
            quoted(source.as_str())
        )?;
    }
    writeln!(out, "}}")
}
