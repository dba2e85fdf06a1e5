//! `opc props`

use std::io::Write;

use clap::Args;
use opcstream::{CoreProperties, Source};

use crate::failure::Outcome;
use crate::input::Input;
use crate::terminal::{Safe, print, print_json, say};

#[derive(Args)]
pub(crate) struct Props {
    #[command(flatten)]
    input: Input,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Props {
    pub(crate) async fn run(self) -> Outcome {
        let properties = if let Some(package) = self.input.direct().await? {
            package.core_properties().await?
        } else {
            let report = self.input.model().await?;
            // Without its own relationships, a package cannot say which properties count.
            report.graph().of(&Source::Package)?;
            report.core_properties()?.cloned()
        };
        if properties.is_none() && !self.json {
            say(format_args!("the package has no core properties"));
        }
        let properties: CoreProperties = properties.unwrap_or_default();
        for (property, _) in properties.iter().filter(|(property, _)| property.is_date()) {
            if let Err(error) = properties.date(property) {
                say(format_args!("warning: {property}: {error}"));
            }
        }
        if self.json {
            return print_json(&properties);
        }
        print(|out| {
            properties
                .iter()
                .try_for_each(|(property, text)| writeln!(out, "{property:14}  {}", Safe(text)))?;
            properties.keywords().iter().try_for_each(|keyword| {
                let label = keyword.language().map_or("keyword".into(), |language| {
                    format!("keyword ({})", Safe(language))
                });
                writeln!(out, "{label:14}  {}", Safe(keyword.text()))
            })
        })
    }
}
