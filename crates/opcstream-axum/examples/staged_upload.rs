//! An upload handler that stages the original and each part as they arrive, and commits only after
//! the final verdict.
//!
//! ```text
//! cargo run --example staged_upload -- STORE
//! curl -F file=@report.docx http://127.0.0.1:3000/packages
//! ```

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Router, routing::post};
use opcstream::{Event, Profile, Validator};
use opcstream_axum::{Problem, Upload, UploadConfig};
use tokio::fs::{self, File, OpenOptions};
use tokio::io::AsyncWriteExt;

pub(crate) fn app(store: PathBuf) -> Router {
    Router::new()
        .route("/packages", post(receive))
        .layer(UploadConfig::new())
        .with_state(store)
}

async fn receive(
    State(store): State<PathBuf>,
    upload: Upload,
) -> Result<(StatusCode, String), Problem> {
    // Dropping this removes it: on a refusal, and when the client goes away.
    let staging = tempfile::Builder::new()
        .prefix(".staged-")
        .tempdir_in(&store)?;
    let original = File::create(staging.path().join("original")).await?;
    let mut package = upload.tee(original).into_reader();
    let mut validator = Validator::new(package.limits());
    // Files are numbered, because a name from a package is no safe path.
    let mut numbers = HashMap::new();
    let mut index = String::new();
    while let Some(event) = package.next_event().await? {
        validator.observe(&event);
        match event {
            Event::PartStart(part) => {
                let number = numbers.len().to_string();
                append(&staging.path().join(&number), &[]).await?;
                numbers.insert(part.id(), number);
            }
            Event::Data { id, bytes, .. } => {
                append(&staging.path().join(&numbers[&id]), &bytes).await?;
            }
            Event::NotAPart { id, .. } => {
                fs::remove_file(staging.path().join(&numbers[&id])).await?;
            }
            Event::End(summary) => {
                for part in summary.parts() {
                    let number = &numbers[&part.id()];
                    index += &format!("{number} {} {}\n", part.name(), part.media_type());
                }
            }
            _ => {}
        }
    }
    Problem::check(&validator.finish()?, Profile::Strict)?;

    fs::write(staging.path().join("index"), index).await?;
    let id = staging
        .path()
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let id = id.replace(".staged", "package");
    fs::rename(staging.path(), store.join(&id)).await?;
    Ok((StatusCode::CREATED, id))
}

/// Opens the file each time, since thousands of interleaved parts may be under way at once.
async fn append(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let mut file = OpenOptions::new()
        .create(true)
        .append(true)
        .open(path)
        .await?;
    file.write_all(bytes).await?;
    file.flush().await
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let store = std::env::args_os()
        .nth(1)
        .ok_or("usage: staged_upload STORE")?;
    fs::create_dir_all(&store).await?;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
    Ok(axum::serve(listener, app(store.into())).await?)
}
