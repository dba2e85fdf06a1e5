//! A print spool. The producer writes an interleaved XPS document into a socket page by page, and
//! the consumer handles each page before the next one exists.
//!
//! ```text
//! cargo run --example print_spool -- job.xps
//! ```

use futures::TryStreamExt;
use opcstream::{
    Layout, NewPart, Reader, Relationship, Result, Source, WriteOptions, Writer, known,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

const XMLNS: &str = r#"xmlns="http://schemas.microsoft.com/xps/2005/06""#;
const SEQUENCE: &str = "application/vnd.ms-package.xps-fixeddocumentsequence+xml";
const DOCUMENT: &str = "application/vnd.ms-package.xps-fixeddocument+xml";
const PAGE: &str = "application/vnd.ms-package.xps-fixedpage+xml";

/// Page n shows n blue squares.
fn draw(number: u32) -> String {
    let squares: String = (0..number)
        .map(|n| format!("M {},20 h 40 v 40 h -40 Z ", 20 + 60 * n))
        .collect();
    let path = format!(r##"<Path Fill="#0000FF" Data="{squares}"/>"##);
    format!(r#"<FixedPage {XMLNS} Width="400" Height="300" xml:lang="en">{path}</FixedPage>"#)
}

async fn produce(mut socket: TcpStream, pages: u32, log: impl Fn(String)) -> Result<()> {
    let (mut receipts, spool) = socket.split();
    let options = WriteOptions::new().layout(Layout::Interleaved);
    let mut writer = Writer::from_tokio(spool).with_options(options);
    let start = "/job.fdseq".parse()?;
    writer.relate(Relationship::internal(
        Source::Package,
        known::XPS_FIXED_REPRESENTATION,
        &start,
    ))?;
    let reference = r#"<DocumentReference Source="/job.fdoc"/>"#;
    let sequence = format!("<FixedDocumentSequence {XMLNS}>{reference}</FixedDocumentSequence>");
    writer.add_part(start, SEQUENCE, sequence).await?;

    // The list of pages stays open, and grows by one piece for each page.
    let list = writer.start(NewPart::new("/job.fdoc", DOCUMENT)?).await?;
    writer
        .write(list, format!("<FixedDocument {XMLNS}>"))
        .await?;
    for number in 1..=pages {
        let name = format!("/pages/{number}.fpage");
        log(format!("drawing {name}"));
        writer
            .write(list, format!(r#"<PageContent Source="{name}"/>"#))
            .await?;
        writer.add_part(name.as_str(), PAGE, draw(number)).await?;
        writer.flush().await?;
        // A real producer need not wait. This one does, to show that the page has got through.
        receipts.read_u8().await?;
    }
    writer.write(list, "</FixedDocument>").await?;
    writer.end(list).await?;
    writer.finish().await?;
    Ok(socket.shutdown().await?)
}

/// Handles the pages as they come, and returns a copy of the spool once all of it has checked out.
async fn consume(mut socket: TcpStream, log: impl Fn(String)) -> Result<Vec<u8>> {
    let (spool, mut receipts) = socket.split();
    let mut copy = Vec::new();
    let chunks = futures::stream::try_unfold(spool, async |mut spool| {
        let mut chunk = Vec::with_capacity(64 * 1024);
        let length = spool.read_buf(&mut chunk).await?;
        std::io::Result::Ok((length > 0).then(|| (chunk.into(), spool)))
    });
    let mut job = Reader::new(chunks.inspect_ok(|chunk: &opcstream::Bytes| copy.extend(chunk)));
    while let Some(mut part) = job.next_part().await? {
        if part
            .media_type()
            .is_some_and(|media_type| media_type.is(PAGE))
        {
            let markup = part.bytes(1 << 20).await?;
            log(format!("printed {} ({} bytes)", part.name(), markup.len()));
            receipts.write_u8(1).await?;
        }
    }
    job.finish().await?;
    Ok(copy)
}

pub(crate) async fn print(pages: u32, log: impl Fn(String)) -> Result<Vec<u8>> {
    let printer = TcpListener::bind("127.0.0.1:0").await?;
    let (near, (far, _)) =
        tokio::try_join!(TcpStream::connect(printer.local_addr()?), printer.accept())?;
    let ((), spool) = tokio::try_join!(produce(near, pages, &log), consume(far, &log))?;
    Ok(spool)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: print_spool OUTPUT.xps")?;
    Ok(std::fs::write(
        path,
        print(3, |line| println!("{line}")).await?,
    )?)
}
