//! Writing `<a/>` for `<a></a>`. The canonical form is the same, but .NET reads only the first.

use quick_xml::events::Event;

/// The same XML, with every childless element as an empty-element tag.
pub(crate) fn with_empty_tags(xml: &str) -> String {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut output = String::with_capacity(xml.len());
    let mut copied = 0;
    let mut follows_start_tag = false;
    while let Ok(event) = reader.read_event() {
        let end = reader.buffer_position() as usize;
        match event {
            Event::Eof => break,
            Event::End(_) if follows_start_tag => output.insert(output.len() - 1, '/'),
            _ => output += &xml[copied..end],
        }
        copied = end;
        follows_start_tag = matches!(event, Event::Start(_));
    }
    output + &xml[copied..]
}
