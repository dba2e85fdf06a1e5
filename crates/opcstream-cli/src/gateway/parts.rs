//! `POST /parts`: the reader's events as lines of JSON.

use std::collections::HashMap;

use bytes::Bytes;
use futures::{Stream, StreamExt, stream};
use opcstream::{Error, Event, PartId, PartName, Reader, Result};
use opcstream_axum::{Download, Problem, Upload};
use serde_json::{Value, json};

use super::query::{Query, Strictness};

pub(super) async fn parts(
    Query(query): Query<Strictness>,
    upload: Upload,
) -> Result<Download, Problem> {
    let reply = upload.reply(|reader| {
        let options = query.read_options();
        lines(reader.with_options(options))
    });
    Ok(reply.await?.content_type("application/x-ndjson"))
}

fn lines(reader: Reader<'static>) -> impl Stream<Item = Result<Bytes>> + Send + use<> {
    let mut open = HashMap::new();
    reader.flat_map(move |event| {
        let (line, failure) = match event {
            Ok(event) => (describe(event, &mut open), None),
            // The status may have been sent, so the reason goes in a last line.
            Err(error) => (Some(refusal(error.clone())), Some(Err(error))),
        };
        stream::iter(
            line.map(|line| Ok(format!("{line}\n").into()))
                .into_iter()
                .chain(failure),
        )
    })
}

fn describe(event: Event, open: &mut HashMap<PartId, PartName>) -> Option<Value> {
    Some(match event {
        Event::PartStart(part) => {
            open.insert(part.id(), part.name().clone());
            json!({ "event": "part_start", "name": part.name(), "media_type": part.media_type() })
        }
        Event::PartEnd(end) => {
            json!({ "event": "part_end", "name": open.remove(&end.id()), "size": end.size() })
        }
        Event::MediaType {
            name, media_type, ..
        } => {
            json!({ "event": "media_type", "name": name, "media_type": media_type })
        }
        Event::NotAPart { name, .. } => json!({ "event": "not_a_part", "name": name }),
        Event::OtherStart { name, .. } => json!({ "event": "other_item", "name": name }),
        Event::Finding(finding) => json!({ "event": "finding", "finding": finding }),
        Event::End(summary) => json!({ "event": "end", "parts": summary.parts().count() }),
        _ => return None,
    })
}

fn refusal(error: Error) -> Value {
    let problem = serde_json::from_str::<Value>(&Problem::from(error).to_json()).ok();
    json!({ "event": "error", "problem": problem })
}
