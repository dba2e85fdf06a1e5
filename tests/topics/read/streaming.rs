//! What makes it a stream: no copy, no delay, backpressure, and good manners towards the runtime.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Waker};

use bytes::Bytes;
use futures::channel::mpsc;
use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use opcstream::{
    Compression, Edit, Error, Event, Layout, NewPart, Package, ReadOptions, Reader, Validator,
    WriteOptions, Writer,
};
use opcstream_tests::*;

/// How many bytes of `chunks` lie inside the memory of `owner`.
fn shared_with(owner: &[u8], chunks: &[Bytes]) -> usize {
    chunks
        .iter()
        .filter(|chunk| owner.as_ptr_range().contains(&chunk.as_ptr()))
        .map(Bytes::len)
        .sum()
}

fn payloads(reader: Reader<'_>) -> (Vec<Bytes>, Vec<Bytes>) {
    let mut data = Vec::new();
    let mut deflated = Vec::new();
    for event in futures::executor::block_on_stream(reader) {
        match event.unwrap() {
            Event::Data { bytes, .. } => data.push(bytes),
            Event::Deflated { bytes, .. } => deflated.push(bytes),
            _ => {}
        };
    }
    (data, deflated)
}

#[test]
fn stored_and_deflated_bytes_are_slices_of_the_input() {
    let data = noise(1, 300_000);
    let packed = Item::deflated("d.bin", prose(1, 300_000));
    let items = [
        Item::stored("a.bin", &data),
        Item::stored("b.bin", &data).descriptor(Descriptor::PLAIN),
        Item::stored("c.bin/[0].last.piece", &data),
        packed.clone(),
    ];
    let package = Archive::package(items).build();
    let keep = ReadOptions::new().keep_deflated(true);
    let direct = block_on(Package::open_with(package.clone(), keep.clone()))
        .unwrap()
        .reader();
    for reader in [
        cut(&package, || 4099).with_options(keep.clone()),
        cut(&package, || 4099).with_options(keep.workers(workers())),
        direct,
    ] {
        let (plain, deflated) = payloads(reader);
        assert_eq!(
            (
                shared_with(&package, &plain),
                shared_with(&package, &deflated)
            ),
            (3 * data.len(), packed.body.len())
        );
        assert_eq!(deflated.concat(), packed.body);
    }
}

#[test]
fn the_writer_passes_stored_and_deflated_bytes_through_uncopied() {
    let data = noise(1, 1_000_000);
    let deflated = Bytes::from(deflate(&prose(1, 2_000_000)));
    let stored =
        |name| NewPart::new(name, BINARY).map(|part| part.compression(Compression::Stored));
    let package = Writer::stream(async |mut writer| {
        writer.add(stored("/known.bin")?, data.clone()).await?;
        let unknown = writer.start(stored("/unknown.bin")?).await?;
        writer.write(unknown, data.clone()).await?;
        writer.end(unknown).await?;
        writer
            .add(
                NewPart::new("/packed.xml", "text/xml")?.deflated(),
                deflated.clone(),
            )
            .await?;
        writer.finish().await
    });
    let chunks: Vec<_> = block_on(package.try_collect()).unwrap();
    assert_eq!(
        (shared_with(&data, &chunks), shared_with(&deflated, &chunks)),
        (2 * data.len(), deflated.len())
    );
    assert_eq!(
        read(&chunks.concat().into()).unwrap().data("/packed.xml"),
        &prose(1, 2_000_000)
    );
}

#[test]
fn a_part_is_delivered_whole_before_the_next_byte_exists() {
    let data = prose(1, 2000);
    let deflated = Item::deflated("a.xml", &data);
    for item in [
        Item::stored("a.xml", &data),
        deflated.clone(),
        deflated.descriptor(Descriptor::PLAIN),
    ] {
        for options in [ReadOptions::new(), ReadOptions::new().workers(workers())] {
            let (sender, receiver) = mpsc::unbounded::<Result<Bytes, Error>>();
            let mut reader = Reader::new(receiver).with_options(options);
            sender.unbounded_send(Ok(item.local().into())).unwrap();
            let delivered = block_on(async {
                reader
                    .next_part()
                    .await?
                    .expect("a part")
                    .bytes(usize::MAX)
                    .await
            });
            assert_eq!(delivered.unwrap(), data);
            assert!(reader.next_part().now_or_never().is_none());
        }
    }
}

#[test]
fn a_duplicate_is_refused_at_its_header_and_the_reader_stays_failed() {
    let twice = [
        Item::stored("a.bin", "x").local(),
        Item::stored("a.bin", "later").local()[..35].into(),
    ]
    .concat();
    let mut reader =
        Reader::new(stream::iter([Ok::<_, Error>(twice.into())]).chain(stream::pending()));
    assert!(block_on(reader.next_part()).unwrap().is_some());
    for _ in 0..2 {
        assert_eq!(
            code(&block_on(reader.next_part()).unwrap_err()),
            opcstream::Code::DuplicateItem
        );
    }
    assert!(block_on(reader.finish()).is_err());
}

#[test]
fn a_stalled_consumer_stalls_the_source() {
    const CHUNK: usize = 16 * 1024;
    let package = Archive::package([Item::stored("a.bin", noise(1, 20 << 20))]).build();
    for (options, window) in [
        (ReadOptions::new(), CHUNK),
        (ReadOptions::new().workers(workers()), 4 << 20),
    ] {
        let taken = Arc::new(AtomicUsize::new(0));
        let counter = taken.clone();
        let mut reader = cut(&package, move || {
            counter.fetch_add(CHUNK, Ordering::Relaxed);
            CHUNK
        })
        .with_options(options);
        let mut part = block_on(reader.next_part()).unwrap().unwrap();
        let mut consumed = 0;
        while let Some(chunk) = block_on(part.chunk()).unwrap() {
            consumed += chunk.len();
            assert!(taken.load(Ordering::Relaxed) <= consumed + window + 1000);
        }
    }
}

#[test]
fn a_stalled_stream_stalls_the_writer() {
    let written = AtomicUsize::new(0);
    let mut package = Writer::stream(async |mut writer| {
        let part = writer.start(NewPart::new("/a.bin", BINARY)?).await?;
        for seed in 0..200 {
            writer.write(part, noise(seed, 50_000)).await?;
            written.fetch_add(50_000, Ordering::Relaxed);
        }
        writer.end(part).await?;
        writer.finish().await
    });
    let mut received = 0;
    while let Some(chunk) = block_on(package.try_next()).unwrap() {
        received += chunk.len();
        assert!(written.load(Ordering::Relaxed) <= received + (1 << 20));
    }
    assert!(received > 10_000_000);
}

#[test]
fn a_flush_makes_everything_so_far_readable() {
    let (writer, package) = Writer::channel();
    let mut writer = writer.with_options(WriteOptions::new().layout(Layout::Interleaved));
    let mut reader = Reader::new(package);
    let parts = ["/a.txt", "/b.txt"]
        .map(|name| block_on(writer.start(NewPart::new(name, "text/plain").unwrap())).unwrap());
    for round in 0..3 {
        for &part in &parts {
            block_on(writer.write(part, format!("round {round}"))).unwrap();
        }
        block_on(writer.flush()).unwrap();
        let mut seen = Vec::new();
        while let Some(event) = reader.next_event().now_or_never() {
            match event.unwrap().unwrap() {
                Event::PartStart(info) => {
                    assert!(info.media_type().is_some(), "the Override comes first");
                }
                Event::Data { bytes, .. } => seen.push(bytes),
                _ => {}
            }
        }
        assert_eq!(seen, [format!("round {round}"), format!("round {round}")]);
    }
}

#[test]
fn a_copy_emits_output_while_it_waits_for_input() {
    let first = Item::deflated("a.xml", prose(1, 2000));
    let reader =
        Reader::new(stream::iter([Ok::<_, Error>(first.local().into())]).chain(stream::pending()));
    let mut output = Writer::stream(|writer| Edit::new().run(reader, writer));
    let sent =
        std::iter::from_fn(|| output.next().now_or_never()).map(|chunk| chunk.unwrap().unwrap());
    assert_eq!(sent.collect::<Vec<_>>().concat(), first.local());
}

fn count_polls(work: impl Future) -> usize {
    let mut work = pin!(work);
    (1..)
        .find(|_| {
            work.as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_ready()
        })
        .unwrap_or(0)
}

#[test]
fn no_poll_does_more_than_a_slice_of_work() {
    let zeros = Bytes::from(vec![0; 32 << 20]);
    let package = Archive::package([Item::deflated("a.bin", &zeros)]).build();
    assert!(count_polls(Reader::from_bytes(package).finish()) >= 16);
    let many =
        Archive::package((0..20_000).map(|number| Item::stored(format!("{number}.bin"), "")))
            .build();
    assert!(
        count_polls(Reader::from_bytes(many.clone()).finish()) >= 16
            && count_polls(Package::open(many)) >= 16
    );
    assert!(
        count_polls(Writer::from_tokio(tokio::io::sink()).add_part("/a.bin", BINARY, zeros)) >= 16
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn futures_can_be_spawned_and_both_kinds_of_io_work() {
    let package = document().build();
    let expected = read(&package).unwrap();
    let (near, far) = tokio::io::duplex(100);
    let copy = tokio::spawn(Edit::new().run(
        Reader::from_futures(futures::io::Cursor::new(package.clone())),
        Writer::from_tokio(near),
    ));
    let mut twice = Vec::new();
    Edit::new()
        .run(Reader::from_tokio(far), Writer::from_futures(&mut twice))
        .await
        .unwrap();
    copy.await.unwrap().unwrap();
    assert_eq!(
        tokio::spawn(contents(Reader::from_bytes(twice)))
            .await
            .unwrap()
            .unwrap(),
        expected
    );
    assert!(
        tokio::spawn(Validator::run(Reader::from_bytes(package.clone())))
            .await
            .unwrap()
            .is_ok()
    );
    assert_eq!(
        tokio::spawn(async { Package::open(package).await?.graph().await })
            .await
            .unwrap()
            .unwrap()
            .iter()
            .count(),
        5
    );
}

#[test]
fn a_part_offers_its_deflated_bytes_and_collects_up_to_a_cap() {
    let item = Item::deflated("a.xml", prose(1, 5000));
    let package = Archive::package([item.clone(), Item::stored("b.bin", "12345")]).build();
    let mut reader =
        Reader::from_bytes(package).with_options(ReadOptions::new().keep_deflated(true));
    let mut part = block_on(reader.next_part()).unwrap().unwrap();
    assert_eq!(
        std::iter::from_fn(|| block_on(part.deflated_chunk()).unwrap())
            .collect::<Vec<_>>()
            .concat(),
        item.body
    );
    let mut part = block_on(reader.next_part()).unwrap().unwrap();
    assert_eq!(
        block_on(part.deflated_chunk()).unwrap_err().kind(),
        opcstream::ErrorKind::Usage
    );
    assert_eq!(
        block_on(part.bytes(4)).unwrap_err().kind(),
        opcstream::ErrorKind::Limit
    );
}

/// Writes every part of a package again from its deflated bytes.
fn from_deflated_chunks(archive: &Archive, options: ReadOptions) -> Archive {
    let mut reader = Reader::from_bytes(archive.build()).with_options(options.keep_deflated(true));
    let package = write(WriteOptions::new(), async |writer| {
        while let Some(mut part) = reader.next_part().await? {
            let open = writer
                .start(NewPart::new(part.name(), BINARY)?.deflated())
                .await?;
            while let Some(chunk) = part.deflated_chunk().await? {
                writer.write(open, chunk).await?;
            }
            writer.end(open).await?;
        }
        Ok(())
    })
    .unwrap();
    assert_eq!(read(&package).unwrap(), read(&archive.build()).unwrap());
    Archive::parse(&package)
}

#[test]
fn an_empty_deflated_item_passes_as_deflated_bytes() {
    let empty = Item::deflated("a.bin", "");
    for item in [empty.clone(), empty.body(Vec::new())] {
        for item in [item.clone(), item.descriptor(Descriptor::PLAIN)] {
            let copy = from_deflated_chunks(&Archive::package([item]), ReadOptions::new());
            assert_eq!(copy.item("a.bin").body, [3, 0]);
        }
    }
}

#[test]
fn a_part_that_waits_for_its_type_keeps_its_deflated_bytes() {
    let item = Item::deflated("a.bin", prose(1, 5000));
    let archive = Archive::of([item.clone(), Item::stored(TYPES_NAME, TYPES)]);
    let copy = from_deflated_chunks(&archive, ReadOptions::new().types_first(true));
    assert_eq!(copy.item("a.bin").body, item.body);
}
