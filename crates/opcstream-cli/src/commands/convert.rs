//! `opc convert`

use clap::Args;
use opcstream::{Edit, Event, Format, Reader, Writer, Written};

use crate::failure::Outcome;
use crate::input::Input;
use crate::location::Location;
use crate::options::WriteFlags;
use crate::output::write_package;
use crate::terminal::mention;

// The arguments of every command that copies a package.
#[derive(Args)]
pub(crate) struct Convert {
    #[command(flatten)]
    pub(crate) input: Input,
    /// The new package: a path, - for standard output, or an s3:// URL
    pub(crate) output: Location,
    #[command(flatten)]
    pub(crate) write: WriteFlags,
    /// Compress every part afresh, instead of copying it as it is stored
    #[arg(long)]
    recompress: bool,
    /// Leave out items that are not parts
    #[arg(long)]
    pub(crate) drop_other_items: bool,
}

impl Convert {
    pub(crate) async fn run(self) -> Outcome {
        let options = self.write.options(&self.input.resources, Format::Zip)?;
        let reader = self.input.stream().await?;
        write_package(
            &self.output,
            Some(&self.input.location),
            options,
            async |writer| copy(self.edit(), reader, writer).await,
        )
        .await
    }

    pub(crate) fn recompresses(&self) -> bool {
        self.recompress || self.write.level.is_some()
    }

    /// The edit that changes nothing but what the flags ask for.
    pub(crate) fn edit(&self) -> Edit {
        Edit::new()
            .recompress(self.recompresses())
            .drop_other_items(self.drop_other_items)
    }
}

/// Runs an edit, and mentions what the reader tolerated.
pub(crate) async fn copy(edit: Edit, reader: Reader<'_>, writer: Writer<'_>) -> Outcome<Written> {
    let watch = |event: &Event| {
        if let Event::End(summary) = event {
            mention(summary.findings());
        }
    };
    Ok(edit.run_watching(reader, writer, watch).await?)
}
