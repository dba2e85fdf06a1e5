//! The rows that run whole programs: `opc` against this program acting as a peer.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::process::{Command, Stdio};
use std::rc::Rc;

use bytes::Bytes;
use clap::ValueEnum;
use tempfile::NamedTempFile;

use crate::ours::{self, CHUNK};
use crate::peers;
use crate::reading::job;
use crate::report::sibling;
use crate::row::Against::{BestPeer, Named};
use crate::row::Role::{Ours, Peer, Yardstick};
use crate::row::Row;
use crate::settings::Settings;
use crate::workloads::{self, PARTS, SHEET_BYTES};
use crate::writing::piped;

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum PeerJob {
    DrainZip,
    DrainAsyncZip,
    Recompress,
}

pub(crate) fn run_peer(job: PeerJob) {
    let input = BufReader::with_capacity(CHUNK, io::stdin().lock());
    match job {
        PeerJob::DrainZip => _ = peers::zip_stream(input, &mut peers::drain()),
        PeerJob::DrainAsyncZip => _ = peers::async_zip_stream(input),
        PeerJob::Recompress => {
            peers::zip_recompress(input, io::stdout().lock()).expect("the copy succeeds")
        }
    }
}

fn run(line: &str, input: impl Into<Stdio>, output: impl Into<Stdio>) {
    let (program, arguments) = line.split_once(' ').expect("the command has arguments");
    let status = Command::new(sibling(program))
        .args(arguments.split(' '))
        .stdin(input)
        .stdout(output)
        .status();
    assert!(status.expect("the program is built").success(), "{line} failed");
}

fn through_pipes(package: &Bytes, line: &'static str) -> impl Fn() -> u64 + use<> {
    job(package, 1, move |package| piped(package, |source, sink| run(line, source, sink)))
}

pub(crate) fn check(settings: &Settings) -> Row {
    const CHECK: &str = "opc check - --threads 2";
    let (package, mut file) = (
        workloads::small_parts(settings.scaled(PARTS)),
        NamedTempFile::new().expect("a temp file"),
    );
    file.write_all(&package).expect("there is room");
    let (content, file) = (ours::drain_events(&package), Rc::new(file));
    let from_file = |line: &'static str| {
        let file = file.clone();
        move || {
            run(line, File::open(file.path()).expect("the file is there"), Stdio::null());
            content
        }
    };
    let from_pipe = |line| {
        let job = through_pipes(&package, line);
        move || {
            job();
            content
        }
    };
    (Row::new("check the 50,000 parts").of_programs().reader(
        Ours,
        "opc check - < file",
        from_file(CHECK),
    ))
    .reader(Peer, "drain zip < file", from_file("bench --peer-job drain-zip"))
    .reader(Peer, "drain async_zip < file", from_file("bench --peer-job drain-async-zip"))
    .reader(Ours, "opc check - from a pipe", from_pipe(CHECK))
    .reader(Yardstick, "drain zip from a pipe", from_pipe("bench --peer-job drain-zip"))
    .ratio("opc check - < file", BestPeer, 1.7)
    .ratio("opc check - from a pipe", Named("drain zip from a pipe"), 1.7)
}

pub(crate) fn recompress(settings: &Settings) -> Row {
    const CONVERT: &str = "opc convert --recompress";
    let sheet = workloads::sheet(settings.scaled(SHEET_BYTES));
    let (length, package) = (sheet.len(), &workloads::workbook(sheet));
    (Row::new("recompress the workbook").of_programs().writer(
        Ours,
        CONVERT,
        length,
        through_pipes(package, "opc convert - - --recompress --threads 2"),
    ))
    .writer(Peer, "zip", length, through_pipes(package, "bench --peer-job recompress"))
    .ratio(CONVERT, BestPeer, 2.4)
}
