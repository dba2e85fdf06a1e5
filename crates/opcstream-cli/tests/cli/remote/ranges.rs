//! Input from a real HTTP server on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use opcstream_tests::*;

use crate::run::{Ran, opc};

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Proper,
    IgnoresRange,
    /// It ignores Range and gives no length, as when the package is made for each request.
    Generates,
    Forbids,
    CutsRepliesShort,
    /// The object changes after the first request. The server may not honour If-Match.
    Changes {
        honours_conditions: bool,
    },
}

/// The method and the range of each request.
type Log = Arc<Mutex<Vec<String>>>;

/// The status, the start and the end of the reply to a range of an object of `whole` bytes.
fn stretch(range: Option<&str>, whole: usize) -> (&'static str, usize, usize) {
    const PARTIAL: &str = "206 Partial Content";
    let number = |text: &str| text.parse::<usize>().unwrap();
    match range.and_then(|range| range.split_once('-')) {
        None => ("200 OK", 0, whole),
        Some(("", length)) => (PARTIAL, whole.saturating_sub(number(length)), whole),
        Some((first, last)) => (PARTIAL, number(first), number(last) + 1),
    }
}

fn answer(mut socket: TcpStream, object: &Bytes, manner: Manner, log: &Log) -> std::io::Result<()> {
    let head: Vec<_> = BufReader::new(&socket)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name));
    let method = head[0].split(' ').next().unwrap();
    let range = header("range: bytes=");
    assert!(
        head[0].contains(" /files/a%20b.docx?token=1 "),
        "{}",
        head[0]
    );
    let earlier = {
        let mut log = log.lock().unwrap();
        log.push(format!("{method} {}", range.unwrap_or("all")));
        log.len() - 1
    };
    let tag = if matches!(manner, Manner::Changes { .. }) && earlier > 0 {
        "\"2\""
    } else {
        "\"1\""
    };
    if manner
        == (Manner::Changes {
            honours_conditions: true,
        })
        && header("if-match: ").is_some_and(|wanted| wanted != tag)
    {
        return write!(
            socket,
            "HTTP/1.1 412 Precondition Failed\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
        );
    }
    match manner {
        Manner::Forbids => {
            return write!(
                socket,
                "HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
            );
        }
        Manner::Generates => {
            write!(socket, "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n")?;
            return socket.write_all(if method == "HEAD" { b"" } else { object });
        }
        _ => {}
    }
    let (status, start, end) = stretch(
        range.filter(|_| manner != Manner::IgnoresRange),
        object.len(),
    );
    let content_range = format!("Content-Range: bytes {start}-{}/{}", end - 1, object.len());
    let length = end - start - usize::from(manner == Manner::CutsRepliesShort && earlier > 0);
    write!(
        socket,
        "HTTP/1.1 {status}\r\nETag: {tag}\r\n{content_range}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
    )?;
    socket.write_all(if method == "HEAD" {
        b""
    } else {
        &object[start..start + length]
    })
}

/// Runs a command whose second argument is replaced by the URL of a large document.
fn against(manner: Manner, arguments: &[&str]) -> (Ran, Vec<String>) {
    let mut archive = document();
    archive
        .items
        .push(Item::stored("padding.bin", noise(1, 2 << 20)));
    let object = archive.build();
    let log = Log::default();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!(
        "http://user:hidden@{}/files/a%20b.docx?token=1",
        listener.local_addr().unwrap()
    );
    let server_log = log.clone();
    std::thread::spawn(move || {
        listener
            .incoming()
            .take(20)
            .flatten()
            .for_each(|socket| drop(answer(socket, &object, manner, &server_log)));
    });
    let mut arguments = arguments.to_vec();
    arguments[1] = &url;
    let ran = opc(&arguments, b"");
    (ran, log.lock().unwrap().clone())
}

const CAT: [&str; 3] = ["cat", "", "word/document.xml"];

#[test]
fn each_command_makes_few_requests() {
    let (listed, requests) = against(Manner::Proper, &["ls", ""]);
    assert!(
        listed.expect(0).text().contains("/padding.bin") && requests.len() == 2,
        "{requests:?}"
    );
    let (part, requests) = against(Manner::Proper, &CAT);
    assert!(
        part.expect(0).stdout == prose(1, 3000) && requests.len() == 3,
        "{requests:?}"
    );
    let (properties, requests) = against(Manner::Proper, &["props", ""]);
    assert!(
        properties.expect(0).text().contains("Minutes") && requests.len() == 4,
        "{requests:?}"
    );
    let (checked, requests) = against(Manner::Proper, &["check", ""]);
    assert!(
        !checked.expect(0).text().contains("token") && requests == ["GET all"],
        "{requests:?}"
    );
}

#[test]
fn a_server_that_ignores_range_is_read_as_a_stream() {
    for manner in [Manner::IgnoresRange, Manner::Generates] {
        let (part, requests) = against(manner, &CAT);
        assert!(part.expect(0).stdout == prose(1, 3000) && requests.last().unwrap() == "GET all");
    }
}

#[test]
fn a_message_keeps_the_secrets_of_a_url() {
    for command in ["ls", "check"] {
        let message = against(Manner::Forbids, &[command, ""]).0.expect(2).stderr;
        assert!(
            message.contains("403") && !message.contains("token") && !message.contains("hidden"),
            "{message}"
        );
    }
}

#[test]
fn a_short_reply_is_an_error() {
    assert!(
        against(Manner::CutsRepliesShort, &CAT)
            .0
            .expect(2)
            .stderr
            .contains("short reply")
    );
}

#[test]
fn an_object_that_changes_is_an_error() {
    for honours_conditions in [true, false] {
        assert!(
            against(Manner::Changes { honours_conditions }, &CAT)
                .0
                .expect(2)
                .stderr
                .contains("changed")
        );
    }
}
