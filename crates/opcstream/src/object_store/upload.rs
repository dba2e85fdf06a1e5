//! Multipart uploads that leave nothing behind when they fail.

use std::pin::pin;
use std::{fmt, io, mem};

use ::object_store::path::Path;
use ::object_store::{
    Attributes, Error as StoreError, MultipartUpload, ObjectStore, PutMultipartOptions,
    PutPayloadMut, PutResult,
};
use bytes::Bytes;
use futures::future::{self, BoxFuture, Either, FutureExt};
use futures::{Stream, TryStreamExt};
use tokio::task::JoinSet;

use super::to_io;
use crate::diagnostic::Result;

/// S3 takes 10,000 parts, so this bounds an upload at 156 GiB. Some stores need equal parts.
const UPLOAD_PART: usize = 16 << 20;
const UPLOADS_IN_FLIGHT: usize = 2;

type Sending = JoinSet<Result<(), StoreError>>;

/// How [`upload_with`] stores an object.
#[derive(Default)]
#[must_use]
pub struct UploadOptions {
    attributes: Attributes,
    cancel: Option<BoxFuture<'static, ()>>,
}

impl UploadOptions {
    /// No attributes, and no way to cancel but to drop the upload.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the object's Content-Type, metadata and so on.
    pub fn attributes(mut self, attributes: Attributes) -> Self {
        self.attributes = attributes;
        self
    }

    /// Ends the upload when `signal` is ready, unless the store has been told to complete it.
    ///
    /// Unlike dropping, this waits for the store to abort the upload, as a program must before it
    /// exits. The error is an I/O error of the kind `Interrupted`.
    pub fn cancel_on(mut self, signal: impl Future<Output = ()> + Send + 'static) -> Self {
        self.cancel = Some(signal.boxed());
        self
    }
}

impl fmt::Debug for UploadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UploadOptions")
            .field("attributes", &self.attributes)
            .finish_non_exhaustive()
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
    upload_with(store, path, package, UploadOptions::new()).await
}

/// Like [`upload()`], with options.
pub async fn upload_with(
    store: &dyn ObjectStore,
    path: &Path,
    package: impl Stream<Item = Result<Bytes>>,
    options: UploadOptions,
) -> Result<PutResult> {
    let mut cancel = options.cancel.unwrap_or_else(|| future::pending().boxed());
    let begin = PutMultipartOptions {
        attributes: options.attributes,
        ..Default::default()
    };
    let begun = unless(&mut cancel, store.put_multipart_opts(path, begin)).await;
    let mut guard = Unfinished(None);
    let upload = guard.0.insert(begun.ok_or_else(cancelled)?.map_err(to_io)?);
    let mut sending = Sending::new();
    let sent = unless(
        &mut cancel,
        send_parts(upload.as_mut(), package, &mut sending),
    )
    .await;
    let outcome = match sent {
        Some(Ok(())) => upload.complete().await.map_err(|error| to_io(error).into()),
        Some(Err(error)) => Err(error),
        None => {
            sending.abort_all();
            Err(cancelled().into())
        }
    };
    if outcome.is_err() {
        // A part that is still on its way could outlive the abort, and be stored for good.
        while sending.join_next().await.is_some() {}
        // The first failure says more than a failure to clean up after it.
        upload.abort().await.ok();
    }
    guard.0 = None;
    outcome
}

/// `None` if `cancel` is ready first.
async fn unless<T>(cancel: &mut BoxFuture<'_, ()>, work: impl Future<Output = T>) -> Option<T> {
    match future::select(cancel, pin!(work)).await {
        Either::Left(_) => None,
        Either::Right((outcome, _)) => Some(outcome),
    }
}

fn cancelled() -> io::Error {
    io::Error::new(io::ErrorKind::Interrupted, "the upload was cancelled")
}

async fn send_parts(
    upload: &mut dyn MultipartUpload,
    package: impl Stream<Item = Result<Bytes>>,
    sending: &mut Sending,
) -> Result<()> {
    let new_part = || PutPayloadMut::new().with_block_size(1 << 20);
    let mut package = pin!(package);
    let mut part = new_part();
    while let Some(mut chunk) = package.try_next().await? {
        while !chunk.is_empty() {
            if part.content_length() == UPLOAD_PART {
                wait_below(UPLOADS_IN_FLIGHT, sending).await?;
                let full = mem::replace(&mut part, new_part());
                sending.spawn(upload.put_part(full.freeze()));
            }
            let room = UPLOAD_PART - part.content_length();
            part.extend_from_slice(&chunk.split_to(chunk.len().min(room)));
        }
    }
    sending.spawn(upload.put_part(part.freeze()));
    Ok(wait_below(1, sending).await?)
}

async fn wait_below(count: usize, sending: &mut Sending) -> io::Result<()> {
    while sending.len() >= count
        && let Some(sent) = sending.join_next().await
    {
        sent?.map_err(to_io)?;
    }
    Ok(())
}
