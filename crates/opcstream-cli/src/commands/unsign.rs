//! `opc unsign`

use clap::Args;
use futures::{TryStreamExt, stream};
use opcstream::{Format, PartName, Reader, Spool, Stash};

use super::convert::{Convert, copy};
use crate::failure::{Failure, Outcome, about};
use crate::input::{self, Input};
use crate::location::Location;
use crate::output::write_package;

#[derive(Args)]
pub(crate) struct Unsign {
    #[command(flatten)]
    copy: Convert,
    /// Remove only the signatures in these parts [default: all]
    #[arg(long, value_name = "PART", value_parser = PartName::mend)]
    signature: Vec<PartName>,
}

impl Unsign {
    pub(crate) async fn run(self) -> Outcome {
        let input = &self.copy.input;
        let options = self.copy.write.options(&input.resources, Format::Zip)?;
        let stash = set_aside(input).await?;
        let read = async || match &stash {
            Some(stash) => Ok(Reader::new(stream::iter(stash.chunks()))
                .with_options(input.resources.read_options(input.profile()))),
            None => input.stream().await,
        };
        let mut unseen = self.signature.clone();
        let edit = opcstream_sign::removal(read().await?, |name| {
            unseen.retain(|wanted| wanted != name);
            self.signature.is_empty() || self.signature.contains(name)
        });
        let edit = (edit.await?.recompress(self.copy.recompresses()))
            .drop_other_items(self.copy.drop_other_items);
        if let Some(name) = unseen.first() {
            return Err(Failure::trouble(format!(
                "the package has no signature {name}"
            )));
        }
        let reader = read().await?;
        write_package(
            &self.copy.output,
            Some(&input.location),
            options,
            async |writer| copy(edit, reader, writer).await,
        )
        .await
    }
}

/// A copy of the input, unless it is a file that can be read twice.
async fn set_aside(input: &Input) -> Outcome<Option<Stash>> {
    if matches!(&input.location, Location::Path(path) if path.is_file()) {
        return Ok(None);
    }
    let limits = input.resources.limits();
    let mut chunks = input::open(&input.location).await?.0;
    let mut stash = Spool::new(&limits).stash();
    while let Some(chunk) = chunks.try_next().await.map_err(about(&input.location))? {
        stash.push(&chunk)?;
        limits.check(opcstream::Limit::InputBytes, stash.len())?;
    }
    Ok(Some(stash))
}
