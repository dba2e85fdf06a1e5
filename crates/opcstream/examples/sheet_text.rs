//! Prints the text cells of a workbook's first sheet, from a pipe and with no runtime:
//! `cargo run --example sheet_text < book.xlsx`.
//!
//! A sheet comes before the shared strings that it cites, so the stream is set aside first.

use std::error::Error;
use std::io::BufRead;

use opcstream::blocking::{Package, Reader};
use quick_xml::events::Event;

fn main() -> Result<(), Box<dyn Error>> {
    let package = Package::from_stream(Reader::new(std::io::stdin()))?;
    let mut strings = Vec::new();
    each_text(package.part("/xl/sharedStrings.xml")?, "si", |text| {
        strings.push(text);
    })?;
    each_text(package.part("/xl/worksheets/sheet1.xml")?, "c", |index| {
        if let Some(text) = index
            .parse()
            .ok()
            .and_then(|index: usize| strings.get(index))
        {
            println!("{text}");
        }
    })
}

/// Shows `take` the text of each element of this name. Of cells, only those with a shared string count.
fn each_text(
    part: impl BufRead,
    name: &str,
    mut take: impl FnMut(String),
) -> Result<(), Box<dyn Error>> {
    let mut xml = quick_xml::Reader::from_reader(part);
    let mut buffer = Vec::new();
    let mut open = None;
    loop {
        match (xml.read_event_into(&mut buffer)?, &mut open) {
            (Event::Start(tag), _) if tag.name().0 == name => {
                let is_shared = tag
                    .try_get_attribute("t")?
                    .is_some_and(|it| it.value == "s");
                open = (is_shared || name != "c").then(String::new);
            }
            (Event::Text(text), Some(open)) => *open += &text,
            (Event::GeneralRef(entity), Some(open)) => *open += &format!("&{};", &*entity),
            (Event::End(tag), Some(text)) if tag.name().0 == name => {
                take(quick_xml::escape::unescape(text)?.into());
                open = None;
            }
            (Event::Eof, _) => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}
