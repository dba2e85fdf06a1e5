//! The examples, run as they are.

#[expect(dead_code, reason = "its main function")]
#[path = "../../../crates/opcstream/examples/print_spool.rs"]
mod print_spool;
#[expect(dead_code, reason = "its main function")]
#[path = "../../../crates/opcstream/examples/rewrite_part.rs"]
mod rewrite_part;
#[expect(dead_code, reason = "its main function")]
#[path = "../../../crates/opcstream-axum/examples/staged_upload.rs"]
mod staged_upload;

use std::fs;
use std::sync::Mutex;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::extract::Request;
use opcstream::{Edit, Layout, Profile, WriteOptions, Writer};
use opcstream_tests::{
    Archive, Item, TYPES, TYPES_NAME, cut, document, edited, prose, read, validate,
};
use tower::ServiceExt;

fn interleaved() -> WriteOptions {
    WriteOptions::new()
        .layout(Layout::Interleaved)
        .piece_size(50)
}

#[tokio::test]
async fn staged_parts_are_committed_only_after_the_verdict() {
    let store = tempfile::tempdir().unwrap();
    let send = async |package| {
        let request = Request::post("/packages")
            .body(Body::from(package))
            .unwrap();
        staged_upload::app(store.path().into())
            .oneshot(request)
            .await
            .unwrap()
    };
    let late_damage = document().build_with(|directory| directory[2].crc ^= 1);
    let sloppy = Archive::package([Item::stored("a\\b.bin", "a")]).build();
    for package in [late_damage, sloppy] {
        assert_eq!(send(package).await.status(), 422);
        assert_eq!(fs::read_dir(&store).unwrap().count(), 0);
    }

    let package = edited(&document().build(), Edit::new(), interleaved()).unwrap();
    let expected = read(&package).unwrap();
    let response = send(package.clone()).await;
    assert_eq!(response.status(), 201);
    let id = to_bytes(response.into_body(), 100).await.unwrap();
    let folder = store.path().join(str::from_utf8(&id).unwrap());
    assert!(fs::read(folder.join("original")).unwrap() == package);
    let index = fs::read_to_string(folder.join("index")).unwrap();
    assert_eq!(index.lines().count(), expected.parts.len());
    for line in index.lines() {
        let fields = Vec::from_iter(line.split(' '));
        assert_eq!(
            expected.data(fields[1]),
            &fs::read(folder.join(fields[0])).unwrap()
        );
    }
    assert_eq!(fs::read_dir(&store).unwrap().count(), 1);
}

#[tokio::test]
async fn each_page_is_printed_before_the_next_is_drawn() {
    let log = Mutex::new(Vec::new());
    let job = print_spool::print(3, |line| log.lock().unwrap().push(line));
    let spool = tokio::time::timeout(Duration::from_secs(60), job)
        .await
        .unwrap()
        .unwrap();
    let log = log.into_inner().unwrap();
    assert_eq!(log.len(), 6);
    for (pair, page) in log.chunks(2).zip(1..) {
        assert_eq!(pair[0], format!("drawing /pages/{page}.fpage"));
        assert!(pair[1].starts_with(&format!("printed /pages/{page}.fpage")));
    }
    let report = validate(&spool.into());
    assert!(report.passes(Profile::Strict), "{:?}", report.findings());
    let list = report
        .summary()
        .unwrap()
        .part(&"/job.fdoc".parse().unwrap())
        .unwrap();
    assert!(list.is_interleaved());
}

#[tokio::test]
async fn one_part_is_rewritten_and_the_rest_pass_through() {
    let letter = format!(
        "<a>{}</a>",
        "Dear {{client}}{{client}}, {{clien ".repeat(20)
    );
    let other = Item::deflated(
        "other.xml",
        [&prose(1, 5000)[..], b"<!--{{client}}-->"].concat(),
    );
    let types_last = Archive::of([
        Item::stored("a.xml", &letter),
        other.clone(),
        Item::stored(TYPES_NAME, TYPES),
    ]);
    let pieces = edited(&types_last.build(), Edit::new(), interleaved()).unwrap();
    for (package, whole_items) in [(types_last.build(), true), (pieces, false)] {
        for length in [1, 7, usize::MAX] {
            let reader = cut(&package, move || length);
            let mut output = Vec::new();
            let writer = Writer::from_tokio(&mut output);
            let name = "/a.xml".parse().unwrap();
            rewrite_part::fill_in(reader, writer, &name, "{{client}}", "A & B")
                .await
                .unwrap();
            if whole_items {
                assert_eq!(Archive::parse(&output).item("other.xml").body, other.body);
            }
            let before = read(&package).unwrap();
            let after = read(&output.into()).unwrap();
            assert_eq!(
                after.text("/a.xml"),
                letter.replace("{{client}}", "A &amp; B")
            );
            assert_eq!(after.parts["/other.xml"], before.parts["/other.xml"]);
        }
    }
}
