//! S3, as played by a server on loopback. The interop checks use a fuller imitation.

use std::io;
use std::thread::sleep;
use std::time::Duration;

use opcstream_tests::*;
use tempfile::NamedTempFile;

use crate::remote::server::{Exchange, Server};
use crate::run::{Ran, opc_with};

const OBJECT: &str = "s3://bucket/a.docx";
const STORED: &str = "ETag: \"1\"\nLast-Modified: Sun, 06 Nov 1994 08:49:37 GMT\nContent-Type: x/own\nx-amz-meta-case: 17";

/// Serves the sample document, and takes any upload.
fn store(it: &mut Exchange) -> io::Result<()> {
    it.skip_body(it.body_length())?;
    match it.line.split(' ').next().unwrap_or_default() {
        "GET" | "HEAD" => it.serve(&document().build(), STORED, !0),
        "POST" if it.line.contains("?uploads") => {
            it.reply("200 OK", b"<Result><UploadId>u</UploadId></Result>")
        }
        "POST" => it.reply("200 OK", b"<Result><ETag>\"2\"</ETag></Result>"),
        _ => it.reply("200 OK\nETag: \"p\"", b""),
    }
}

fn settings(endpoint: &str) -> Vec<(&'static str, &str)> {
    vec![
        ("AWS_ACCESS_KEY_ID", "dummy"),
        ("AWS_SECRET_ACCESS_KEY", "dummy"),
        ("AWS_REGION", "us-east-1"),
        ("AWS_ENDPOINT", endpoint),
    ]
}

fn run(server: &Server, more: &[(&'static str, &str)], arguments: &[&str]) -> Ran {
    let endpoint = format!("http://{}", server.address);
    opc_with(&[&settings(&endpoint), more].concat(), arguments)
}

fn requests_with(server: &Server, text: &str) -> Vec<String> {
    server
        .requests()
        .into_iter()
        .filter(|head| head.contains(text))
        .collect()
}

#[cfg(unix)]
#[test]
fn a_signal_ends_an_upload_that_the_store_is_slow_over() {
    assert_eq!(methods_if_signalled_during("POST"), ["POST"]);
    assert_eq!(
        methods_if_signalled_during("PUT"),
        ["POST", "PUT", "DELETE"]
    );
}

#[cfg(unix)]
fn methods_if_signalled_during(method: &'static str) -> Vec<String> {
    use std::os::unix::process::ExitStatusExt;
    use std::sync::mpsc;

    let (arrived, arrival) = mpsc::channel();
    let server = Server::start(move |it, _| {
        if it.line.starts_with(method) {
            arrived.send(()).ok();
            sleep(Duration::from_secs(30));
        }
        store(it)
    });
    let endpoint = format!("http://{}", server.address);
    let mut command = crate::run::command(&std::env::temp_dir(), &["sample", OBJECT]);
    let mut child = command.envs(settings(&endpoint)).spawn().unwrap();
    arrival.recv_timeout(Duration::from_secs(60)).unwrap();
    crate::run::send_signal("TERM", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    server
        .requests()
        .iter()
        .filter_map(|head| Some(head.split_once(' ')?.0.to_owned()))
        .collect()
}

#[test]
fn an_upload_may_take_longer_than_a_stall() {
    let package = NamedTempFile::new().unwrap();
    let large = Archive::package([Item::stored("a.bin", noise(1, 1 << 20).repeat(3))]);
    std::fs::write(&package, large.build()).unwrap();
    let server = Server::start(|it, _| {
        if !it.line.starts_with("PUT") {
            return store(it);
        }
        // It takes five seconds, though the system's buffers take most of it at once.
        let mut left = it.body_length();
        for _ in 0..100 {
            left -= it.skip_body(30_000)?;
            sleep(Duration::from_millis(50));
        }
        it.skip_body(left)?;
        it.reply("200 OK\nETag: \"p\"", b"")
    });
    let arguments = ["convert", package.path().to_str().unwrap(), OBJECT];
    run(&server, &[("OPC_STALL_TIMEOUT", "3")], &arguments).expect(0);
    assert_eq!(requests_with(&server, "PUT ").len(), 1);
}

#[test]
fn an_upload_that_stalls_fails_and_is_aborted() {
    let server = Server::start(|it, _| {
        if it.line.starts_with("PUT") {
            sleep(Duration::from_secs(30));
        }
        store(it)
    });
    let message = run(&server, &[("OPC_STALL_TIMEOUT", "1")], &["sample", OBJECT])
        .expect(2)
        .stderr;
    assert!(message.contains("stalled"), "{message}");
    assert!(!requests_with(&server, "DELETE ").is_empty());
}

#[test]
fn a_download_outlasts_the_retries_of_one_request() {
    let package = Archive::package([Item::stored("a.bin", noise(1, 500_000))]).build();
    let server = Server::start(move |it, _| it.serve(&package, STORED, 80_000));
    run(&server, &[], &["check", OBJECT]).expect(0);
    assert!(server.requests().len() >= 7);
}

#[test]
fn a_new_object_is_typed_and_one_edited_in_place_keeps_its_attributes() {
    let server = Server::start(|it, _| store(it));
    run(&server, &[], &["sample", OBJECT]).expect(0);
    run(
        &server,
        &[],
        &["edit", OBJECT, OBJECT, "--set", "title=New"],
    )
    .expect(0);
    let begun = requests_with(&server, "?uploads");
    assert!(begun[0].contains("wordprocessingml.document") && !begun[0].contains("-meta-"));
    assert!(begun[1].contains("content-type: x/own") && begun[1].contains("x-amz-meta-case: 17"));
}

#[test]
fn what_cannot_be_meant_or_is_forbidden_sends_nothing() {
    let server = Server::start(|it, _| store(it));
    for (variable, url, said) in [
        (None, "s3://bucket/reports/", "slash"),
        (Some(("AWS_ALLOW_HTTP", "false")), OBJECT, "AWS_ALLOW_HTTP"),
        (
            Some(("AWS_CA_BUNDLE", "absent.pem")),
            OBJECT,
            "AWS_CA_BUNDLE",
        ),
    ] {
        let message = run(&server, variable.as_slice(), &["sample", url])
            .expect(2)
            .stderr;
        assert!(message.contains(said), "{message}");
    }
    assert_eq!(server.requests(), [""; 0]);
}

#[test]
fn an_empty_variable_counts_as_unset() {
    let server = Server::start(|it, _| store(it));
    let empty = ["AWS_PROXY_URL", "AWS_ALLOW_HTTP", "AWS_CA_BUNDLE"].map(|name| (name, ""));
    run(&server, &empty, &["check", OBJECT]).expect(0);
}

#[test]
fn a_proxy_gets_the_requests() {
    let server = Server::start(|it, _| store(it));
    let proxy = Server::start(|it, _| store(it));
    let url = format!("http://{}", proxy.address);
    run(&server, &[("AWS_PROXY_URL", &url)], &["check", OBJECT]).expect(0);
    assert!(server.requests().is_empty());
    assert!(proxy.requests()[0].starts_with(&format!("GET http://{}/", server.address)));
}
