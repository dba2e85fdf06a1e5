//! Damage at every byte, and failure or cancellation at every await.

use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use bytes::Bytes;
use futures::{FutureExt, StreamExt, stream};
use opcstream::{
    Edit, ErrorKind, Format, Layout, NewPart, ReadOptions, Reader, WriteOptions, Writer,
};
use opcstream_tests::*;

/// A package with every kind of item.
fn varied() -> Bytes {
    let items = [
        Item::stored("a.bin", "stored"),
        Item::deflated("b.xml", prose(1, 200)),
        Item::stored("c.bin", "stored, with a descriptor").descriptor(Descriptor::PLAIN),
        Item::deflated("d.xml/[0].piece", "<in>").descriptor(Descriptor::ALL[3]),
        Item::stored("d.xml/[1].last.piece", "</in>"),
    ];
    Archive {
        zip64: true,
        ..Archive::package(items)
    }
    .build()
}

#[test]
fn a_package_cut_at_any_byte_is_truncated() {
    let flat = edited(
        &varied(),
        Edit::new(),
        WriteOptions::new().format(Format::Flat),
    )
    .unwrap();
    for package in [varied(), flat] {
        for length in 1..package.len() {
            let error = read(&package.slice(..length)).unwrap_err();
            assert!(
                error.to_string().contains("truncated"),
                "at {length}: {error}"
            );
            assert!(read_direct(&package.slice(..length)).is_err());
        }
    }
}

#[test]
fn a_package_with_any_byte_flipped_is_refused_or_unchanged() {
    let package = varied();
    let ahead = ReadOptions::new().workers(workers());
    let expected = read(&package).unwrap();
    for (at, mask) in
        (0..package.len()).flat_map(|at| [0x01, 0x08, 0x80, 0xFF].map(|mask| (at, mask)))
    {
        let mut damaged = package.to_vec();
        damaged[at] ^= mask;
        let damaged = Bytes::from(damaged);
        let outcome = read(&damaged).ok();
        assert!(
            outcome
                .as_ref()
                .is_none_or(|contents| (&contents.parts, &contents.others)
                    == (&expected.parts, &expected.others)),
            "byte {at} ^ {mask}"
        );
        assert_eq!(
            read_direct(&damaged).ok(),
            outcome,
            "byte {at} ^ {mask}, direct"
        );
        assert_eq!(
            block_on(contents(
                Reader::from_bytes(damaged).with_options(ahead.clone())
            ))
            .ok(),
            outcome,
            "byte {at} ^ {mask}, ahead"
        );
    }
}

#[test]
fn a_source_that_fails_at_any_chunk_gives_its_own_error() {
    let package = varied();
    for options in [ReadOptions::new(), ReadOptions::new().workers(workers())] {
        for good in (0..=package.len()).step_by(7).chain([package.len()]) {
            let chunks = [
                Ok(package.slice(..good)),
                Err(io::Error::from(io::ErrorKind::ConnectionReset)),
            ];
            let error = block_on(
                Reader::new(stream::iter(chunks))
                    .with_options(options.clone())
                    .finish(),
            )
            .unwrap_err();
            assert_eq!(
                error.io_error().map(io::Error::kind),
                Some(io::ErrorKind::ConnectionReset),
                "after {good} bytes"
            );
        }
    }
}

#[test]
fn a_read_that_is_cancelled_at_every_await_loses_nothing() {
    let package = varied();
    for options in [ReadOptions::new(), ReadOptions::new().workers(workers())] {
        let mut bytes = stream::iter(package.to_vec());
        let mut stalled = false;
        let hesitant = stream::poll_fn(move |cx| {
            stalled = !stalled;
            if stalled {
                Poll::Pending
            } else {
                bytes
                    .poll_next_unpin(cx)
                    .map(|byte| Some(Ok::<_, io::Error>(vec![byte?].into())))
            }
        });
        let mut reader = Reader::new(hesitant).with_options(options);
        let mut parts = Vec::new();
        loop {
            let Some(next) = reader.next_part().now_or_never() else {
                continue;
            };
            let Some(mut part) = next.unwrap() else { break };
            let chunks = std::iter::repeat_with(|| part.chunk().now_or_never())
                .flatten()
                .map_while(Result::unwrap);
            parts.push(Bytes::from(chunks.collect::<Vec<_>>().concat()));
        }
        assert_eq!(
            parts,
            Vec::from_iter(
                read(&package)
                    .unwrap()
                    .parts
                    .into_values()
                    .map(|(_, data)| data)
            )
        );
    }
}

/// Takes a little at a time, waits before each call, and fails at one of them.
struct Awkward<'a> {
    output: &'a mut Vec<u8>,
    calls_left: usize,
    waited: bool,
}

impl Awkward<'_> {
    fn poll_turn(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.waited = !self.waited;
        if self.waited {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        // It fails once only, so that carrying on after the error would succeed.
        self.calls_left = self.calls_left.wrapping_sub(1);
        Poll::Ready(if self.calls_left == usize::MAX {
            Err(io::ErrorKind::StorageFull.into())
        } else {
            Ok(())
        })
    }
}

impl futures::AsyncWrite for Awkward<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let taken = &bytes[..bytes.len().min(30_000)];
        self.poll_turn(cx).map_ok(|()| {
            self.output.extend(taken);
            taken.len()
        })
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

async fn fill(writer: &mut Writer<'_>) -> opcstream::Result<()> {
    writer.add_part("/small.xml", "text/xml", "<a/>").await?;
    writer.flush().await?;
    let part = writer.start(NewPart::new("/long.bin", BINARY)?).await?;
    writer.write(part, noise(1, 300_000)).await?;
    writer.end(part).await?;
    writer.add_core_properties(&Default::default()).await
}

fn all_forms() -> [WriteOptions; 3] {
    [
        WriteOptions::new(),
        WriteOptions::new().layout(Layout::Interleaved),
        WriteOptions::new().format(Format::Flat),
    ]
}

#[test]
fn a_writer_whose_sink_fails_at_any_call_never_finishes() {
    for options in all_forms() {
        let failures = (0..).take_while(|&calls_left| {
            let mut output = Vec::new();
            let finished = block_on(async {
                let mut writer = Writer::from_futures(Awkward {
                    output: &mut output,
                    calls_left,
                    waited: false,
                })
                .with_options(options.clone());
                fill(&mut writer).await.ok();
                writer.finish().await
            });
            assert_eq!(read(&output.into()).is_ok(), finished.is_ok());
            finished
                .is_err_and(|error| error.io_error().unwrap().kind() == io::ErrorKind::StorageFull)
        });
        assert!(failures.count() > 10);
    }
}

#[test]
fn a_writer_cancelled_at_any_await_never_finishes() {
    let mut cancellations = 0;
    for options in all_forms() {
        for polls in 1.. {
            let mut output = Vec::new();
            let mut writer = Writer::from_futures(Awkward {
                output: &mut output,
                calls_left: 1000,
                waited: false,
            })
            .with_options(options.clone());
            let completed = {
                let mut work = pin!(fill(&mut writer));
                (0..polls).any(|_| {
                    work.as_mut()
                        .poll(&mut Context::from_waker(Waker::noop()))
                        .is_ready()
                })
            };
            let finished = block_on(writer.finish());
            assert_eq!(
                (
                    finished.map(drop).map_err(|error| error.kind()),
                    read(&output.into()).is_ok()
                ),
                (completed.then_some(()).ok_or(ErrorKind::Usage), completed)
            );
            if completed {
                break;
            }
            cancellations += 1;
        }
    }
    assert!(cancellations > 20);
}

#[test]
fn a_copy_of_a_package_that_is_refused_late_is_never_finished() {
    let package = document().build_with(|listed| listed[3].crc ^= 1);
    for options in all_forms() {
        let mut output = Vec::new();
        block_on(async {
            let mut reader = Reader::from_bytes(package.clone());
            let mut writer = Writer::from_tokio(&mut output).with_options(options);
            let mut copier = Edit::new().begin(&mut reader).unwrap();
            while let Ok(Some(event)) = copier.next_event(&mut reader, &mut writer).await {
                copier.forward(&event, &mut writer).await.unwrap();
            }
            assert!(writer.finish().await.is_err());
        });
        assert!(read(&output.into()).is_err());
    }
}

#[test]
fn a_stream_ends_after_its_error() {
    let package = Archive::package([Item::stored("a.bin", "x").with(|item| item.crc ^= 1)]).build();
    let errors = |outcomes: Vec<bool>| outcomes.into_iter().filter(|failed| *failed).count();
    assert_eq!(
        errors(block_on(
            Reader::from_bytes(package.clone())
                .map(|event| event.is_err())
                .take(99)
                .collect()
        )),
        1
    );
    let mut part = block_on(opcstream::Package::open(package))
        .unwrap()
        .part("/a.bin")
        .unwrap();
    assert_eq!(
        errors(block_on(
            (&mut part).map(|chunk| chunk.is_err()).take(99).collect()
        )),
        1
    );
    assert!(block_on(part.chunk()).is_err());
}
