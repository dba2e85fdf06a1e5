//! A conversion stage. It fills in a placeholder in one XML part while that part streams by, and
//! passes every other part through still compressed.
//!
//! ```text
//! cargo run --example rewrite_part -- in.docx out.docx /word/document.xml '{{client}}' 'A & B'
//! ```

use opcstream::{Edit, Event, NewPart, PartName, Reader, Result, Writer, Written};

/// Copies a package, with `text` in place of each `placeholder` in the UTF-8 part `name`.
pub(crate) async fn fill_in(
    mut reader: Reader<'_>,
    mut writer: Writer<'_>,
    name: &PartName,
    placeholder: &str,
    text: &str,
) -> Result<Written> {
    let text = quick_xml::escape::escape(text);
    let mut copier = Edit::new().begin(&mut reader)?;
    let mut taken = None;
    let mut pending = Vec::new();
    while let Some(event) = copier.next_event(&mut reader, &mut writer).await? {
        let ours = taken
            .filter(|&(id, _)| Some(id) == event.id())
            .map(|(_, part)| part);
        match (&event, ours) {
            (Event::PartStart(info), _) if info.name() == name => {
                let part = match info.media_type() {
                    Some(media_type) => NewPart::new(name, media_type)?,
                    None => NewPart::untyped(name)?,
                };
                taken = Some((info.id(), writer.start(part).await?));
            }
            (Event::Data { bytes, .. }, Some(part)) => {
                pending.extend_from_slice(bytes);
                writer
                    .write(part, replace(&mut pending, placeholder, &text))
                    .await?;
            }
            (Event::PartEnd(_), Some(part)) => {
                writer.write(part, std::mem::take(&mut pending)).await?;
                writer.end(part).await?;
            }
            // Many producers put the media types last.
            (Event::MediaType { media_type, .. }, Some(part)) => {
                writer.set_media_type(part, media_type)?;
            }
            (_, Some(_)) => {}
            (_, None) => copier.forward(&event, &mut writer).await?,
        }
    }
    writer.finish().await
}

/// Takes what is ready from `pending`, leaving an ending that could be the start of a placeholder.
fn replace(pending: &mut Vec<u8>, placeholder: &str, text: &str) -> Vec<u8> {
    let mut ready = Vec::new();
    let mut done = 0;
    for at in memchr::memmem::find_iter(pending, placeholder) {
        ready.extend_from_slice(&pending[done..at]);
        ready.extend_from_slice(text.as_bytes());
        done = at + placeholder.len();
    }
    let settled = pending.len().saturating_sub(placeholder.len()).max(done);
    ready.extend_from_slice(&pending[done..settled]);
    pending.drain(..settled);
    ready
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, output, part, placeholder, text] = &arguments[..] else {
        return Err("usage: rewrite_part INPUT OUTPUT PART PLACEHOLDER TEXT".into());
    };
    let reader = Reader::from_tokio(tokio::fs::File::open(input).await?);
    let writer = Writer::from_tokio(tokio::fs::File::create(output).await?);
    fill_in(reader, writer, &part.parse()?, placeholder, text).await?;
    Ok(())
}
