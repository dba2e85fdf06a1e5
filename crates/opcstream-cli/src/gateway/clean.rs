//! `POST /clean`

use axum::response::Response;
use clap::Args;
use opcstream::{Clean, Reader, Removal};
use opcstream_axum::{Problem, Upload};

use super::changes::Answering;
use super::query::{Query, Strictness};

#[derive(Args)]
pub(super) struct Cleaning {
    #[command(flatten)]
    strictness: Strictness,
    #[arg(long, value_delimiter = ',', default_value = "macros,external")]
    remove: Vec<Removal>,
    #[command(flatten)]
    answering: Answering,
}

pub(super) async fn clean(
    Query(query): Query<Cleaning>,
    upload: Upload,
) -> Result<Response, Problem> {
    let clean = Clean::of(query.remove);
    let options = query.strictness.read_options();
    let prepare = |reader: Reader<'static>| clean.prepare(reader.with_options(options));
    query.answering.answer(upload, prepare).await
}
