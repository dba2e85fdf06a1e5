//! The white space rules of XML, which the tree's parser does not apply to attribute values.
//!
//! Without them a tab and `&#9;` would have one canonical form, though they mean different things.

use std::borrow::Cow;

use quick_xml::events::Event;

/// Makes every line end a line feed, and every tab or line feed inside a start tag a space.
pub(super) fn normalize(mut text: Cow<'_, str>) -> Cow<'_, str> {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    let mut reader = quick_xml::Reader::from_str(&text);
    let mut normal = String::new();
    let mut copied = 0;
    // Damage is left for the parser to report.
    reader.config_mut().check_end_names = false;
    while let Some(event) = reader
        .read_event()
        .ok()
        .filter(|event| *event != Event::Eof)
    {
        let (Event::Start(tag) | Event::Empty(tag)) = event else {
            continue;
        };
        let raw = tag.attributes_raw();
        let start = raw.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        if let Some(before) = text
            .get(copied..start)
            .filter(|_| raw.contains(['\t', '\n']))
        {
            normal += before;
            normal += &raw.replace(['\t', '\n'], " ");
            copied = start + raw.len();
        }
    }
    if copied == 0 {
        text
    } else {
        (normal + &text[copied..]).into()
    }
}
