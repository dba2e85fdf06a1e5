//! `opc props`

use std::io::{self, Write};

use clap::Args;
use opcstream::{CoreProperties, ErrorKind, OfficeProperties, Properties, PropertySet};
use serde::Serialize;

use crate::failure::Outcome;
use crate::input::Input;
use crate::terminal::{Out, Safe, print, print_json, say};

#[derive(Args)]
pub(crate) struct Props {
    #[command(flatten)]
    input: Input,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct All {
    #[serde(flatten)]
    core: Option<CoreProperties>,
    extended: OfficeProperties,
    custom: OfficeProperties,
}

impl Props {
    pub(crate) async fn run(self) -> Outcome {
        let all = self.read().await?;
        match &all.core {
            Some(core) => warn_of_dates(core),
            None if self.json => {}
            None => say(format_args!("the package has no core properties")),
        }
        if self.json {
            return print_json(&all);
        }
        print(|out| {
            if let Some(core) = &all.core {
                list_core(out, core)?;
            }
            list(out, PropertySet::Extended, &all.extended)?;
            list(out, PropertySet::Custom, &all.custom)
        })
    }

    async fn read(&self) -> Outcome<All> {
        let properties = match self.input.direct().await? {
            Some(package) => package.properties().await?,
            None => Properties::read(self.input.stream().await?).await?,
        };
        let office = |set| or_empty(set, properties.office(set).map(Option::<&_>::cloned));
        Ok(All {
            core: properties.core()?.cloned(),
            extended: office(PropertySet::Extended)?,
            custom: office(PropertySet::Custom)?,
        })
    }
}

/// Damage to these does not keep the core properties from being shown.
fn or_empty(
    set: PropertySet,
    read: opcstream::Result<Option<OfficeProperties>>,
) -> Outcome<OfficeProperties> {
    let found = match read {
        Ok(found) => found,
        Err(error) if error.kind() == ErrorKind::Io => return Err(error.into()),
        Err(error) => {
            say(format_args!("warning: {error}"));
            None
        }
    };
    Ok(found.unwrap_or_else(|| OfficeProperties::new(set)))
}

fn warn_of_dates(core: &CoreProperties) {
    for (property, _) in core.iter().filter(|(property, _)| property.is_date()) {
        if let Err(error) = core.date(property) {
            say(format_args!("warning: {property}: {error}"));
        }
    }
}

fn list_core(out: &mut Out, core: &CoreProperties) -> io::Result<()> {
    for (property, text) in core.iter() {
        writeln!(out, "{property:14}  {}", Safe(text))?;
    }
    for keyword in core.keywords() {
        let label = match keyword.language() {
            Some(language) => format!("keyword ({})", Safe(language)),
            None => "keyword".into(),
        };
        writeln!(out, "{label:14}  {}", Safe(keyword.text()))?;
    }
    Ok(())
}

fn list(out: &mut Out, set: PropertySet, properties: &OfficeProperties) -> io::Result<()> {
    for (name, value) in properties.iter() {
        let label = format!("{}:{}", set.as_str(), Safe(name));
        writeln!(out, "{label:29}  {}", Safe(&value.to_string()))?;
    }
    Ok(())
}
