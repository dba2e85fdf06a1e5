//! The streamed response.

use axum::body::Body;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures::Stream;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

/// A response that streams a package, as an attachment.
///
/// If the stream fails, the response is aborted, so no client takes what it got for the whole.
/// For a stream that reads the request's own upload, use [`Upload::reply`](crate::Upload::reply).
///
/// ```
/// use opcstream::Writer;
/// use opcstream_axum::Download;
///
/// async fn export() -> Download {
///     let package = Writer::stream(async |mut writer| {
///         writer.add_part("/notes.xml", "application/xml", "<notes/>").await?;
///         writer.finish().await
///     });
///     Download::new(package).content_type("application/zip").file_name("notes.zip")
/// }
/// ```
#[derive(Debug)]
#[must_use]
pub struct Download {
    body: Body,
    content_type: String,
    disposition: String,
}

impl Download {
    /// A response made from a stream such as [`Writer::stream`](opcstream::Writer::stream), which is
    /// polled as fast as the client reads.
    pub fn new(stream: impl Stream<Item = opcstream::Result<Bytes>> + Send + 'static) -> Self {
        Self {
            body: Body::from_stream(stream),
            content_type: "application/octet-stream".into(),
            disposition: "attachment".into(),
        }
    }

    /// Sets the `Content-Type`. The default, which also replaces text that cannot be a header, is
    /// `application/octet-stream`.
    pub fn content_type(mut self, content_type: &str) -> Self {
        if HeaderValue::from_str(content_type).is_ok() {
            self.content_type = content_type.into();
        }
        self
    }

    /// Suggests a name to save it under. Any text is safe here.
    pub fn file_name(mut self, name: &str) -> Self {
        let plain = name.replace(
            |c: char| !c.is_ascii_alphanumeric() && !" .-".contains(c),
            "_",
        );
        let exact = utf8_percent_encode(name, ESCAPED);
        self.disposition = format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}");
        self
    }
}

impl IntoResponse for Download {
    fn into_response(self) -> Response {
        let headers = [
            (CONTENT_TYPE, self.content_type),
            (CONTENT_DISPOSITION, self.disposition),
            (X_CONTENT_TYPE_OPTIONS, "nosniff".into()),
        ];
        (headers, self.body).into_response()
    }
}
