//! `POST /repair`

use axum::response::Response;
use clap::Args;
use opcstream::Reader;
use opcstream_axum::{Problem, Upload};

use super::changes::Answering;
use super::query::{Query, Strictness};
use crate::options::RepairFlags;

#[derive(Args)]
pub(super) struct Repairing {
    #[command(flatten)]
    strictness: Strictness,
    #[command(flatten)]
    choices: RepairFlags,
    #[command(flatten)]
    answering: Answering,
}

pub(super) async fn repair(
    Query(query): Query<Repairing>,
    upload: Upload,
) -> Result<Response, Problem> {
    let repair = query.choices.repair();
    let options = query.strictness.read_options();
    let prepare = |reader: Reader<'static>| repair.prepare(reader.with_options(options));
    query.answering.answer(upload, prepare).await
}
