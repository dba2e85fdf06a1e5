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

mod upload;

use std::io;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ::object_store::path::Path;
use ::object_store::{
    Error as StoreError, GetOptions, GetRange, GetResult, ObjectMeta, ObjectStore, ObjectStoreExt,
};
use futures::future::{BoxFuture, FutureExt};
use futures::{StreamExt, TryStreamExt};

pub use self::upload::{UploadOptions, upload, upload_with};
use crate::diagnostic::Result;
use crate::direct::{RangeSource, RangeStream, Tail};
use crate::read::collect;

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
        Self {
            store,
            path,
            first_seen: OnceLock::new(),
        }
    }

    /// An object that has been listed. This saves the extra request on Azure.
    pub fn from_meta(store: Arc<dyn ObjectStore>, meta: ObjectMeta) -> Self {
        Self {
            store,
            path: meta.location.clone(),
            first_seen: meta.into(),
        }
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
                GetOptions {
                    range: Some(range),
                    if_match,
                    ..GetOptions::default()
                },
            )
            .await
    }

    fn accept(&self, reply: Result<GetResult, StoreError>) -> io::Result<RangeStream> {
        let reply = reply.map_err(to_io)?;
        let first = self.first_seen.get_or_init(|| reply.meta.clone());
        let now = &reply.meta;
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
                            drop(self.first_seen.set(meta));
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
        self.get(range.into())
            .map(|reply| self.accept(reply))
            .boxed()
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
