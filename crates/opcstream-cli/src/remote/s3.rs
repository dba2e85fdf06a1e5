//! Objects in S3.

use std::sync::Arc;
use std::time::Duration;
use std::{env, io};

use bytes::Bytes;
use futures::{Stream, StreamExt, TryStreamExt};
use object_store::aws::AmazonS3Builder;
use object_store::path::Path;
use object_store::{Attribute, Attributes, GetOptions, ObjectStore, ObjectStoreExt, RetryConfig};
use opcstream::object_store::{ObjectSource, UploadOptions, upload_with};
use tokio::sync::Notify;

use super::connector::Connector;
use super::resume::{RETRIES, resuming_range};
use super::signing::Sha256Provider;
use crate::failure::{Failure, Outcome};
use crate::interrupt::{Undo, end_if_interrupted, uninterrupted};
use crate::stdio::Chunks;

/// Each of these sets of variables gives the S3 client a way to get credentials.
const CREDENTIAL_SOURCES: [&[&str]; 5] = [
    &["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"],
    &["AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"],
    &["AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"],
    &[
        "AWS_CONTAINER_CREDENTIALS_FULL_URI",
        "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
    ],
    &["AWS_METADATA_ENDPOINT"],
];

/// A request is repeated with its first signature, which S3 takes for 15 minutes.
const RETRY_WINDOW: Duration = Duration::from_secs(10 * 60);

pub(super) struct Object {
    store: Arc<dyn ObjectStore>,
    path: Path,
}

/// Left to itself, the client would ask the instance metadata address, on any machine.
fn require_credentials() -> io::Result<()> {
    let is_anonymous = env::var("AWS_SKIP_SIGNATURE").is_ok_and(|value| value == "true");
    let is_set = |names: &&[&str]| names.iter().all(|name| env::var(name).is_ok());
    if is_anonymous || CREDENTIAL_SOURCES.iter().any(is_set) {
        return Ok(());
    }
    let sources = CREDENTIAL_SOURCES
        .map(|names| names.join(" and "))
        .join(", or ");
    Err(io::Error::other(format!(
        "no S3 credentials: set {sources}, or AWS_SKIP_SIGNATURE=true"
    )))
}

impl Object {
    pub(super) fn at(url: &str) -> io::Result<Self> {
        require_credentials()?;
        let (bucket, key) = url["s3://".len()..].split_once('/').unwrap_or_default();
        // The client would drop such a slash, and so name another object.
        if key.is_empty() || key.starts_with('/') || key.ends_with('/') {
            let message =
                "expected s3://BUCKET/KEY, where KEY neither starts nor ends with a slash";
            return Err(io::Error::other(message));
        }
        let retry = RetryConfig {
            max_retries: RETRIES as usize,
            retry_timeout: RETRY_WINDOW,
            ..RetryConfig::default()
        };
        let mut builder = AmazonS3Builder::from_env()
            .with_bucket_name(bucket)
            .with_retry(retry)
            .with_http_connector(Connector)
            .with_crypto_provider(Arc::new(Sha256Provider));
        if env::var_os("AWS_ALLOW_HTTP").is_none_or(|value| value.is_empty()) {
            builder = builder.with_allow_http(true);
        }
        let path = Path::parse(key).map_err(io::Error::other)?;
        Ok(Self {
            store: Arc::new(builder.build()?),
            path,
        })
    }

    /// The Content-Type that the key's extension suggests.
    pub(super) fn new_attributes(&self) -> Attributes {
        let guess = mime_guess::from_ext(self.path.extension().unwrap_or_default());
        let media_type = guess.first_raw().unwrap_or("application/octet-stream");
        Attributes::from_iter([(Attribute::ContentType, media_type)])
    }

    /// The Content-Type, the metadata and so on that the object has now.
    pub(super) async fn present_attributes(&self) -> io::Result<Attributes> {
        let head = GetOptions {
            head: true,
            ..GetOptions::default()
        };
        Ok(self.store.get_opts(&self.path, head).await?.attributes)
    }

    pub(super) async fn upload(
        &self,
        attributes: Attributes,
        content: impl Stream<Item = opcstream::Result<Bytes>>,
    ) -> Outcome {
        static INTERRUPT: Notify = Notify::const_new();
        *uninterrupted() = Some(Undo::Notify(&INTERRUPT));
        let options = UploadOptions::new()
            .attributes(attributes)
            .cancel_on(INTERRUPT.notified());
        let stored = upload_with(&*self.store, &self.path, content, options).await;
        *uninterrupted() = None;
        end_if_interrupted();
        stored.map(drop).map_err(Failure::trouble)
    }
}

pub(super) fn source(url: &str) -> io::Result<ObjectSource> {
    Object::at(url).map(|object| ObjectSource::new(object.store, object.path))
}

pub(super) async fn download(url: &str) -> io::Result<(Chunks, Option<u64>)> {
    let Object { store, path } = Object::at(url)?;
    let reply = store.get(&path).await?;
    let length = reply.meta.size;
    let source = Arc::new(ObjectSource::from_meta(store, reply.meta.clone()));
    let chunks = reply.into_stream().err_into().boxed();
    Ok((resuming_range(chunks, source, 0..length), Some(length)))
}
