//! Direct access.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures::future::BoxFuture;
use opcstream::{
    Code, Edit, ErrorKind, FileSource, Package, Property, RangeSource, RangeStream, Tail, Writer,
};
use opcstream_tests::*;
use tokio::io::AsyncReadExt;

/// Records the length of each request, and can cut replies short.
struct Counting {
    bytes: Bytes,
    requests: Mutex<Vec<u64>>,
    shortfall: Mutex<u64>,
}

impl Counting {
    fn new(bytes: Bytes) -> Arc<Self> {
        Arc::new(Self {
            bytes,
            requests: Mutex::default(),
            shortfall: Mutex::default(),
        })
    }

    fn take(&self) -> Vec<u64> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

impl RangeSource for Counting {
    fn read_tail(&self, length: u64) -> BoxFuture<'_, io::Result<Tail>> {
        self.requests.lock().unwrap().push(length);
        self.bytes.read_tail(length)
    }

    fn read_range(&self, range: Range<u64>) -> BoxFuture<'_, io::Result<RangeStream>> {
        self.requests.lock().unwrap().push(range.end - range.start);
        self.bytes
            .read_range(range.start..range.end - *self.shortfall.lock().unwrap())
    }
}

fn padded(items: impl IntoIterator<Item = Item>) -> Bytes {
    Archive::package(
        items
            .into_iter()
            .chain([Item::stored("padding.bin", noise(9, 200_000))]),
    )
    .build()
}

fn part(package: &Package, name: &str) -> opcstream::Result<Bytes> {
    block_on(package.part(name)?.bytes(usize::MAX))
}

#[test]
fn opening_takes_two_requests_and_the_media_types_and_a_part_takes_one() {
    let source = Counting::new(padded((0..5000).map(|number| {
        Item::deflated(format!("{number}.xml"), prose(number, 100)).descriptor(Descriptor::PLAIN)
    })));
    let package = block_on(Package::open(source.clone())).unwrap();
    assert_eq!(source.take().len(), 3);
    assert_eq!(
        (part(&package, "/77.XML").unwrap(), source.take().len()),
        (prose(77, 100), 1)
    );
    let chosen = block_on(
        package
            .reader_of(|part| part.name().as_str().ends_with("0.xml"))
            .finish(),
    );
    assert_eq!((chosen.is_ok(), source.take().len()), (true, 1));
    assert_eq!(
        part(&package, "/absent.xml").unwrap_err().kind(),
        ErrorKind::NotFound
    );

    let small = Counting::new(document().build());
    assert!(
        block_on(async { Package::open(small.clone()).await?.reader().finish().await }).is_ok()
    );
    assert_eq!(small.take().len(), 1);
}

#[test]
fn near_pieces_share_a_request_and_far_ones_skip_what_lies_between() {
    let filler = |name, length| Item::stored(name, noise(1, length));
    let pieces = [("[0]", "a"), ("[1]", "b"), ("[2].last", "c")]
        .map(|(number, data)| Item::stored(format!("p.bin/{number}.piece"), data));
    let [first, second, third] = pieces;
    let source = Counting::new(padded([
        first,
        filler("near.bin", 1000),
        second,
        filler("far.bin", 500_000),
        third,
    ]));
    let package = block_on(Package::open(source.clone())).unwrap();
    source.take();
    assert_eq!(part(&package, "/p.bin").unwrap(), "abc");
    assert!(matches!(source.take()[..], [1000..2000, ..100]));
}

#[test]
fn a_local_header_is_checked_when_it_is_met() {
    let package = document().build_with(|listed| listed[4].name = b"word/media/b.png".into());
    let package = block_on(Package::open(package)).unwrap();
    assert!(part(&package, "/word/document.xml").is_ok());
    let mut stream = package.part("/word/media/b.png").unwrap();
    assert_eq!(
        code(&block_on(stream.chunk()).unwrap_err()),
        Code::DirectoryMismatch
    );
}

#[test]
fn a_short_reply_is_an_io_error() {
    let source = Counting::new(padded([Item::stored("a.bin", "some data")]));
    let package = block_on(Package::open(source.clone())).unwrap();
    *source.shortfall.lock().unwrap() = 1;
    let error = part(&package, "/a.bin").unwrap_err();
    assert!(error.kind() == ErrorKind::Io && error.to_string().contains("short reply"));
}

#[tokio::test(flavor = "multi_thread")]
async fn parts_of_a_file_are_read_at_the_same_time_until_it_changes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        padded(
            (0..4).map(|number| Item::deflated(format!("{number}.xml"), prose(number, 2_000_000))),
        ),
    )
    .unwrap();
    let package = Package::open(FileSource::open(&file).await.unwrap())
        .await
        .unwrap();
    let tasks = [0, 1, 2, 3].map(|number| {
        let mut stream = package.part(format!("/{number}.xml")).unwrap();
        tokio::spawn(async move {
            let mut data = Vec::new();
            stream.read_to_end(&mut data).await.unwrap();
            assert!(data == prose(number, 2_000_000) && stream.size() == data.len() as u64);
        })
    });
    futures::future::try_join_all(tasks).await.unwrap();
    file.as_file().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert!(
        package
            .part("/0.xml")
            .unwrap()
            .bytes(usize::MAX)
            .await
            .unwrap_err()
            .to_string()
            .contains("changed")
    );
}

#[test]
fn an_edit_is_the_same_from_either_reader() {
    let edit = || Edit::new().set_property(Property::Title, "New");
    let mut output = Vec::new();
    let package = block_on(Package::open(document().build())).unwrap();
    block_on(edit().run(package.reader(), Writer::from_tokio(&mut output))).unwrap();
    assert_eq!(
        output,
        edited(&document().build(), edit(), Default::default()).unwrap()
    );
}
