//! The writer: parts in, bytes out.

use std::fmt;
use std::future::poll_fn;
use std::sync::atomic::{AtomicU32, Ordering};
use std::task::Context;

use bytes::Bytes;
use hashbrown::HashMap;

use super::content_check::{DeflateCheck, MarkupCheck};
use super::manifest::Manifest;
use super::output::Output;
use super::sink::{FuturesSink, Sink, TokioSink};
use super::{NewPart, OpenPart, Storing, WriteOptions};
use crate::codec::{BLOCK, Compression, looks_incompressible};
use crate::diagnostic::{Error, Finding, Findings, Result};
use crate::mapping::{Format, PartId};
use crate::model::known::NUGET_SIGNATURE_NAME;
use crate::model::{MediaType, PartName, convert};
use crate::zip::{Method, Totals, Wait};

/// Writes a package with no seek, and with no part count or part length known in advance.
///
/// A bad name, a collision or a bad media type is refused before any of its bytes are written, and
/// the writer stays usable. Any other error fails the writer for good. A writer that has failed or
/// is dropped never emits the end of the package.
///
/// What it finishes passes the strict profile, with two exceptions that are yours to avoid: a core
/// properties part that no relationship leads to, and Flat OPC with no parts.
///
/// No async method is cancel safe: dropping one part-way fails the writer.
///
/// ```
/// use opcstream::{NewPart, Relationship, Source, Writer};
///
/// # futures::executor::block_on(async {
/// let mut package = Vec::new();
/// let mut writer = Writer::from_tokio(&mut package);
/// writer.add_part("/notes/index.xml", "application/xml", "<notes/>").await?;
/// writer.relate(Relationship::internal(Source::Package, "urn:example:notes", &"/notes/index.xml".parse()?))?;
///
/// let log = writer.start(NewPart::new("/notes/log.txt", "text/plain")?).await?;
/// writer.write(log, "as long ").await?;
/// writer.write(log, "as it gets").await?;
/// writer.end(log).await?;
/// writer.finish().await?;
/// # Ok::<(), opcstream::Error>(()) }).unwrap();
/// ```
pub struct Writer<'a> {
    pub(super) output: Output<'a>,
    pub(super) manifest: Manifest,
    pub(super) options: WriteOptions,
    open: HashMap<PartId, Checks>,
    findings: Findings,
    health: Health,
    /// Tells this writer's handles from another's.
    serial: u32,
}

enum Health {
    Unused,
    Sound,
    /// Inside an async call. Seen from outside, that call was cancelled.
    Busy,
    Failed(Error),
}

#[derive(Default)]
pub(super) struct Checks {
    markup: Option<Box<MarkupCheck>>,
    /// For data that the caller deflated: the check, and whether the packer takes it as it is.
    deflate: Option<(Box<DeflateCheck>, bool)>,
}

/// The account of a finished package.
#[derive(Debug, Clone)]
pub struct Written {
    length: u64,
    findings: Findings,
}

impl Written {
    /// The length of the package in bytes.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// Warnings of what a conversion or an edit dropped or may have broken.
    pub fn findings(&self) -> &Findings {
        &self.findings
    }
}

impl<'a> Writer<'a> {
    /// Writes to tokio's `AsyncWrite`, which is flushed at the end but not shut down. Pass
    /// `&mut sink` to keep it. It needs no `BufWriter`.
    pub fn from_tokio(sink: impl tokio::io::AsyncWrite + Send + 'a) -> Self {
        Self::from_sink(TokioSink(Box::pin(sink)))
    }

    /// Writes to the `AsyncWrite` of the futures crate, which is flushed at the end but not closed.
    pub fn from_futures(sink: impl futures::io::AsyncWrite + Send + 'a) -> Self {
        Self::from_sink(FuturesSink(Box::pin(sink)))
    }

    pub(super) fn from_sink(sink: impl Sink + 'a) -> Self {
        Self::build(Box::new(sink), WriteOptions::default())
    }

    fn build(sink: Box<dyn Sink + 'a>, options: WriteOptions) -> Self {
        static SERIAL: AtomicU32 = AtomicU32::new(0);
        let (manifest, findings) = (
            Manifest::new(&options.limits),
            Findings::new(&options.limits),
        );
        Self {
            output: Output::new(options.packer(), sink),
            manifest,
            options,
            open: HashMap::new(),
            findings,
            health: Health::Unused,
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
        }
    }

    /// Sets the options. If the writer has been used, it fails instead.
    #[must_use]
    pub fn with_options(mut self, options: WriteOptions) -> Self {
        if let Health::Unused = self.health {
            return Self::build(self.output.sink, options);
        }
        self.fail(Error::usage(
            "options must be set before the writer is used",
        ));
        self
    }

    pub(super) fn own(&self, part: OpenPart) -> Result<PartId> {
        if part.writer == self.serial {
            Ok(part.id)
        } else {
            Err(not_open())
        }
    }

    /// Fails if the writer has.
    pub(super) fn check_health(&mut self) -> Result<()> {
        match &self.health {
            Health::Unused | Health::Sound => self.health = Health::Sound,
            Health::Busy => {
                return Err(Error::usage(
                    "an earlier call on the writer was cancelled part-way",
                ));
            }
            Health::Failed(error) => return Err(error.clone()),
        }
        Ok(())
    }

    /// Starts a stretch that must run to [`leave`](Self::leave) for the writer to stay sound.
    pub(super) fn enter(&mut self) -> Result<()> {
        self.check_health()?;
        self.health = Health::Busy;
        Ok(())
    }

    pub(super) fn leave(&mut self, outcome: Result<()>) -> Result<()> {
        self.health = outcome
            .clone()
            .map_or_else(Health::Failed, |()| Health::Sound);
        outcome
    }

    /// Makes sure that the package is never finished.
    pub(crate) fn fail(&mut self, error: Error) {
        if !matches!(self.health, Health::Failed(_)) {
            self.health = Health::Failed(error);
        }
    }

    /// Writes a whole part. The name and the type are given as text or as the checked types.
    pub async fn add_part(
        &mut self,
        name: impl TryInto<PartName, Error: Into<Error>>,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
        data: impl Into<Bytes>,
    ) -> Result<()> {
        self.add(NewPart::new(name, media_type)?, data)
            .await
            .map(drop)
    }

    /// Writes a whole part, with options of its own. The handle serves to set a late media type.
    pub async fn add(&mut self, mut part: NewPart, data: impl Into<Bytes>) -> Result<OpenPart> {
        let data: Bytes = data.into();
        let compression = part.storing.compression.unwrap_or(self.options.compression);
        if !part.deflated {
            part.storing.size_hint = Some(data.len() as u64);
            // With all of it at hand, data that will not shrink can be a plain stored item.
            let dense = || {
                data.len() > BLOCK
                    && data
                        .chunks(BLOCK)
                        .step_by(1 + data.len() / (64 * BLOCK))
                        .all(|block| block.len() < BLOCK / 8 || looks_incompressible(block))
            };
            if self.options.is_simple_zip()
                && (compression == Compression::Stored
                    || (compression == Compression::Auto && dense()))
            {
                part.storing.compression = Some(Compression::Stored);
                part.storing.at_hand = data.len();
            }
        }
        let open = self.start(part).await?;
        self.write(open, data).await?;
        self.end(open).await.map(|()| open)
    }

    /// Starts a part of any length. Several may be open at once.
    pub async fn start(&mut self, mut part: NewPart) -> Result<OpenPart> {
        self.check_health()?;
        self.output
            .packer
            .check_name(&self.manifest.spelling_for(&part))?;
        let id = self.manifest.add_part(&part)?;
        // The type may have come from a declaration.
        part.media_type = self.manifest.media_type(id).cloned();
        let passes = part.deflated && self.takes_verbatim(None);
        if passes {
            part.storing.copied = Some((Method::Deflated, None));
        }
        let checks = Checks {
            markup: MarkupCheck::for_part(&part, &self.options.limits),
            deflate: part.deflated.then(|| (Box::default(), passes)),
        };
        self.open_item(id, &part.storing, checks).await
    }

    /// Whether a part with these totals can be copied from its stored bytes.
    pub(crate) fn takes_verbatim(&self, totals: Option<Totals>) -> bool {
        self.output.packer.takes_verbatim(totals)
    }

    /// Opens an item that the manifest has filed, for the caller to write to.
    pub(super) async fn open_item(
        &mut self,
        id: PartId,
        storing: &Storing,
        checks: Checks,
    ) -> Result<OpenPart> {
        self.open.insert(id, checks);
        self.enter()?;
        let outcome = self.begin_item(id, storing).await;
        self.leave(outcome).map(|()| OpenPart {
            id,
            writer: self.serial,
        })
    }

    /// Starts an item in the packer, after the declared media types if those are due.
    pub(super) async fn begin_item(&mut self, id: PartId, storing: &Storing) -> Result<()> {
        self.write_declared_types().await?;
        let catalog = self.manifest.catalog();
        let mut storing = storing.clone();
        // NuGet refuses a package whose signature is deflated.
        if &**catalog.key(id) == NUGET_SIGNATURE_NAME {
            storing.compression = Some(Compression::Stored);
        }
        let mut spec = storing.spec(catalog.key(id).clone(), &self.options);
        if let Some(spelling) = catalog.unusual_spelling(id) {
            spec.spelling = spelling.clone();
        }
        self.output.packer.start(id, spec);
        if let Some(media_type) = catalog.media_type(id) {
            self.output
                .packer
                .set_type(id, catalog.item_name(id), Some(media_type));
        }
        Ok(())
    }

    /// Appends data to an open part. It returns once there is room for more.
    pub async fn write(&mut self, part: OpenPart, data: impl Into<Bytes>) -> Result<()> {
        let id = self.own(part)?;
        self.enter()?;
        let outcome = self.write_checked(id, data.into()).await;
        self.leave(outcome)
    }

    async fn write_checked(&mut self, id: PartId, mut data: Bytes) -> Result<()> {
        let checks = self.open.get_mut(&id).ok_or_else(not_open)?;
        let mut inspect = |plain: &[u8]| {
            checks
                .markup
                .as_mut()
                .map_or(Ok(()), |markup| markup.feed(plain))
        };
        let place = |error: Error| error.in_part(self.manifest.name(id));
        let Some((deflate, passes)) = &mut checks.deflate else {
            inspect(&data).map_err(place)?;
            return self.output.write(id, data).await;
        };
        let deflated = data.clone();
        while let Some(plain) = deflate.step(&mut data).map_err(place)? {
            inspect(&plain).map_err(place)?;
            match passes {
                true => self.output.pace(plain.len()).await?,
                false => self.output.write(id, plain).await?,
            }
        }
        if *passes {
            self.output.write(id, deflated).await
        } else {
            Ok(())
        }
    }

    /// Ends an open part.
    pub async fn end(&mut self, part: OpenPart) -> Result<()> {
        self.end_with(part, None).await
    }

    /// Ends a part. One that was [copied as stored](Storing::copied) needs its totals.
    pub(crate) async fn end_with(&mut self, part: OpenPart, totals: Option<Totals>) -> Result<()> {
        let id = self.own(part)?;
        self.enter()?;
        let outcome = match self.close(id, totals) {
            Ok(()) => self.output.drive().await,
            failed => failed,
        };
        self.leave(outcome)
    }

    fn close(&mut self, id: PartId, mut totals: Option<Totals>) -> Result<()> {
        let Checks { markup, deflate } = self.open.remove(&id).ok_or_else(not_open)?;
        let place = |error: Error| error.in_part(self.manifest.name(id));
        if let Some((deflate, passes)) = deflate {
            totals = Some(deflate.finish().map_err(place)?).filter(|_| passes);
        }
        if let Some(relationships) = markup
            .map(|markup| markup.finish())
            .transpose()
            .map_err(place)?
            .flatten()
        {
            self.manifest.check_later(relationships)?;
        }
        self.output.packer.end(id, totals)
    }

    /// Gives the media type of a part that was started [without one](NewPart::untyped), at any time
    /// before the package is finished.
    pub fn set_media_type(
        &mut self,
        part: OpenPart,
        media_type: impl TryInto<MediaType, Error: Into<Error>>,
    ) -> Result<()> {
        self.settle(part, Some(&convert(media_type)?))
    }

    /// Gives a late media type. With `None`, the item is to be no part.
    pub(crate) fn settle(&mut self, part: OpenPart, media_type: Option<&MediaType>) -> Result<()> {
        self.check_health()?;
        let id = self.own(part)?;
        self.manifest.settle(id, media_type)?;
        self.output
            .packer
            .set_type(id, self.manifest.catalog().item_name(id), media_type);
        Ok(())
    }

    /// Sends what has been written and flushes the sink.
    ///
    /// In the interleaved layout, all data and relationships so far become readable at the other
    /// end. In the simple layout, so do all parts that have ended and a part that is open alone,
    /// unless they wait behind a long open part. A flush costs a little compression.
    pub async fn flush(&mut self) -> Result<()> {
        self.enter()?;
        let outcome = async {
            if self.options.format == Format::Zip && !self.options.is_simple_zip() {
                self.write_new_relationships().await?;
            }
            self.output.packer.flush()?;
            poll_fn(|cx| self.output.poll_drain(cx, Wait::ForAll)).await
        }
        .await;
        self.leave(outcome)
    }

    /// Sends what is finished while the caller waits for input. The bytes written do not change.
    pub(crate) fn poll_idle(&mut self, cx: &mut Context<'_>) -> Result<()> {
        self.check_health()?;
        match self.output.poll_drain(cx, Wait::ForAll) {
            std::task::Poll::Ready(outcome) => self.leave(outcome),
            std::task::Poll::Pending => Ok(()),
        }
    }

    pub(crate) fn has_part(&self, name: &PartName) -> bool {
        self.manifest.has_part(name)
    }

    /// Whether nothing has been written, declared or related yet.
    pub(crate) fn is_unused(&self) -> bool {
        matches!(self.health, Health::Unused)
    }

    pub(crate) fn is_simple_zip(&self) -> bool {
        self.options.is_simple_zip()
    }

    pub(crate) fn warn(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Writes the relationships, the media types and the end of the package, and flushes the sink.
    /// Every part must have been ended and given its type.
    pub async fn finish(mut self) -> Result<Written> {
        self.enter()?;
        if let Some(&id) = self.open.keys().min() {
            return Err(Error::usage(format!(
                "{} was started, but never ended",
                self.manifest.name(id)
            )));
        }
        self.write_declared_types().await?;
        while let Some((_, own)) = self.manifest.open_relationships.pop_first() {
            self.close_relationships(own).await?;
        }
        self.manifest.check_complete()?;
        self.write_late_types().await?;
        self.warn_of_archive_signatures();
        self.output.drive().await?;
        self.output.packer.finish(&mut self.findings);
        poll_fn(|cx| self.output.poll_drain(cx, Wait::ForAll)).await?;
        self.output.sink.complete();
        Ok(Written {
            length: self.output.length,
            findings: self.findings,
        })
    }
}

fn not_open() -> Error {
    Error::usage("the part is not open in this writer")
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("options", &self.options)
            .field("open_parts", &self.open.len())
            .finish_non_exhaustive()
    }
}
