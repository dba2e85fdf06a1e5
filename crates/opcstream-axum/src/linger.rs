//! Reading a refused request to its end.
//!
//! A socket that is closed with unread data is reset. A client that sends everything before it
//! reads then sees a broken pipe, and never the refusal.

use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::EXPECT;
use bytes::Bytes;
use futures::StreamExt;
use http_body::{Body as HttpBody, Frame, SizeHint};
use opcstream::Limit;
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};

use crate::UploadConfig;

/// How long discarding goes on for a body that is larger than any we would accept.
const GRACE: Duration = Duration::from_secs(30);

/// Tells when a request's body has been read, discarded or given up.
#[derive(Debug, Clone)]
pub(crate) struct RequestEnd(watch::Receiver<()>);

impl RequestEnd {
    pub(crate) async fn reached(mut self) {
        // Nothing is ever sent: this returns when the sender is dropped.
        self.0.changed().await.ok();
    }
}

/// Makes the request's body discard its rest when it is dropped, unless it already does.
pub(crate) fn guard(request: &mut Request, config: &UploadConfig) -> RequestEnd {
    if let Some(end) = request.extensions().get::<RequestEnd>() {
        return end.clone();
    }
    let (alive, end) = watch::channel(());
    let expect = request.headers().get(EXPECT);
    let sending = !expect.is_some_and(|value| value.as_ref().eq_ignore_ascii_case(b"100-continue"));
    *request.body_mut() = Body::new(Lingering {
        body: mem::take(request.body_mut()),
        sending,
        alive: Some(alive),
        allowance: config.limits.get(Limit::InputBytes),
        stall_timeout: config.stall_timeout,
    });
    request.extensions_mut().insert(RequestEnd(end.clone()));
    RequestEnd(end)
}

struct Lingering {
    body: Body,
    /// False while the client waits for `100 Continue`, which the first read would send.
    sending: bool,
    /// Dropped at the end of the body.
    alive: Option<watch::Sender<()>>,
    /// How many more bytes an acceptable body could have.
    allowance: u64,
    stall_timeout: Duration,
}

impl HttpBody for Lingering {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        self.sending = true;
        let frame = ready!(Pin::new(&mut self.body).poll_frame(cx));
        match &frame {
            Some(Ok(frame)) => {
                let length = frame.data_ref().map_or(0, Bytes::len);
                self.allowance = self.allowance.saturating_sub(length as u64);
            }
            _ => self.alive = None,
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if self.sending
            && !self.body.is_end_stream()
            && let (Some(alive), Ok(runtime)) = (self.alive.take(), Handle::try_current())
        {
            let rest = discard(
                mem::take(&mut self.body),
                self.allowance,
                self.stall_timeout,
            );
            runtime.spawn(async move {
                rest.await;
                drop(alive);
            });
        }
    }
}

async fn discard(body: Body, mut allowance: u64, stall_timeout: Duration) {
    let mut chunks = body.into_data_stream();
    let began = Instant::now();
    while (allowance > 0 || began.elapsed() < GRACE)
        && let Ok(Some(Ok(chunk))) = timeout(stall_timeout, chunks.next()).await
    {
        allowance = allowance.saturating_sub(chunk.len() as u64);
    }
}
