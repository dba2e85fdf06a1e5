//! async_zip as a partner: it reads ours, we read its own, and the bridge joins the two.

#![expect(
    deprecated,
    reason = "only async_zip's older readers take streams and data descriptors"
)]

use async_zip::base::read::{seek, stream};
use async_zip::base::read1::seek::ZipArchiveReader;
use async_zip::base::write::ZipFileWriter;
use async_zip::{Compression, ZipEntryBuilder};
use bytes::Bytes;
use futures::io::{AsyncWriteExt, Cursor};
use opcstream::async_zip::{PartWriter, reader};
use opcstream::{Code, Edit, Layout, NewPart, Profile, Relationship, Source, WriteOptions};
use opcstream_tests::*;

#[tokio::test]
async fn we_read_what_its_writers_produce() {
    let data = prose(1, 3000);
    for (streamed, zip64, method) in [true, false].into_iter().flat_map(|streamed| {
        [None, Some(true), Some(false)]
            .into_iter()
            .flat_map(move |zip64| {
                [Compression::Deflate, Compression::Stored].map(|method| (streamed, zip64, method))
            })
    }) {
        let zip = ZipFileWriter::new(Vec::new());
        let mut zip = match zip64 {
            None => zip,
            Some(true) => zip.force_zip64(),
            Some(false) => zip.force_no_zip64(),
        };
        for (name, bytes) in [
            (TYPES_NAME, TYPES.as_bytes()),
            ("a.xml", &data),
            ("empty.bin", b""),
        ] {
            let entry = ZipEntryBuilder::new(name.into(), method);
            if streamed {
                let mut entry = zip.write_entry_stream(entry).await.unwrap();
                entry.write_all(bytes).await.unwrap();
                entry.close().await.unwrap();
            } else {
                zip.write_entry_whole(entry, bytes).await.unwrap();
            }
        }
        let outcome = read_every_way(&zip.close().await.unwrap().into());
        if (streamed, zip64, method) == (true, Some(false), Compression::Deflate) {
            // In this one mode, async_zip 0.0.19 writes each size in the other's field.
            assert_eq!(code(&outcome.unwrap_err()), Code::SizeMismatch);
            continue;
        }
        let contents =
            outcome.unwrap_or_else(|error| panic!("{streamed} {zip64:?} {method:?}: {error}"));
        assert_eq!(
            (contents.data("/a.xml"), contents.text("/empty.bin")),
            (&data, "")
        );
    }
}

#[tokio::test]
async fn it_reads_our_simple_layout_as_a_stream_and_by_seeking() {
    let parts = [
        ("small.xml", prose(1, 100)),
        ("long.xml", prose(2, 600_000)),
        ("photo.bin", noise(1, 600_000)),
    ];
    let package = write(WriteOptions::new(), async |writer| {
        for (name, data) in &parts {
            writer
                .add_part(format!("/{name}"), BINARY, data.clone())
                .await?;
        }
        Ok(())
    })
    .unwrap();
    let mut forward = stream::ZipFileReader::new(&package[..]);
    let mut seeking = seek::ZipFileReader::new(Cursor::new(&package))
        .await
        .unwrap();
    for (index, (name, expected)) in parts.iter().enumerate() {
        let mut entry = forward.next_with_entry().await.unwrap().unwrap();
        let mut first = Vec::new();
        let mut second = Vec::new();
        assert_eq!(entry.reader().entry().filename().as_str().unwrap(), *name);
        futures::AsyncReadExt::read_to_end(entry.reader_mut(), &mut first)
            .await
            .unwrap();
        forward = entry.done().await.unwrap();
        seeking
            .reader_with_entry(index)
            .await
            .unwrap()
            .read_to_end_checked(&mut second)
            .await
            .unwrap();
        assert!(first == *expected && second == *expected);
    }
}

#[tokio::test]
async fn the_bridge_reads_the_package_inside_either_seekable_reader() {
    let package = edited(
        &document().build(),
        Edit::new(),
        WriteOptions::new()
            .layout(Layout::Interleaved)
            .piece_size(500),
    )
    .unwrap();
    let mut older = seek::ZipFileReader::new(Cursor::new(package.clone()))
        .await
        .unwrap();
    let mut newer = ZipArchiveReader::open(Cursor::new(package.clone()))
        .await
        .unwrap();
    for bridged in [reader(&mut older), reader(&mut newer)] {
        assert_eq!(contents(bridged).await.unwrap(), read(&package).unwrap());
    }
    let bad_crc = Archive::package([Item::stored("a.bin", "x").with(|item| item.crc ^= 1)]);
    let collision = Archive::package([Item::stored("a.bin", "x"), Item::stored("A.bin", "x")]);
    for (archive, expected) in [
        (bad_crc, Code::CrcMismatch),
        (collision, Code::EquivalentNames),
    ] {
        let mut zip = seek::ZipFileReader::new(Cursor::new(archive.build()))
            .await
            .unwrap();
        assert_eq!(
            code(&reader(&mut zip).finish().await.unwrap_err()),
            expected
        );
    }
}

#[tokio::test]
async fn the_bridge_writes_parts_into_its_writer() {
    let mut zip = ZipFileWriter::new(Vec::new());
    let mut parts = PartWriter::new(&mut zip);
    parts
        .add(NewPart::new("/é.xml", "text/xml").unwrap(), b"<a/>")
        .await
        .unwrap();
    assert!(
        parts
            .add(NewPart::new("/%c3%a9.XML", "text/xml").unwrap(), b"")
            .await
            .is_err()
    );
    parts
        .relate(Relationship::internal(
            Source::Package,
            "urn:a",
            &"/é.xml".parse().unwrap(),
        ))
        .unwrap();
    parts.finish().await.unwrap();
    let package = Bytes::from(zip.close().await.unwrap());
    assert!(
        validate(&package).passes(Profile::Strict)
            && read(&package).unwrap().text("/%C3%A9.xml") == "<a/>"
    );
}
