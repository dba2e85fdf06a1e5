//! Direct access to, and uploads into, any store of the `object_store` crate: S3, GCS, Azure, HTTP.
//!
//! ```
//! use std::sync::Arc;
//!
//! use object_store::memory::InMemory;
//! use opcstream::object_store::{ObjectSource, upload};
//! use opcstream::{Package, Writer};
//!
//! # #[tokio::main] async fn main() -> opcstream::Result<()> {
//! let store = Arc::new(InMemory::new());
//! let package = Writer::stream(async |mut writer| {
//!     writer.add_part("/hello.txt", "text/plain", "hello").await?;
//!     writer.finish().await
//! });
//! upload(&*store, &"hello.opc".into(), package).await?;
//!
//! let package = Package::open(ObjectSource::new(store, "hello.opc".into())).await?;
//! assert_eq!(package.part("/hello.txt")?.bytes(100).await?, "hello");
//! # Ok(()) }
//! ```

use std::io;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ::object_store::path::Path;
use ::object_store::{
    Error as StoreError, GetOptions, GetRange, GetResult, MultipartUpload, ObjectMeta, ObjectStore,
    ObjectStoreExt, PutPayloadMut, PutResult,
};
use bytes::Bytes;
use futures::future::{BoxFuture, FutureExt};
use futures::{Stream, StreamExt, TryStreamExt};
use tokio::task::JoinSet;

use crate::direct::{RangeSource, RangeStream, Tail};
use crate::model::Result;
use crate::read::collect;

/// S3 takes 10,000 parts, so this bounds an upload at 156 GiB. Some stores need equal parts.
const UPLOAD_PART: usize = 16 << 20;
const UPLOADS_IN_FLIGHT: usize = 2;

/// One object as a source of ranges.
///
/// Later requests are conditional on the first one's ETag, and each reply's ETag, time and size are
/// compared too, so an object that changes is an error. A server that ignores `Range` gives an I/O
/// error of the kind `Unsupported`.
#[derive(Debug)]
pub struct ObjectSource {
    store: Arc<dyn ObjectStore>,
    path: Path,
    first_seen: OnceLock<ObjectMeta>,
}

impl ObjectSource {
    /// The object at `path`. Azure cannot read from the end, so there it costs one more request.
    pub fn new(store: Arc<dyn ObjectStore>, path: Path) -> Self {
        Self { store, path, first_seen: OnceLock::new() }
    }

    /// An object that has been listed. This saves the extra request on Azure.
    pub fn from_meta(store: Arc<dyn ObjectStore>, meta: ObjectMeta) -> Self {
        Self { store, path: meta.location.clone(), first_seen: meta.into() }
    }

    async fn get(&self, range: GetRange) -> Result<GetResult, StoreError> {
        // A weak ETag never satisfies If-Match.
        let if_match = self
            .first_seen
            .get()
            .and_then(|meta| meta.e_tag.clone())
            .filter(|tag| !tag.starts_with("W/"));
        self.store
            .get_opts(
                &self.path,
                GetOptions { range: Some(range), if_match, ..GetOptions::default() },
            )
            .await
    }

    fn accept(&self, reply: Result<GetResult, StoreError>) -> io::Result<RangeStream> {
        let reply = reply.map_err(to_io)?;
        let (first, now) = (self.first_seen.get_or_init(|| reply.meta.clone()), &reply.meta);
        let same_version = match (&first.e_tag, &now.e_tag) {
            (Some(first), Some(now)) => first.trim_matches('"') == now.trim_matches('"'),
            _ => first.last_modified.timestamp() == now.last_modified.timestamp(),
        };
        if same_version && first.size == now.size {
            Ok(reply.into_stream().map_err(to_io).boxed())
        } else {
            Err(changed())
        }
    }

    async fn tail(&self, length: u64) -> io::Result<RangeStream> {
        if self.first_seen.get().is_none() {
            match self.get(GetRange::Suffix(length)).await {
                // An empty object has no suffix, which stores report in their own ways.
                Err(error @ (StoreError::NotSupported { .. } | StoreError::Generic { .. })) => {
                    match self.store.head(&self.path).await {
                        Ok(meta)
                            if meta.size == 0
                                || matches!(error, StoreError::NotSupported { .. }) =>
                        {
                            drop(self.first_seen.set(meta))
                        }
                        _ => return Err(to_io(error)),
                    }
                }
                reply => return self.accept(reply),
            }
        }
        match self.size() {
            0 => Ok(futures::stream::empty().boxed()),
            size => self.read_range(size.saturating_sub(length)..size).await,
        }
    }

    fn size(&self) -> u64 {
        self.first_seen.get().map_or(0, |meta| meta.size)
    }
}

impl RangeSource for ObjectSource {
    fn read_tail(&self, length: u64) -> BoxFuture<'_, io::Result<Tail>> {
        async move {
            let bytes = collect(
                self.tail(length).await?.err_into(),
                usize::try_from(length).unwrap_or(usize::MAX),
            )
            .await?;
            Ok(Tail::new(bytes, self.size()))
        }
        .boxed()
    }

    fn read_range(&self, range: Range<u64>) -> BoxFuture<'_, io::Result<RangeStream>> {
        self.get(range.into()).map(|reply| self.accept(reply)).boxed()
    }
}

fn changed() -> io::Error {
    io::Error::other("the object changed while it was being read")
}

fn to_io(error: StoreError) -> io::Error {
    match error {
        StoreError::Precondition { .. } => changed(),
        StoreError::NotSupported { .. } => io::Error::new(io::ErrorKind::Unsupported, error),
        other => other.into(),
    }
}

/// Aborts an upload that is dropped half-way, if there is a runtime left to do it.
struct Unfinished(Option<Box<dyn MultipartUpload>>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let (Some(mut upload), Ok(runtime)) =
            (self.0.take(), tokio::runtime::Handle::try_current())
        {
            runtime.spawn(async move { upload.abort().await });
        }
    }
}

/// Stores a package, such as a [`Writer::stream`](crate::Writer::stream), by multipart upload.
///
/// The object appears only if the stream ends cleanly. On any failure, and if this future is
/// dropped, the upload is aborted. It holds up to three parts of 16 MiB, and needs a tokio runtime.
pub async fn upload(
    store: &dyn ObjectStore,
    path: &Path,
    package: impl Stream<Item = Result<Bytes>>,
) -> Result<PutResult> {
    let mut guard = Unfinished(None);
    let upload = guard.0.insert(store.put_multipart(path).await.map_err(to_io)?);
    let mut sending = JoinSet::new();
    let outcome = send_parts(upload.as_mut(), package, &mut sending).await;
    if outcome.is_err() {
        // A part that is still on its way could outlive the abort, and be stored for good.
        while sending.join_next().await.is_some() {}
        // The first failure says more than a failure to clean up after it.
        upload.abort().await.ok();
    }
    guard.0 = None;
    outcome
}

async fn send_parts(
    upload: &mut dyn MultipartUpload,
    package: impl Stream<Item = Result<Bytes>>,
    sending: &mut JoinSet<Result<(), StoreError>>,
) -> Result<PutResult> {
    let (mut package, mut part) =
        (std::pin::pin!(package), PutPayloadMut::new().with_block_size(1 << 20));
    while let Some(mut chunk) = package.try_next().await? {
        while !chunk.is_empty() {
            if part.content_length() == UPLOAD_PART {
                wait_below(UPLOADS_IN_FLIGHT, sending).await?;
                sending.spawn(
                    upload.put_part(
                        std::mem::replace(&mut part, PutPayloadMut::new().with_block_size(1 << 20))
                            .freeze(),
                    ),
                );
            }
            part.extend_from_slice(
                &chunk.split_to(chunk.len().min(UPLOAD_PART - part.content_length())),
            );
        }
    }
    sending.spawn(upload.put_part(part.freeze()));
    wait_below(1, sending).await?;
    Ok(upload.complete().await.map_err(to_io)?)
}

async fn wait_below(count: usize, sending: &mut JoinSet<Result<(), StoreError>>) -> io::Result<()> {
    while sending.len() >= count
        && let Some(sent) = sending.join_next().await
    {
        sent?.map_err(to_io)?;
    }
    Ok(())
}
