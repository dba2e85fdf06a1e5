//! A small HTTP server on loopback, whose answers a test writes out.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

/// No test makes more.
const MOST_REQUESTS: usize = 40;

pub(crate) struct Exchange {
    /// Such as `GET /a HTTP/1.1`.
    pub(crate) line: String,
    headers: Vec<String>,
    pub(crate) socket: BufReader<TcpStream>,
}

impl Exchange {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    /// The bytes that are asked for, of an object of `length`.
    pub(crate) fn range(&self, length: usize) -> Option<std::ops::Range<usize>> {
        Some(
            match self
                .header("range")?
                .strip_prefix("bytes=")?
                .split_once('-')?
            {
                ("", count) => length.saturating_sub(count.parse().unwrap())..length,
                (first, "") => first.parse().unwrap()..length,
                (first, last) => first.parse().unwrap()..last.parse::<usize>().unwrap() + 1,
            },
        )
    }

    pub(crate) fn body_length(&self) -> u64 {
        self.header("content-length")
            .map_or(0, |length| length.parse().unwrap())
    }

    pub(crate) fn skip_body(&mut self, length: u64) -> io::Result<u64> {
        io::copy(&mut self.socket.by_ref().take(length), &mut io::sink())
    }

    /// `head` is the status and any header lines.
    pub(crate) fn send(&mut self, head: &str, body: &[u8]) -> io::Result<()> {
        let head = head.replace('\n', "\r\n");
        write!(
            self.socket.get_mut(),
            "HTTP/1.1 {head}\r\nConnection: close\r\n\r\n"
        )?;
        self.socket.get_mut().write_all(body)
    }

    pub(crate) fn reply(&mut self, head: &str, body: &[u8]) -> io::Result<()> {
        self.send(&format!("{head}\nContent-Length: {}", body.len()), body)
    }

    /// Answers as a proper server would, but closes after `most` bytes of the body.
    pub(crate) fn serve(&mut self, object: &[u8], headers: &str, most: usize) -> io::Result<()> {
        let length = object.len();
        let (status, range) = match self.range(length) {
            Some(range) => {
                let served = format!("{}-{}/{length}", range.start, range.end - 1);
                (
                    format!("206 Partial Content\nContent-Range: bytes {served}"),
                    range,
                )
            }
            None => ("200 OK".into(), 0..length),
        };
        let head = format!("{status}\n{headers}\nContent-Length: {}", range.len());
        let most = if self.line.starts_with("HEAD") {
            0
        } else {
            most.min(range.len())
        };
        self.send(&head, &object[range][..most])
    }
}

pub(crate) struct Server {
    pub(crate) address: String,
    heads: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// `answer` also gets the number of earlier requests.
    pub(crate) fn start(
        answer: impl Fn(&mut Exchange, usize) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let heads = Arc::<Mutex<Vec<String>>>::default();
        let seen = heads.clone();
        let answer = Arc::new(answer);
        thread::spawn(move || {
            for (earlier, socket) in listener
                .incoming()
                .take(MOST_REQUESTS)
                .flatten()
                .enumerate()
            {
                let mut socket = BufReader::new(socket);
                let lines = socket.by_ref().lines().map_while(Result::ok);
                let headers = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
                seen.lock().unwrap().push(headers.join("\n"));
                let line = headers.first().cloned().unwrap_or_default();
                let answer = answer.clone();
                thread::spawn(move || {
                    answer(
                        &mut Exchange {
                            line,
                            headers,
                            socket,
                        },
                        earlier,
                    )
                });
            }
        });
        Self { address, heads }
    }

    /// The head of each request so far.
    pub(crate) fn requests(&self) -> Vec<String> {
        self.heads.lock().unwrap().clone()
    }
}
