//! A time-stamp authority over HTTP, as RFC 3161 describes it.

use std::error::Error;
use std::io;

use bytes::Bytes;
use futures::TryStreamExt;
use opcstream_sign::TimeStampAuthority;
use reqwest::Method;
use reqwest::header::{CONTENT_TYPE, HeaderValue};

use super::client::Client;
use crate::failure::about;

/// Far more than any token takes.
const MOST_BYTES: usize = 1 << 20;

pub(crate) struct WebAuthority {
    client: Client,
    url: String,
}

impl WebAuthority {
    pub(crate) fn new(url: &str) -> io::Result<Self> {
        let client = Client::new(|builder| builder, None)?;
        if !matches!(
            client.get(url).map_err(about(url))?.url().scheme(),
            "http" | "https"
        ) {
            return Err(io::Error::other(
                "--timestamp takes an http:// or https:// URL",
            ));
        }
        Ok(Self {
            client,
            url: url.into(),
        })
    }

    async fn post(&self, query: &[u8]) -> io::Result<Vec<u8>> {
        let mut request = self.client.get(&self.url)?;
        *request.method_mut() = Method::POST;
        let media_type = HeaderValue::from_static("application/timestamp-query");
        request.headers_mut().insert(CONTENT_TYPE, media_type);
        let reply = self
            .client
            .send(request, vec![Bytes::copy_from_slice(query)])
            .await?;
        if !reply.status().is_success() {
            return Err(io::Error::other(format!(
                "the server answered {}",
                reply.status()
            )));
        }
        let mut chunks = self.client.body_of(reply);
        let mut body = Vec::new();
        while let Some(chunk) = chunks.try_next().await? {
            body.extend(chunk);
            if body.len() > MOST_BYTES {
                return Err(io::Error::other("the reply is larger than 1 MiB"));
            }
        }
        Ok(body)
    }
}

impl TimeStampAuthority for WebAuthority {
    async fn send(&self, request: &[u8]) -> Result<Vec<u8>, Box<dyn Error + Send + Sync>> {
        Ok(self.post(request).await.map_err(about(&self.url))?)
    }
}
