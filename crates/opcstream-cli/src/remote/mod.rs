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

use crate::cleanup::{INTERRUPTED, Undo, uninterrupted};
use crate::failure::{Failure, Outcome};
use crate::stdio::Chunks;

/// Each of these sets of variables gives the S3 client a way to get credentials.
const CREDENTIAL_SOURCES: [&[&str]; 5] = [
    &["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"],
    &["AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"],
    &["AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"],
    &["AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"],
    &["AWS_METADATA_ENDPOINT"],
];

/// A large package may take any time, as long as it keeps moving.
const STALL_TIMEOUT: Duration = Duration::from_secs(120);

fn is_s3(url: &str) -> bool {
    url[..3].eq_ignore_ascii_case("s3:")
}

fn install_tls() {
    // It fails only if a provider is installed already.
    rustls_graviola::default_provider().install_default().ok();
}

fn connect(url: &str) -> io::Result<(Arc<dyn ObjectStore>, Path)> {
    install_tls();
    let retry = RetryConfig {
        max_retries: 3,
        retry_timeout: Duration::from_secs(60),
        ..RetryConfig::default()
    };
    let client = ClientOptions::new()
        .with_timeout_disabled()
        .with_read_timeout(STALL_TIMEOUT)
        .with_allow_http(true);
    if !is_s3(url) {
        let store = HttpBuilder::new().with_url(url).with_retry(retry).with_client_options(client);
        return Ok((Arc::new(store.build()?), Path::default()));
    }
    // Left to itself, the client would ask the instance metadata address, on any machine.
    let anonymous = std::env::var("AWS_SKIP_SIGNATURE").is_ok_and(|value| value == "true");
    if !anonymous
        && !CREDENTIAL_SOURCES
            .iter()
            .any(|names| names.iter().all(|name| std::env::var(name).is_ok()))
    {
        let sources = CREDENTIAL_SOURCES.map(|names| names.join(" and ")).join(", or ");
        return Err(io::Error::other(format!(
            "no S3 credentials: set {sources}, or AWS_SKIP_SIGNATURE=true"
        )));
    }
    let (bucket, key) = (url["s3://".len()..].split_once('/').filter(|(_, key)| !key.is_empty()))
        .ok_or_else(|| io::Error::other("expected s3://BUCKET/KEY"))?;
    let store = AmazonS3Builder::from_env()
        .with_bucket_name(bucket)
        .with_retry(retry)
        .with_client_options(client);
    let store = store.with_crypto_provider(Arc::new(signing::Sha256Provider)).build()?;
    Ok((Arc::new(store), Path::parse(key).map_err(io::Error::other)?))
}

pub(crate) fn source(url: &str) -> io::Result<ObjectSource> {
    connect(url).map(|(store, path)| ObjectSource::new(store, path))
}

/// The whole object with one request, and its length if that is given.
pub(crate) async fn download(url: &str) -> io::Result<(Chunks, Option<u64>)> {
    if !is_s3(url) {
        // object_store insists on a Content-Length, which a package made as a stream does not have.
        install_tls();
        let client =
            reqwest::Client::builder().read_timeout(STALL_TIMEOUT).build().map_err(explain)?;
        let reply = client
            .get(url)
            .send()
            .await
            .and_then(reqwest::Response::error_for_status)
            .map_err(explain)?;
        let length = reply.content_length();
        return Ok((reply.bytes_stream().map_err(explain).boxed(), length));
    }
    let (store, path) = connect(url)?;
    let reply = store.get(&path).await?;
    let length = reply.meta.size;
    Ok((reply.into_stream().err_into().boxed(), Some(length)))
}

/// reqwest's own message leaves out the cause.
fn explain(error: reqwest::Error) -> io::Error {
    let error = error.without_url();
    let causes =
        std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    io::Error::other(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}

/// Uploads an object. A failure or an interruption aborts the upload.
pub(crate) async fn upload(
    url: &str,
    content: impl Stream<Item = opcstream::Result<Bytes>>,
) -> Outcome {
    static INTERRUPT: Notify = Notify::const_new();
    if !is_s3(url) {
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
