//! `http(s)://` and `s3://` locations.

mod signing;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures::{Stream, StreamExt, TryStreamExt};
use object_store::aws::AmazonS3Builder;
use object_store::http::HttpBuilder;
use object_store::path::Path;
use object_store::{ClientOptions, ObjectStore, ObjectStoreExt, RetryConfig};
use opcstream::object_store::ObjectSource;
use tokio::sync::Notify;
use url::Url;

use crate::cleanup::{INTERRUPTED, Undo, uninterrupted};
use crate::failure::{Failure, Outcome};
use crate::stdio::Chunks;

/// Variables that each give the S3 client a way to get credentials.
const CREDENTIAL_SOURCES: [&str; 6] = [
    "AWS_ACCESS_KEY_ID",
    "AWS_SKIP_SIGNATURE",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_METADATA_ENDPOINT",
];

fn connect(location: &str) -> io::Result<(Arc<dyn ObjectStore>, Path)> {
    // It fails only if a provider is installed already.
    rustls_graviola::default_provider().install_default().ok();
    let retry = RetryConfig {
        max_retries: 3,
        retry_timeout: Duration::from_secs(60),
        ..RetryConfig::default()
    };
    // A large package may take any time, as long as it keeps moving.
    let client = ClientOptions::new()
        .with_timeout_disabled()
        .with_read_timeout(Duration::from_secs(120))
        .with_allow_http(true);
    let url = Url::parse(location).map_err(io::Error::other)?;
    if url.scheme() != "s3" {
        return Ok((
            Arc::new(
                HttpBuilder::new()
                    .with_url(url)
                    .with_retry(retry)
                    .with_client_options(client)
                    .build()?,
            ),
            Path::default(),
        ));
    }
    // Left to itself, the client would ask the instance metadata address, on any machine.
    if CREDENTIAL_SOURCES.iter().all(|name| std::env::var_os(name).is_none()) {
        return Err(io::Error::other(format!(
            "no S3 credentials: set one of {}",
            CREDENTIAL_SOURCES.join(", ")
        )));
    }
    let (bucket, key) = location["s3://".len()..]
        .split_once('/')
        .filter(|(_, key)| !key.is_empty())
        .ok_or_else(|| io::Error::other("expected s3://BUCKET/KEY"))?;
    let store = AmazonS3Builder::from_env()
        .with_bucket_name(bucket)
        .with_retry(retry)
        .with_client_options(client);
    Ok((
        Arc::new(store.with_crypto_provider(Arc::new(signing::Sha256Provider)).build()?),
        Path::parse(key).map_err(io::Error::other)?,
    ))
}

pub(crate) fn source(url: &str) -> io::Result<ObjectSource> {
    connect(url).map(|(store, path)| ObjectSource::new(store, path))
}

/// The whole object with one request, and its length.
pub(crate) async fn download(url: &str) -> io::Result<(Chunks, Option<u64>)> {
    let (store, path) = connect(url)?;
    let reply = store.get(&path).await?;
    let length = reply.meta.size;
    Ok((reply.into_stream().err_into().boxed(), Some(length)))
}

/// Uploads an object. A failure or an interruption aborts the upload.
pub(crate) async fn upload(
    url: &str,
    content: impl Stream<Item = opcstream::Result<Bytes>>,
) -> Outcome {
    static INTERRUPT: Notify = Notify::const_new();
    if !url[..3].eq_ignore_ascii_case("s3:") {
        return Err(Failure::trouble("only an s3:// URL can be an output"));
    }
    let (store, path) = connect(url)?;
    *uninterrupted() = Some(Undo::Notify(&INTERRUPT));
    let (mut content, mut signal, mut interrupted) =
        (std::pin::pin!(content), std::pin::pin!(INTERRUPT.notified()), false);
    let content = futures::stream::poll_fn(|cx| {
        interrupted = interrupted || signal.as_mut().poll(cx).is_ready();
        match interrupted {
            true => Some(Err(io::Error::from(io::ErrorKind::Interrupted).into())).into(),
            false => content.poll_next_unpin(cx),
        }
    });
    let stored = opcstream::object_store::upload(&*store, &path, content).await;
    if interrupted {
        std::process::exit(INTERRUPTED);
    }
    stored.map(drop).map_err(Failure::trouble)
}
