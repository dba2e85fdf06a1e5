//! `opc cat`

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use clap::Args;
use opcstream::{Event, PartName};

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::options::parse_part;
use crate::progress::Progress;
use crate::stdio;
use crate::text::is_unsafe;

#[derive(Args)]
pub(crate) struct Cat {
    #[command(flatten)]
    input: Input,
    /// The part's name, such as /word/document.xml
    #[arg(value_parser = parse_part)]
    part: PartName,
}

impl Cat {
    pub(crate) async fn run(self) -> Outcome {
        let mut out = Sink {
            file: stdio::as_file(io::stdout())?,
            on_terminal: io::stdout().is_terminal().then(Vec::new),
        };
        if let Some(package) = self.input.direct().await? {
            let mut part = package.part(self.part)?;
            let mut progress = out.on_terminal.is_none().then(|| Progress::new(Some(part.size())));
            while let Some(chunk) = part.chunk().await? {
                out.write(&chunk)?;
                progress.iter_mut().for_each(|progress| progress.advance(chunk.len()));
            }
            return Ok(());
        }
        let (mut reader, mut wanted) = (self.input.stream().await?, None);
        while let Some(event) = reader.next_event().await? {
            match event {
                Event::PartStart(info) if *info.name() == self.part => wanted = Some(info.id()),
                Event::Data { id, bytes, .. } if Some(id) == wanted => out.write(&bytes)?,
                _ => {}
            }
        }
        let found = reader.finish().await?.part(&self.part).is_some();
        if found {
            Ok(())
        } else {
            Err(Failure::trouble(format!("the package has no part {}", self.part)))
        }
    }
}

struct Sink {
    file: File,
    /// On a terminal: the start of a character that the last chunk cut.
    on_terminal: Option<Vec<u8>>,
}

impl Sink {
    /// Writes the bytes as they are, except to a terminal, which gets no control characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(pending) = &mut self.on_terminal else { return self.file.write_all(bytes) };
        pending.extend_from_slice(bytes);
        let cut = pending.utf8_chunks().last().map_or(0, |last| last.invalid().len());
        let text = String::from_utf8_lossy(&pending[..pending.len() - cut])
            .replace(|c| is_unsafe(c) && !"\n\r\t".contains(c), "\u{FFFD}");
        pending.drain(..pending.len() - cut);
        self.file.write_all(text.as_bytes())
    }
}
