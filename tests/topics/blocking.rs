//! The blocking API, and direct access to a stream.

use std::io::{self, BufRead, Cursor, Read, Write};

use bytes::Bytes;
use opcstream::blocking::{self, Package, Reader, Writer};
use opcstream::{
    Clean, Code, ContentKind, Edit, Error, FileType, Limit, NewPart, Policy, Property, ReadOptions,
    Repair, WriteOptions,
};
use opcstream_tests::office::*;
use opcstream_tests::*;

#[test]
fn parts_are_written_and_read_through_std_io_with_workers_or_none() {
    let data = prose(1, 3_000_000);
    for pool in [workers(), opcstream::Workers::default()] {
        let mut package = Vec::new();
        let mut writer =
            Writer::new(&mut package).with_options(WriteOptions::new().workers(pool.clone()));
        let mut part = writer
            .part(NewPart::new("/a.xml", "text/xml").unwrap())
            .unwrap();
        io::copy(&mut &data[..], &mut part).unwrap();
        part.end().unwrap();
        writer.finish().unwrap();

        let mut reader = Reader::new(&package[..]).with_options(ReadOptions::new().workers(pool));
        let mut part = reader.next_part().unwrap().unwrap();
        let mut start = Vec::new();
        part.read_until(b'>', &mut start).unwrap();
        assert!([&start[..], &part.read_all(usize::MAX).unwrap()].concat() == data);
        assert!(reader.next_part().unwrap().is_none());
    }
}

#[test]
fn a_part_that_is_not_ended_keeps_the_package_from_being_finished() {
    let mut writer = Writer::new(io::sink());
    writer
        .part(NewPart::new("/a", BINARY).unwrap())
        .unwrap()
        .write_all(b"half")
        .unwrap();
    assert!(writer.finish().is_err());
}

#[test]
fn one_readers_part_can_be_anothers_source_and_errors_come_through() {
    let inner =
        Archive::package([Item::stored("a.bin", "data").with(|item| item.crc ^= 1)]).build();
    let package = Archive::package([Item::deflated("inner.bin", inner)]).build();
    let mut outer = Reader::from_bytes(package);
    let mut inner = Reader::new(outer.next_part().unwrap().unwrap());
    let error = inner
        .next_part()
        .unwrap()
        .unwrap()
        .read_to_end(&mut Vec::new())
        .unwrap_err();
    assert_eq!(code(&Error::from(error)), Code::CrcMismatch);
}

#[test]
fn an_async_part_reads_as_bytes_for_tokio_and_for_futures() {
    let package = Archive::package([Item::deflated("a.bin", "one\ntwo\nthree\nfour")]).build();
    block_on(async {
        let mut reader = cut(&package, || 3);
        let mut part = reader.next_part().await.unwrap().unwrap();
        let mut text = String::new();
        tokio::io::AsyncBufReadExt::read_line(&mut part, &mut text)
            .await
            .unwrap();
        futures::AsyncBufReadExt::read_line(&mut part, &mut text)
            .await
            .unwrap();
        assert_eq!(
            tokio::io::AsyncReadExt::read_u8(&mut part).await.unwrap(),
            b't'
        );
        futures::AsyncReadExt::read_to_string(&mut part, &mut text)
            .await
            .unwrap();
        assert_eq!(text, "one\ntwo\nhree\nfour");
    });
}

#[test]
fn a_stream_is_checked_and_then_open_to_direct_access() {
    let data = noise(1, 300_000);
    let on_disk = ReadOptions::new().limit(Limit::SetAsideMemory, 100_000);
    for package in Office::with_macros()
        .part("/a.bin", BINARY, &data)
        .every_form()
    {
        let opened =
            Package::from_stream(Reader::new(&package[..]).with_options(on_disk.clone())).unwrap();
        assert!(opened.part("/A.bin").unwrap().read_all(usize::MAX).unwrap() == data);
        assert_eq!(
            io::read_to_string(opened.main_part().unwrap().unwrap())
                .unwrap()
                .matches("<main/>")
                .count(),
            1
        );
        assert_eq!(opened.file_type().unwrap(), Some(FileType::Docm));

        let denying = ReadOptions::new().policy(Policy::new().deny([ContentKind::Macros]));
        assert_eq!(
            code(
                &Package::from_stream(Reader::from_bytes(package).with_options(denying))
                    .unwrap_err()
            ),
            Code::ContentDenied
        );
    }
    let damaged =
        Archive::package([Item::stored("a.bin", "data").with(|item| item.crc ^= 1)]).build();
    assert!(Package::open(Cursor::new(damaged.clone())).is_ok());
    assert_eq!(
        code(&Package::from_stream(Reader::from_bytes(damaged)).unwrap_err()),
        Code::CrcMismatch
    );
}

#[test]
fn a_package_is_repaired_cleaned_edited_and_validated() {
    let damaged = Bytes::from([b"\n", &Office::with_macros().build()[..]].concat());
    let [mut repaired, mut cleaned, mut edited] = [Vec::new(), Vec::new(), Vec::new()];
    blocking::repair(
        &Repair::new(),
        Reader::new(&damaged[..]),
        Writer::new(&mut repaired),
    )
    .unwrap();
    blocking::clean(
        &Clean::new(),
        Reader::new(&repaired[..]),
        Writer::new(&mut cleaned),
    )
    .unwrap();
    let edit = Edit::new().set_property(Property::Title, "New");
    blocking::edit(edit, Reader::new(&cleaned[..]), Writer::new(&mut edited)).unwrap();
    assert_eq!(
        blocking::validate(Reader::new(&edited[..]))
            .unwrap()
            .file_type(),
        Some(FileType::Docx)
    );
    let properties = Package::open(Cursor::new(edited))
        .unwrap()
        .properties()
        .unwrap();
    assert_eq!(
        properties.core().unwrap().unwrap().get(Property::Title),
        Some("New")
    );
}
