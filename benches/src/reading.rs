//! The rows that read.

use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use bytes::Bytes;
use futures::executor::block_on;
use opcstream::{Reader, Workers};
use zip::CompressionMethod;

use crate::ours::{self, CHUNK};
use crate::peers;
use crate::row::Against::{BestPeer, Named};
use crate::row::Role::{Ours, Peer, Yardstick};
use crate::row::Row;
use crate::settings::Settings;
use crate::workloads::{self, MEDIA_BYTES, PARTS, PIECES, SHEET_BYTES};

pub(crate) const ONE: &str = "opcstream";
pub(crate) const TWO: &str = "opcstream, 2 threads";
const BARE: &str = "bare codec and CRC";

/// A job on a package, done `repeats` times.
pub(crate) fn job<F: Fn(&Bytes) -> u64>(
    package: &Bytes,
    repeats: usize,
    run: F,
) -> impl Fn() -> u64 + use<F> {
    let package = package.clone();
    move || (0..repeats).map(|_| run(&package)).sum()
}

/// Every reader on one package. `streamable` says whether the peers' stream readers can take it.
fn drained(
    title: impl Into<String>,
    package: &Bytes,
    repeats: usize,
    threads: usize,
    streamable: bool,
) -> Row {
    let (items, worker) = (peers::bare_items(package), Workers::new(threads - 1));
    let mut row = Row::new(title).reader(
        Ours,
        ONE,
        job(package, repeats, |package| ours::drain(package, &Workers::default())),
    );
    if threads > 1 {
        row = row.reader(
            Ours,
            TWO,
            job(package, repeats, move |package| ours::drain(package, &worker)),
        );
    }
    if streamable {
        row = (row.reader(
            Peer,
            "async_zip",
            job(package, repeats, |package| peers::async_zip_stream(&package[..])),
        ))
        .reader(
            Peer,
            "zip, streaming",
            job(package, repeats, |package| peers::zip_stream(&package[..], &mut peers::drain())),
        );
    }
    (row.reader(
        Peer,
        "zip, seeking",
        job(package, repeats, |package| peers::zip_seeking(package, &mut peers::drain())),
    ))
    .reader(
        Peer,
        "rawzip",
        job(package, repeats, |package| peers::rawzip(package, &mut peers::drain())),
    )
    .reader(Yardstick, BARE, job(package, repeats, move |_| peers::bare(&items, |_| {})))
}

fn media(length: usize) -> Bytes {
    workloads::package(CompressionMethod::Stored, workloads::photos(length))
}

fn workbook(length: usize) -> Bytes {
    workloads::workbook(workloads::sheet(length))
}

pub(crate) fn stored_media(settings: &Settings) -> Row {
    drained(
        "read 128 MiB of stored media, 4 times",
        &media(settings.scaled(MEDIA_BYTES)),
        4,
        1,
        true,
    )
    .ratio(ONE, Named(BARE), 0.9)
    .ratio(ONE, BestPeer, 1.2)
}

pub(crate) fn sheet(settings: &Settings) -> Row {
    drained("read a 129 MB sheet", &workbook(settings.scaled(SHEET_BYTES)), 1, 1, true)
        .ratio(ONE, Named(BARE), 0.97)
        .ratio(ONE, BestPeer, None)
}

pub(crate) fn sheet_parsed(settings: &Settings) -> Row {
    const PARSER: &str = "parsing alone";
    let sheet = workloads::sheet(settings.scaled(SHEET_BYTES));
    let (package, worker) = (&workloads::workbook(sheet.clone()), Workers::new(1));
    let parse = |data: &mut dyn Read| ours::parse_xml(BufReader::with_capacity(CHUNK, data));
    (Row::new("read and parse the sheet").of_unequal_jobs())
        .reader(
            Ours,
            ONE,
            job(package, 1, |package| ours::parse_parts(package, &Workers::default())),
        )
        .reader(Ours, TWO, job(package, 1, move |package| ours::parse_parts(package, &worker)))
        .reader(
            Peer,
            "zip, streaming",
            job(package, 1, move |package| peers::zip_stream(&package[..], &mut { parse })),
        )
        .reader(
            Peer,
            "rawzip",
            job(package, 1, move |package| peers::rawzip(package, &mut { parse })),
        )
        .reader(Yardstick, PARSER, job(&sheet, 1, |xml| ours::parse_xml(&xml[..])))
        .ratio(TWO, BestPeer, 1.3)
        .ratio(TWO, Named(PARSER), None)
        .ratio(PARSER, BestPeer, None)
}

pub(crate) fn small_parts(settings: &Settings) -> Row {
    drained(
        "read 50,000 parts of 1.6 KB",
        &workloads::small_parts(settings.scaled(PARTS)),
        1,
        2,
        true,
    )
    .ratio(ONE, BestPeer, 1.1)
    .ratio(TWO, BestPeer, 1.8)
}

pub(crate) fn typical_docx(settings: &Settings) -> Row {
    let package = workloads::docx();
    drained(
        format!("read a {} KB docx, 500 times", package.len() / 1000),
        &package,
        settings.scaled(500),
        1,
        true,
    )
    .ratio(ONE, BestPeer, 1.0)
}

pub(crate) fn spool(settings: &Settings) -> Row {
    const WHOLE: &str = "opcstream, as many whole items";
    let count = settings.scaled(PIECES);
    (Row::new("read a spool of 100,000 pieces"))
        .reader(Ours, ONE, job(&workloads::spool(count), 1, ours::drain_events))
        .reader(Yardstick, WHOLE, job(&workloads::small_parts(count), 1, ours::drain_events))
        .ratio(ONE, Named(WHOLE), 0.9)
}

/// From the start of an input that can only be read forwards, to the first bytes of the first part.
pub(crate) fn first_part(settings: &Settings) -> Row {
    let package = &media(settings.scaled(MEDIA_BYTES));
    let streamed = |package: &Bytes| {
        let mut reader = Reader::from_futures(&package[..]);
        let first =
            block_on(async { reader.next_part().await?.expect("there is a part").chunk().await });
        u64::from(first.expect("the package is sound").is_some())
    };
    let buffered = |package: &Bytes| {
        let mut all = Vec::new();
        (&package[..]).read_to_end(&mut all).expect("memory cannot fail");
        let mut archive = zip::ZipArchive::new(Cursor::new(all)).expect("it is a ZIP");
        archive.by_index(1).expect("there is a part").read(&mut [0]).expect("the data is sound")
            as u64
    };
    (Row::new("time to the first part of 128 MiB").reader(Ours, ONE, job(package, 1, streamed)))
        .reader(Peer, "read it all, then zip", job(package, 1, buffered))
        .ratio(ONE, BestPeer, None)
}

/// Our speed at ten times the size against our speed at the usual size.
fn scaled(title: &str, size: usize, make: fn(usize) -> Bytes) -> Row {
    const LARGE: &str = "ten times the size";
    (Row::new(title).of_unequal_jobs().reader(
        Ours,
        LARGE,
        job(&make(10 * size), 1, ours::drain_events),
    ))
    .reader(Yardstick, "the usual size", job(&make(size), 1, ours::drain_events))
    .ratio(LARGE, Named("the usual size"), None)
}

pub(crate) fn scaled_media(settings: &Settings) -> Row {
    scaled("scaling: stored media", settings.scaled(MEDIA_BYTES), media)
}

pub(crate) fn scaled_sheet(settings: &Settings) -> Row {
    scaled("scaling: the sheet", settings.scaled(SHEET_BYTES), workbook)
}

pub(crate) fn scaled_parts(settings: &Settings) -> Row {
    scaled("scaling: small parts", settings.scaled(PARTS), workloads::small_parts)
}

pub(crate) fn scaled_spool(settings: &Settings) -> Row {
    scaled("scaling: the spool", settings.scaled(PIECES), workloads::spool)
}

/// A user's package. The peers read it by seeking, since their stream readers refuse many.
pub(crate) fn own_package(path: &Path) -> Row {
    let package = Bytes::from(
        std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display())),
    );
    let repeats = (10_000_000 / package.len().max(1)).clamp(1, 500);
    let title = format!("read {}, {repeats} times", path.display());
    drained(title, &package, repeats, 2, false)
        .of_unequal_jobs()
        .ratio(ONE, BestPeer, 1.0)
        .ratio(TWO, BestPeer, None)
}
