//! The extractor, the response and the problems of `opcstream-axum`.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use bytes::Bytes;
use futures::{Stream, StreamExt, stream};
use opcstream::{Edit, Format, Limit, Profile, ReadOptions, Validator, WriteOptions, Writer};
use opcstream_axum::{Download, Problem, Upload, UploadConfig};
use opcstream_tests::{Archive, Item, contents, document, edited, noise, read};
use serde_json::Value;
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};
use tower::ServiceExt;

const RAW: &str = "application/octet-stream";
const FORM: &str = r#"Multipart/Form-Data; charset=utf-8; boundary="edge""#;
/// Only a hang takes this long.
const HANG: Duration = Duration::from_secs(60);

fn form(package: &[u8]) -> Bytes {
    let lead = "preamble\r\n--edge\r\nContent-Disposition: form-data; name=\"note\"\r\n\r\nfor filing\r\n\
        --edge \r\ncontent-disposition: form-data; filename=\"a;\\\"ü\\\".docx\"; name=file\r\n\
        Content-Type: application/zip\r\n\r\n";
    let tail =
        "\r\n--edge\r\nContent-Disposition: form-data; name=\"after\"\r\n\r\nx\r\n--edge--\r\n";
    [lead.as_bytes(), package, tail.as_bytes()].concat().into()
}

fn chunks(bytes: &Bytes, length: usize) -> impl Stream<Item = io::Result<Bytes>> + use<> {
    stream::iter(Vec::from_iter(
        bytes.chunks(length).map(|chunk| Ok(bytes.slice_ref(chunk))),
    ))
}

fn request(content_type: &str, body: impl Into<Body>) -> Request {
    Request::post("/")
        .header("content-type", content_type)
        .body(body.into())
        .unwrap()
}

/// A body that is always ready, and a count of the bytes taken from it.
fn counted(bytes: &Bytes) -> (Body, Arc<AtomicUsize>) {
    let taken = Arc::new(AtomicUsize::new(0));
    let count = taken.clone();
    let chunks = chunks(bytes, 4096).inspect(move |chunk| {
        count.fetch_add(chunk.as_ref().map_or(0, Bytes::len), Ordering::SeqCst);
    });
    (Body::from_stream(chunks), taken)
}

async fn until_taken(taken: &AtomicUsize, length: usize) {
    let all = async {
        while taken.load(Ordering::SeqCst) < length {
            sleep(Duration::from_millis(10)).await;
        }
    };
    timeout(HANG, all).await.expect("the whole body is taken");
}

fn large() -> Archive {
    Archive::package([
        Item::stored("a.bin", noise(1, 4 << 20)),
        Item::stored("b.bin", "last"),
    ])
}

async fn check(config: UploadConfig, request: Request) -> Response {
    async fn handler(upload: Upload) -> Result<(), Problem> {
        Problem::check(
            &Validator::run(upload.into_reader()).await?,
            Profile::Strict,
        )
    }
    Router::new()
        .route("/", post(handler))
        .layer(config)
        .oneshot(request)
        .await
        .unwrap()
}

async fn copy(config: UploadConfig, body: Body) -> Response {
    async fn handler(upload: Upload) -> Result<Download, Problem> {
        upload
            .reply(|reader| Writer::stream(|writer| Edit::new().run(reader, writer)))
            .await
    }
    Router::new()
        .route("/", post(handler))
        .layer(config)
        .oneshot(request(RAW, body))
        .await
        .unwrap()
}

async fn problem(response: Response, status: u16) -> Value {
    assert_eq!(response.status(), status);
    assert_eq!(
        response.headers()["content-type"],
        "application/problem+json"
    );
    let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    let problem: Value = serde_json::from_slice(&body).unwrap();
    assert_eq!(problem["status"], status);
    problem
}

#[tokio::test]
async fn a_body_or_a_form_gives_the_same_package_however_it_is_cut() {
    let near_misses = "\r\r\n\r\n-\r\n--edg\r\n--edgE--edge\r\n--";
    let zip = Archive::package([Item::stored("a.bin", near_misses)]).build();
    let flat = edited(
        &document().build(),
        Edit::new(),
        WriteOptions::new().format(Format::Flat),
    );
    for package in [zip, flat.unwrap()] {
        for (content_type, body) in [(RAW, package.clone()), (FORM, form(&package))] {
            for length in [1, 2, 3, 7, 8, 9, 100, usize::MAX] {
                let request = request(content_type, Body::from_stream(chunks(&body, length)));
                let upload = Upload::from_request(request, &()).await.unwrap();
                let in_form = content_type == FORM;
                assert_eq!(upload.file_name(), in_form.then_some("a;\"ü\".docx"));
                assert_eq!(upload.form_value("note"), in_form.then_some("for filing"));
                assert_eq!(
                    contents(upload.into_reader()).await.unwrap(),
                    read(&package).unwrap()
                );
            }
        }
    }
}

#[tokio::test]
async fn nothing_is_read_ahead_or_copied() {
    let package = large().build();
    for (content_type, whole) in [(RAW, package.clone()), (FORM, form(&package))] {
        let (body, taken) = counted(&whole);
        let upload = Upload::from_request(request(content_type, body), &())
            .await
            .unwrap();
        let mut reader = upload.into_reader();
        let mut part = reader.next_part().await.unwrap().unwrap();
        let mut given = 0;
        let mut copied = 0;
        while let Some(chunk) = part.chunk().await.unwrap() {
            given += chunk.len();
            copied += if whole.as_ptr_range().contains(&chunk.as_ptr()) {
                0
            } else {
                chunk.len()
            };
            assert!(taken.load(Ordering::SeqCst) <= given + 3 * 4096);
        }
        assert_eq!(given, 4 << 20);
        assert!(copied < given / 50, "{copied} bytes were copied");
    }
}

#[tokio::test]
async fn refusals_have_their_status_and_findings() {
    let config = UploadConfig::new;
    let good = document().build();
    assert_eq!(
        check(config(), request(RAW, good.clone())).await.status(),
        200
    );
    problem(check(config(), request(RAW, "plain text")).await, 415).await;
    let mut zipped = request(RAW, good.clone());
    zipped
        .headers_mut()
        .insert("content-encoding", "gzip".parse().unwrap());
    problem(check(config(), zipped).await, 415).await;

    let damaged = Archive::package([Item::stored("a.bin", "a").with(|item| item.crc ^= 1)]);
    let refusal = problem(check(config(), request(RAW, damaged.build())).await, 422).await;
    assert_eq!(refusal["findings"][0]["severity"], "error");
    let sloppy = Archive::package([Item::stored("a\\b.bin", "a"), Item::stored("c\\d.bin", "c")]);
    let refusal = problem(check(config(), request(RAW, sloppy.build())).await, 422).await;
    assert_eq!(refusal["findings"][1]["severity"], "violation");

    let few_items = config().limit(Limit::Items, 2);
    let refusal = problem(check(few_items, request(RAW, good)).await, 413).await;
    assert_eq!(refusal["limit"], "max-items");

    let failed = Problem::from(io::Error::other("/srv/secret is full"));
    assert!(failed.to_string().contains("secret"));
    assert!(
        !problem(failed.into_response(), 500)
            .await
            .to_string()
            .contains("secret")
    );
}

#[tokio::test]
async fn the_size_limit_holds_with_or_without_a_length() {
    let package = document().build();
    let config = |less| UploadConfig::new().limit(Limit::InputBytes, package.len() as u64 - less);
    for (content_type, body) in [(RAW, package.clone()), (FORM, form(&package))] {
        assert_eq!(
            check(config(0), request(content_type, body.clone()))
                .await
                .status(),
            200
        );
        for body in [Body::from_stream(chunks(&body, 100)), Body::from(body)] {
            let refusal = problem(check(config(1), request(content_type, body)).await, 413).await;
            assert_eq!(refusal["limit"], "max-input-bytes");
        }
    }
}

#[tokio::test]
async fn bad_forms_are_refused() {
    let config = UploadConfig::new;
    let whole = form(&document().build());
    assert_eq!(
        check(config().field("file"), request(FORM, whole.clone()))
            .await
            .status(),
        200
    );
    problem(
        check(config().field("note"), request(FORM, whole.clone())).await,
        415,
    )
    .await;
    problem(
        check(config().field("absent"), request(FORM, whole.clone())).await,
        400,
    )
    .await;
    problem(
        check(config(), request("multipart/form-data", whole.clone())).await,
        400,
    )
    .await;
    problem(
        check(config(), request(FORM, whole.slice(..whole.len() / 2))).await,
        400,
    )
    .await;
    let endless_header = format!("--edge\r\nA: {}\r\n\r\n", "a".repeat(9000));
    for body in [
        "",
        "--edge--",
        "--edge\r\n\r\nbare\r\n--edge--",
        &endless_header,
    ] {
        problem(check(config(), request(FORM, body.to_owned())).await, 400).await;
    }
    let long_lead = [&[b'a'; 70_000], &whole[..]].concat();
    problem(check(config(), request(FORM, long_lead)).await, 413).await;
}

#[tokio::test]
async fn a_stalled_or_broken_upload_is_the_clients_fault() {
    let start = || chunks(&document().build().slice(..200), 200);
    let config = UploadConfig::new().stall_timeout(Duration::from_millis(20));
    let stalled = Body::from_stream(start().chain(stream::pending()));
    problem(check(config, request(RAW, stalled)).await, 408).await;
    let broken = Body::from_stream(start().chain(stream::iter([Err(io::Error::other("reset"))])));
    problem(check(UploadConfig::new(), request(RAW, broken)).await, 400).await;
}

#[tokio::test]
async fn the_layer_discards_a_body_that_no_handler_read() {
    let (end, ended) = oneshot::channel();
    let end = stream::once(async { end.send(()).map(|()| Bytes::new()).map_err(|()| "gone") });
    let body = Body::from_stream(stream::iter([Ok(noise(1, 100))]).chain(end));
    let app = Router::new().route("/", post(async || StatusCode::FORBIDDEN));
    let response = app
        .layer(UploadConfig::new())
        .oneshot(request(RAW, body))
        .await
        .unwrap();
    assert_eq!(response.status(), 403);
    timeout(HANG, ended).await.unwrap().unwrap();
}

#[tokio::test]
async fn a_download_is_a_package_with_harmless_headers() {
    let package = Writer::stream(async |mut writer| {
        writer.add_part("/a.xml", "application/xml", "<a/>").await?;
        writer.finish().await
    });
    let download = Download::new(package)
        .content_type("a\r\nb: c")
        .file_name("ü\"\r\n/.zip");
    let response = download.into_response();
    assert_eq!(response.headers()["content-type"], RAW);
    assert_eq!(
        response.headers()["content-disposition"],
        "attachment; filename=\"_____.zip\"; filename*=UTF-8''%C3%BC%22%0D%0A%2F.zip"
    );
    let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    assert_eq!(read(&body).unwrap().text("/a.xml"), "<a/>");
}

#[tokio::test]
async fn a_reply_takes_the_whole_upload_from_a_client_that_does_not_read() {
    let package = large().build();
    let (body, taken) = counted(&package);
    let response = copy(UploadConfig::new(), body).await;
    until_taken(&taken, package.len()).await;
    let output = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    assert_eq!(read(&output).unwrap(), read(&package).unwrap());
}

#[tokio::test]
async fn a_reply_needs_the_disk_only_for_a_client_that_does_not_read() {
    let package = large().build();
    let no_disk = UploadConfig::new().limit(Limit::SetAsideDisk, 0);
    let response = copy(no_disk.clone(), counted(&package).0).await;
    let output = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    assert_eq!(read(&output).unwrap(), read(&package).unwrap());

    let (body, taken) = counted(&package);
    let response = copy(no_disk.stall_timeout(Duration::from_millis(10)), body).await;
    until_taken(&taken, package.len()).await;
    let error = to_bytes(response.into_body(), usize::MAX)
        .await
        .unwrap_err();
    assert!(error.to_string().contains("set aside"), "{error}");
}

#[tokio::test]
async fn a_reply_refuses_early_and_aborts_late() {
    problem(copy(UploadConfig::new(), "plain text".into()).await, 415).await;
    let late = large().build_with(|directory| directory[2].crc ^= 1);
    let response = copy(UploadConfig::new(), counted(&late).0).await;
    assert_eq!(response.status(), 200);
    let mut body = response.into_body().into_data_stream();
    let mut output = Vec::new();
    while let Ok(chunk) = body
        .next()
        .await
        .expect("the response does not end cleanly")
    {
        output.extend_from_slice(&chunk);
    }
    assert!(output.len() > 3 << 20);
    assert!(read(&output.into()).is_err());
}

#[tokio::test]
async fn a_file_is_found_however_its_name_is_spelt() {
    for (spelling, name) in [
        ("filename*=utf-8''%C3%BC.zip", "ü.zip"),
        (r#"filename="a\""#, r"a\"),
    ] {
        let body = format!(
            "--edge\r\nContent-Disposition: form-data; name=file; {spelling}\r\n\r\nx\r\n--edge--"
        );
        let upload =
            <Upload as axum::extract::FromRequest<()>>::from_request(request(FORM, body), &())
                .await;
        assert_eq!(upload.unwrap().file_name(), Some(name));
    }
}

#[tokio::test]
async fn options_of_the_handler_keep_the_limits_of_the_layer() {
    async fn handler(upload: Upload) -> Result<(), Problem> {
        let reader = upload
            .into_reader()
            .with_options(ReadOptions::new().types_first(true));
        reader.finish().await?;
        Ok(())
    }
    let app = Router::new().route("/", post(handler));
    let app = app.layer(UploadConfig::new().limit(Limit::Items, 2));
    let response = app.oneshot(request(RAW, document().build())).await.unwrap();
    assert_eq!(response.status(), StatusCode::PAYLOAD_TOO_LARGE);
}

#[tokio::test]
async fn a_tee_gets_the_package_without_its_form() {
    let zip = document().build();
    let flat = edited(&zip, Edit::new(), WriteOptions::new().format(Format::Flat)).unwrap();
    for package in [zip, flat] {
        let body = Body::from_stream(chunks(&form(&package), 100));
        let upload = Upload::from_request(request(FORM, body), &())
            .await
            .unwrap();
        // The pipe is smaller than a chunk, and its other end sees an end only if it is shut down.
        let (sink, mut tap) = tokio::io::duplex(16);
        let mut reader = upload.tee(sink).into_reader();
        let read = async { while reader.next_event().await.unwrap().is_some() {} };
        let mut copy = Vec::new();
        let tapped = tokio::io::copy(&mut tap, &mut copy);
        timeout(HANG, async { tokio::join!(read, tapped) })
            .await
            .unwrap()
            .1
            .unwrap();
        assert!(copy == package);
    }
}

#[tokio::test]
async fn a_tee_that_fails_is_the_servers_fault() {
    let upload = Upload::from_request(request(RAW, document().build()), &())
        .await
        .unwrap();
    let (sink, _) = tokio::io::duplex(16);
    let error = upload.tee(sink).into_reader().finish().await.unwrap_err();
    assert_eq!(
        Problem::from(error).status(),
        StatusCode::INTERNAL_SERVER_ERROR
    );
}
