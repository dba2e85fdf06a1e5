//! Writing the Media Types stream: from declarations, from the parts, or from another package's.

use bytes::Bytes;

use super::output::Output;
use super::{Storing, Writer};
use crate::diagnostic::{Error, Findings, Limits, Result};
use crate::mapping::{
    Catalog, Declared, EntryKind, ItemName, MediaTypesParser, MediaTypesStream, PartId, Reconciler,
    Spec, Storage, Subject, TypeChanges, planned_entries,
};
use crate::model::PartName;
use crate::model::known::MEDIA_TYPES_NAME;
use crate::zip::{Method, Spelling, Totals};

/// What parsing one entry counts as, in bytes of work.
const ENTRY_WORK: usize = 512;

impl Writer<'_> {
    /// Declares all media types with a `[Content_Types].xml`, before the first part is written.
    ///
    /// `items` are the names of all that will be written. Every entry stays as it is spelt, sloppy or
    /// not, except that Overrides for other names are left out, and relationships parts get entries
    /// if they have none. See [`declare_default`](Self::declare_default).
    pub fn declare_media_types<'n>(
        &mut self,
        xml: &[u8],
        items: impl IntoIterator<Item = &'n ItemName>,
    ) -> Result<()> {
        self.check_health()?;
        let limits = self.options.limits.clone().without_counts();
        let fitted = fit(xml, &catalog_of(xml, items, &limits)?, &limits)?;
        self.manifest.declare_stream(&fitted, &limits)
    }

    /// Makes the entries of another package's stream the base of this one's, which comes last.
    pub(crate) fn adopt_media_types(&mut self, stream: &MediaTypesStream) {
        self.manifest.adopt_stream(stream);
    }

    /// Writes another package's stream now. The caller vouches that it fits every part.
    pub(crate) async fn copy_media_types(
        &mut self,
        stream: &MediaTypesStream,
        changes: &TypeChanges,
    ) -> Result<()> {
        self.enter()?;
        self.manifest.note_types_written();
        let outcome = self.write_stream(stream, changes).await;
        self.leave(outcome)
    }

    /// Counts the work of parsing one entry, and yields if that uses up a slice.
    pub(crate) async fn pace_entry(&mut self) -> Result<()> {
        self.output.pace(ENTRY_WORK).await
    }

    pub(super) async fn write_declared_types(&mut self) -> Result<()> {
        let Some(xml) = self.manifest.before_item() else {
            return Ok(());
        };
        if !self.is_simple_zip() {
            return Ok(());
        }
        let spec = Storing::default().spec(MEDIA_TYPES_NAME.into(), &self.options);
        write_item(&mut self.output, spec, [Ok(xml)].into_iter(), None).await
    }

    /// Writes the stream once all parts are known, unless it has been written already.
    pub(super) async fn write_late_types(&mut self) -> Result<()> {
        let source = self.manifest.adopted_stream().cloned();
        if !self.is_simple_zip() {
            return match source {
                Some(source) => self.keep_blank_entries(&source).await,
                None => Ok(()),
            };
        }
        if self.manifest.has_written_types() {
            return Ok(());
        }
        if let Some(source) = source
            && let Some(changes) = self.reconcile(&source).await?
        {
            return self.write_stream(&source, &changes).await;
        }
        let spec = Storing::default().spec(MEDIA_TYPES_NAME.into(), &self.options);
        let entries = planned_entries(self.manifest.catalog()).map(|entry| Ok(entry.into()));
        write_item(&mut self.output, spec, entries, None).await
    }

    async fn reconcile(&mut self, stream: &MediaTypesStream) -> Result<Option<TypeChanges>> {
        let mut reconciler = Reconciler::new(self.manifest.catalog());
        for entry in stream.entries() {
            reconciler.see(&entry?);
            self.output.pace(ENTRY_WORK).await?;
        }
        Ok(reconciler.finish())
    }

    /// The interleaved layout writes an Override for each part. Items that are none keep theirs too.
    async fn keep_blank_entries(&mut self, stream: &MediaTypesStream) -> Result<()> {
        let catalog = self.manifest.catalog();
        if catalog.ids().all(|id| catalog.media_type(id).is_some()) {
            return Ok(());
        }
        for entry in stream.entries() {
            let entry = entry?;
            let applies = match entry.about() {
                Some(Subject::Part(name)) => catalog.presence(&name).lack().is_some(),
                _ => entry.kind == EntryKind::Default,
            };
            if applies && matches!(entry.declared(), Declared::Blank) {
                self.output.packer.add_type_entry(&entry.to_xml());
            }
            self.output.pace(ENTRY_WORK).await?;
        }
        Ok(())
    }

    async fn write_stream(
        &mut self,
        stream: &MediaTypesStream,
        changes: &TypeChanges,
    ) -> Result<()> {
        let kept = &*stream.0;
        let mut storing = Storing::like(kept.storage, kept.growth_hint);
        let method = match kept.storage {
            Storage::Item {
                method,
                with_deflated,
                ..
            } if changes.is_empty() => {
                (with_deflated || method == Method::Stored).then_some(method)
            }
            _ => None,
        };
        storing.copied = method.map(|method| (method, Some(kept.totals)));
        let mut spec = storing.spec(MEDIA_TYPES_NAME.into(), &self.options);
        spec.spelling = kept.spelling.clone();
        let output = &mut self.output;
        if method.is_some() {
            write_item(output, spec, kept.bytes.chunks(), Some(kept.totals)).await
        } else if changes.is_empty() {
            write_item(output, spec, stream.chunks(), None).await
        } else {
            let entries = changes.apply(stream).map(|entry| entry.map(Bytes::from));
            write_item(output, spec, entries, None).await
        }
    }
}

async fn write_item(
    output: &mut Output<'_>,
    spec: Spec,
    chunks: impl Iterator<Item = Result<Bytes>>,
    totals: Option<Totals>,
) -> Result<()> {
    output.packer.start(PartId::MEDIA_TYPES, spec);
    for chunk in chunks {
        output.write(PartId::MEDIA_TYPES, chunk?).await?;
    }
    output.packer.end(PartId::MEDIA_TYPES, totals)?;
    output.drive().await
}

/// What a reader would make of a package with this stream and these items.
fn catalog_of<'n>(
    xml: &[u8],
    items: impl IntoIterator<Item = &'n ItemName>,
    limits: &Limits,
) -> Result<Catalog> {
    let mut catalog = Catalog::new(limits);
    let mut findings = Findings::new(limits);
    MediaTypesParser::parse(xml, &mut catalog, limits)?;
    for item in items {
        let id = catalog
            .admit(&Spelling::new(item.shared().clone()), 0, &mut findings)?
            .id;
        catalog.start(id, 0, &mut findings);
    }
    Ok(catalog)
}

/// The stream, changed to fit the items of `catalog`.
fn fit(xml: &[u8], catalog: &Catalog, limits: &Limits) -> Result<Bytes> {
    let stream = MediaTypesStream::from_xml(xml, limits)?;
    let mut reconciler = Reconciler::new(catalog);
    for entry in stream.entries() {
        let entry = entry?;
        reconciler.see(&entry);
        let has_wrong_slashes = !entry.subject.starts_with('/') || entry.subject.contains('\\');
        if let (EntryKind::Override, true) = (entry.kind, has_wrong_slashes)
            && let Ok(name) = PartName::mend(&entry.subject)
        {
            reconciler.restate(name);
        }
    }
    let changes = reconciler
        .finish()
        .ok_or_else(|| Error::usage("the types do not fit the items"))?;
    if changes.is_empty() {
        return Ok(Bytes::copy_from_slice(xml));
    }
    changes
        .apply(&stream)
        .collect::<Result<String>>()
        .map(Bytes::from)
}
