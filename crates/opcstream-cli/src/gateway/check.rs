//! `POST /check`, and `POST /inspect`, which adds the package's model to the verdict.

use axum::http::StatusCode;
use axum::response::Response;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use opcstream::{
    CoreProperties, Error, Limit, Profile, Report, Source, Summary, Thumbnail, ThumbnailFinder,
    Validator, Verdict,
};
use opcstream_axum::{Problem, Upload};
use serde::Serialize;
use serde_json::{Value, json};

use super::query::{Query, Strictness};
use crate::terminal::Each;

const THUMBNAIL_BYTES: usize = 1 << 20;

pub(super) async fn check(
    Query(query): Query<Strictness>,
    upload: Upload,
) -> Result<Response, Problem> {
    let report = Validator::run(upload.into_reader()).await?;
    super::json(
        status(&report, query.profile())?,
        &report.verdict(query.profile()),
    )
}

fn status(report: &Report, profile: Profile) -> Result<StatusCode, Problem> {
    match report.error() {
        // The same answer as when Content-Length gives the size away.
        Some(error) if error.limit() == Some(Limit::InputBytes) => Err(error.clone().into()),
        _ if report.passes(profile) => Ok(StatusCode::OK),
        _ => Ok(StatusCode::UNPROCESSABLE_ENTITY),
    }
}

#[derive(Serialize)]
struct Inspection<'a, P, R> {
    #[serde(flatten)]
    verdict: Verdict<'a>,
    parts: P,
    relationships: R,
    properties: Option<&'a CoreProperties>,
    thumbnail: Option<Value>,
}

pub(super) async fn inspect(
    Query(query): Query<Strictness>,
    upload: Upload,
) -> Result<Response, Problem> {
    let mut reader = upload.into_reader();
    let mut validator = Validator::new(reader.limits());
    let mut finder = ThumbnailFinder::new(&reader, Source::Package, THUMBNAIL_BYTES);
    let read = async {
        while let Some(event) = reader.next_event().await? {
            validator.observe(&event);
            finder.observe(&event)?;
        }
        Ok::<_, Error>(())
    };
    let report = match read.await {
        Ok(()) => validator.finish()?,
        Err(error) => validator.abort(error)?,
    };
    // What is wrong with the properties or the thumbnail is among the findings.
    let inspection = Inspection {
        verdict: report.verdict(query.profile()),
        parts: Each(|| report.summary().into_iter().flat_map(Summary::parts)),
        relationships: Each(|| report.graph().iter()),
        properties: report.core_properties().ok().flatten(),
        thumbnail: finder.finish().ok().flatten().map(describe),
    };
    super::json(status(&report, query.profile())?, &inspection)
}

fn describe(thumbnail: Thumbnail) -> Value {
    json!({
        "name": thumbnail.name(),
        "media_type": thumbnail.media_type(),
        "base64": STANDARD.encode(thumbnail.data()),
    })
}
