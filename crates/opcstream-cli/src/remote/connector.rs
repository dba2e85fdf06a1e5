//! Our HTTP client, as the one that the S3 client uses.

use std::{env, fs, io};

use async_trait::async_trait;
use futures::TryStreamExt;
use http_body::Frame;
use http_body_util::{BodyExt, StreamBody};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
    HttpResponseBody, HttpService,
};
use object_store::{ClientConfigKey, ClientOptions};
use reqwest::{Certificate, ClientBuilder, NoProxy, Proxy, Request};

use super::client::Client;
use crate::failure::about;

const CA_BUNDLE: &str = "AWS_CA_BUNDLE";

#[derive(Debug)]
pub(super) struct Connector;

#[derive(Debug)]
struct Service {
    client: Client,
    allows_http: bool,
}

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let service = Service::new(options).map_err(|error| object_store::Error::Generic {
            store: "S3",
            source: error.into(),
        })?;
        Ok(HttpClient::new(service))
    }
}

impl Service {
    fn new(options: &ClientOptions) -> io::Result<Self> {
        let allows_http = options
            .get_config_value(&ClientConfigKey::AllowHttp)
            .is_some_and(is_yes);
        let proxy = proxy(options)?;
        let configure = |builder: ClientBuilder| {
            let builder = builder.http1_only().https_only(!allows_http);
            match &proxy {
                Some(proxy) => builder.proxy(proxy.clone()),
                None => builder,
            }
        };
        Ok(Self {
            client: Client::new(configure, roots()?)?,
            allows_http,
        })
    }

    async fn send(&self, request: HttpRequest) -> io::Result<HttpResponse> {
        let (head, body) = request.into_parts();
        let url: reqwest::Url = head.uri.to_string().parse().map_err(io::Error::other)?;
        if url.scheme() == "http" && !self.allows_http {
            return Err(io::Error::other(
                "plain HTTP is not allowed; see AWS_ALLOW_HTTP",
            ));
        }
        let mut request = Request::new(head.method, url);
        *request.headers_mut() = head.headers;
        let blocks = body
            .into_data_stream()
            .try_collect()
            .await
            .map_err(io::Error::other)?;
        let reply = self.client.send(request, blocks).await?;
        let status = reply.status();
        let headers = reply.headers().clone();
        let frames = self
            .client
            .body_of(reply)
            .map_ok(Frame::data)
            .map_err(for_store);
        let mut response = HttpResponse::new(HttpResponseBody::new(StreamBody::new(sync(frames))));
        *response.status_mut() = status;
        *response.headers_mut() = headers;
        Ok(response)
    }
}

#[async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        self.send(request).await.map_err(for_store)
    }
}

/// A body must be `Sync`, though only one task ever polls it.
fn sync<S: futures::Stream + Unpin>(stream: S) -> impl futures::Stream<Item = S::Item> {
    let mut stream = std::sync::Mutex::new(stream);
    futures::stream::poll_fn(move |cx| {
        let stream = stream
            .get_mut()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        std::pin::Pin::new(stream).poll_next(cx)
    })
}

/// The spellings that the S3 client takes for true.
fn is_yes(text: String) -> bool {
    ["1", "true", "on", "yes", "y"]
        .iter()
        .any(|yes| text.eq_ignore_ascii_case(yes))
}

fn proxy(options: &ClientOptions) -> io::Result<Option<Proxy>> {
    let url = options.get_config_value(&ClientConfigKey::ProxyUrl);
    let Some(url) = url.filter(|url| !url.is_empty()) else {
        return Ok(None);
    };
    let proxy = Proxy::all(url).map_err(|_| io::Error::other("AWS_PROXY_URL is no URL"))?;
    let excluded = options.get_config_value(&ClientConfigKey::ProxyExcludes);
    Ok(Some(proxy.no_proxy(
        excluded.as_deref().and_then(NoProxy::from_string),
    )))
}

fn roots() -> io::Result<Option<Vec<Certificate>>> {
    let Some(path) = env::var_os(CA_BUNDLE).filter(|path| !path.is_empty()) else {
        return Ok(None);
    };
    let pem = fs::read(path).map_err(about(CA_BUNDLE))?;
    match Certificate::from_pem_bundle(&pem) {
        Ok(roots) if !roots.is_empty() => Ok(Some(roots)),
        _ => Err(io::Error::other(format!(
            "{CA_BUNDLE}: the file has no PEM certificates"
        ))),
    }
}

/// The kind tells the S3 client which requests it may repeat.
fn for_store(error: io::Error) -> HttpError {
    let kind = match error.kind() {
        io::ErrorKind::NotConnected => HttpErrorKind::Connect,
        io::ErrorKind::TimedOut => HttpErrorKind::Timeout,
        io::ErrorKind::ConnectionAborted => HttpErrorKind::Request,
        _ => HttpErrorKind::Unknown,
    };
    HttpError::new(kind, error)
}
