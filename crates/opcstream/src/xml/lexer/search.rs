//! The search for the end of markup that a chunk boundary has cut. It sees each byte once.

use quick_xml::parser::{ElementParser, Parser};

enum Goal {
    TagEnd(ElementParser),
    /// The bytes that close a comment or a processing instruction.
    Bytes(&'static [u8]),
}

pub(super) struct Search {
    goal: Goal,
    /// How much of the markup has been searched.
    seen: usize,
}

impl Search {
    pub(super) fn for_tag() -> Self {
        Self {
            goal: Goal::TagEnd(ElementParser::default()),
            seen: 0,
        }
    }

    pub(super) fn between(open: &str, close: &'static str) -> Self {
        Self {
            goal: Goal::Bytes(close.as_bytes()),
            seen: open.len(),
        }
    }

    /// Looks through what is new in `markup`. Returns its length, once its end is there.
    pub(super) fn advance(&mut self, markup: &str) -> Option<usize> {
        let from = self.seen;
        let fresh = &markup.as_bytes()[from..];
        match &mut self.goal {
            Goal::TagEnd(parser) => {
                self.seen += fresh.len();
                Some(from + parser.feed(fresh)? + 1)
            }
            Goal::Bytes(close) => {
                self.seen += fresh.len().saturating_sub(close.len() - 1);
                Some(from + memchr::memmem::find(fresh, close)? + close.len())
            }
        }
    }
}
