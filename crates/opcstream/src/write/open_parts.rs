//! The parts that the caller is writing, and the checks on their bytes.

use bytes::Bytes;
use hashbrown::HashMap;

use super::NewPart;
use super::content_check::{DeflateCheck, MarkupCheck};
use super::manifest::Manifest;
use super::output::Output;
use crate::diagnostic::{Error, Limits, Result};
use crate::mapping::PartId;
use crate::zip::Totals;

#[derive(Default)]
pub(super) struct OpenParts(HashMap<PartId, Checks>);

#[derive(Default)]
pub(super) struct Checks {
    markup: Option<Box<MarkupCheck>>,
    deflated: Option<Deflated>,
}

/// Data that the caller has deflated.
struct Deflated {
    check: Box<DeflateCheck>,
    /// Whether the packer takes it as it is. Otherwise it gets the inflated bytes.
    passes_through: bool,
}

impl Checks {
    pub(super) fn for_part(part: &NewPart, limits: &Limits) -> Self {
        let passes_through = part.storing.copied.is_some();
        Self {
            markup: MarkupCheck::for_part(part, limits),
            deflated: part.deflated.then(|| Deflated {
                check: Box::default(),
                passes_through,
            }),
        }
    }
}

impl OpenParts {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn first(&self) -> Option<PartId> {
        self.0.keys().min().copied()
    }

    pub(super) fn open(&mut self, id: PartId, checks: Checks) {
        self.0.insert(id, checks);
    }

    /// Checks data, and passes it on.
    pub(super) async fn write(
        &mut self,
        id: PartId,
        mut data: Bytes,
        manifest: &Manifest,
        output: &mut Output<'_>,
    ) -> Result<()> {
        let Checks { markup, deflated } = self.0.get_mut(&id).ok_or_else(not_open)?;
        let place = |error: Error| error.in_part(manifest.name(id));
        let mut inspect = |plain: &[u8]| match markup {
            Some(markup) => markup.feed(plain).map_err(place),
            None => Ok(()),
        };
        let Some(deflated) = deflated else {
            inspect(&data)?;
            return output.write(id, data).await;
        };
        let as_given = data.clone();
        while let Some(plain) = deflated.check.step(&mut data).map_err(place)? {
            inspect(&plain)?;
            if deflated.passes_through {
                output.pace(plain.len()).await?;
            } else {
                output.write(id, plain).await?;
            }
        }
        if deflated.passes_through {
            output.write(id, as_given).await?;
        }
        Ok(())
    }

    /// Ends a part's checks, and returns the totals that the packer needs of it.
    pub(super) fn close(
        &mut self,
        id: PartId,
        mut totals: Option<Totals>,
        manifest: &mut Manifest,
    ) -> Result<Option<Totals>> {
        let Checks { markup, deflated } = self.0.remove(&id).ok_or_else(not_open)?;
        let place = |error: Error| error.in_part(manifest.name(id));
        if let Some(deflated) = deflated {
            let measured = deflated.check.finish().map_err(place)?;
            totals = deflated.passes_through.then_some(measured);
        }
        if let Some(markup) = markup
            && let Some(relationships) = markup.finish().map_err(place)?
        {
            manifest.check_later(relationships)?;
        }
        Ok(totals)
    }
}

pub(super) fn not_open() -> Error {
    Error::usage("the part is not open in this writer")
}
