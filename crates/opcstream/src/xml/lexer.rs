//! A push tokenizer that checks well-formedness, in time linear in its input however that is cut.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use hashbrown::HashSet;
use quick_xml::XmlVersion;
use quick_xml::events::BytesText;
use quick_xml::name::QName;
use quick_xml::parser::{ElementParser, Parser};

use super::declaration::{self, Verdict};
use super::decode::{self, Decoder};
use super::namespace;
use super::scope::Scope;
use super::syntax::{self, AttributeSpan, Name, Stop};
use crate::diagnostic::{Code, Error, Finding, Limit, Limits, Result, Shown};

/// What [`Lexer::next`] found. The lexer's accessors describe it until the next call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Token {
    Declaration,
    Start,
    /// An empty-element tag gives a `Start`, then an `End` with no text.
    End,
    /// Some character data. A long run comes as several tokens.
    Text,
    /// Some of the inside of a CDATA section.
    CData,
    /// A comment, a processing instruction or a CDATA delimiter.
    Other,
}

pub(crate) struct Attribute<'a> {
    pub(crate) prefix: &'a str,
    pub(crate) namespace: &'a str,
    pub(crate) local: &'a str,
    raw_value: &'a str,
}

impl<'a> Attribute<'a> {
    pub(crate) fn value(&self) -> Cow<'a, str> {
        attribute_value(self.raw_value)
    }
}

fn attribute_value(raw: &str) -> Cow<'_, str> {
    let attribute = quick_xml::events::attributes::Attribute {
        key: QName(""),
        value: raw.into(),
    };
    // Scanning has checked the references.
    attribute
        .normalized_value(XmlVersion::Implicit1_0)
        .unwrap_or(raw.into())
}

/// The search for the end of markup that a chunk boundary has cut.
enum Search {
    Tag(ElementParser),
    /// For a comment or a processing instruction, which ends at these bytes.
    Until(&'static [u8]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Content,
    /// The `End` of an empty-element tag is due.
    AfterEmptyTag,
    CData,
}

pub(crate) struct Lexer {
    decoder: Decoder,
    text: String,
    /// How much text has been dropped from the front of `text`.
    dropped: u64,
    start: usize,
    end: usize,
    /// The search under way, and how much of the markup it has seen.
    search: Option<(Search, usize)>,
    mode: Mode,
    name: Name,
    attributes: Vec<AttributeSpan>,
    scope: Scope,
    seen_root: bool,
    closed: bool,
    /// A fault in bytes after `text`, raised once the text before it has been read.
    fault: Option<Error>,
    limits: Limits,
    tag_limit: Limit,
}

impl Lexer {
    pub(crate) fn new(limits: &Limits, tag_limit: Limit) -> Self {
        Self {
            decoder: Decoder::new(),
            text: String::new(),
            dropped: 0,
            start: 0,
            end: 0,
            search: None,
            mode: Mode::Content,
            name: Name::default(),
            attributes: Vec::new(),
            scope: Scope::default(),
            seen_root: false,
            closed: false,
            fault: None,
            limits: limits.clone(),
            tag_limit,
        }
    }

    /// Adds input. Call [`next`](Self::next) until it returns `None` before adding more.
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.append(bytes, false);
    }

    /// Marks the end of the input, so that [`next`](Self::next) fails if the document is cut short.
    pub(crate) fn close(&mut self) {
        self.append(&[], true);
        self.closed = true;
    }

    fn append(&mut self, bytes: &[u8], last: bool) {
        if self.fault.is_some() || self.closed {
            return;
        }
        self.text.drain(..self.end);
        self.dropped += self.end as u64;
        (self.start, self.end) = (0, 0);
        let old = self.text.len();
        self.fault = self.decoder.decode(bytes, last, &mut self.text).err();
        if let Some(at) = syntax::first_illegal(&self.text[old..]) {
            self.text.truncate(old + at);
            self.fault = Some(self.malformed_at(old + at, "it has a control character"));
        }
    }

    /// Gives back the room of text that has been read, for a lexer that may wait long for more.
    pub(crate) fn shrink(&mut self) {
        if self.text.len() - self.end < self.text.capacity() / 8 {
            self.push(&[]);
            self.text.shrink_to_fit();
        }
    }

    pub(crate) fn bytes_held(&self) -> usize {
        self.text.capacity()
            + self.attributes.capacity() * size_of::<AttributeSpan>()
            + self.scope.bytes_held()
    }

    /// The next token, or `None` if that takes more input or the document is over.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<Token>> {
        self.start = self.end;
        if self.mode == Mode::AfterEmptyTag {
            self.mode = Mode::Content;
            self.scope.close();
            return Ok(Some(Token::End));
        }
        // With no more to come, scan once more: the fault must be the one that uncut input shows.
        if self.search.is_some()
            && self.continue_search().is_none()
            && self.fault.is_none()
            && !self.closed
        {
            return self.starved();
        }
        let scanned = match self.text.as_bytes()[self.start..] {
            _ if self.mode == Mode::CData => self.cdata(),
            [] | [b'<'] => Err(Stop::Incomplete),
            [b'<', b'/', ..] => self.end_tag(),
            [b'<', b'!' | b'?', ..] => return self.special_markup(),
            [b'<', ..] => match syntax::start_tag(&self.text, self.start, &mut self.attributes) {
                Ok(tag) => return self.enter(tag).map(|()| Some(Token::Start)),
                Err(stop) => Err(self.search_tag_end(stop)),
            },
            _ => self.character_data(),
        };
        match scanned {
            Ok(token) => {
                if token == Token::End {
                    self.limits
                        .check(self.tag_limit, (self.end - self.start) as u64)?;
                }
                Ok(Some(token))
            }
            Err(Stop::Incomplete) => self.starved(),
            Err(Stop::Malformed(why)) => Err(self.malformed(why)),
        }
    }

    #[cold]
    fn starved(&mut self) -> Result<Option<Token>> {
        if self.search.is_some() {
            self.limits
                .check(self.tag_limit, (self.text.len() - self.start) as u64)?;
        }
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let rest = &self.text[self.start..];
        match (self.closed, self.seen_root && self.scope.depth() == 0) {
            (false, _) => Ok(None),
            (true, true) if syntax::is_blank(rest) => Ok(None),
            (true, true) => Err(self.malformed("it has text after the root element")),
            (true, false) if self.dropped == 0 && self.text.is_empty() => {
                Err(self.malformed("it is empty"))
            }
            (true, false) => {
                Err(self.malformed("it is truncated: it ends before its root element does"))
            }
        }
    }

    #[cold]
    fn search_tag_end(&mut self, stop: Stop) -> Stop {
        if matches!(stop, Stop::Incomplete) {
            let mut parser = ElementParser::default();
            let rest = &self.text.as_bytes()[self.start..];
            if parser.feed(rest).is_some() {
                return Stop::Malformed("a tag has an unexpected character");
            }
            self.search = Some((Search::Tag(parser), rest.len()));
        }
        stop
    }

    /// Looks through text not yet searched. Returns where the markup ends.
    fn continue_search(&mut self) -> Option<usize> {
        let (search, seen) = self.search.as_mut()?;
        let from = self.start + *seen;
        let fresh = &self.text.as_bytes()[from..];
        let end = match search {
            Search::Tag(parser) => {
                *seen += fresh.len();
                parser.feed(fresh).map(|sign| sign + 1)
            }
            Search::Until(close) => {
                *seen += fresh.len().saturating_sub(close.len() - 1);
                memchr::memmem::find(fresh, close).map(|at| at + close.len())
            }
        }?;
        self.search = None;
        Some(from + end)
    }

    #[inline(always)]
    fn enter(&mut self, tag: syntax::StartTag) -> Result<()> {
        if self.scope.depth() == 0 && std::mem::replace(&mut self.seen_root, true) {
            return Err(self.malformed("it has a second root element"));
        }
        (self.name, self.end) = (tag.name, tag.end);
        if tag.empty {
            self.mode = Mode::AfterEmptyTag;
        }
        self.scope.open(tag.name.bytes(&self.text));
        let text = &self.text;
        let is_plain = |name: Name| !name.has_prefix() && name.bytes(text) != b"xmlns";
        if tag.name.has_prefix()
            || !self
                .attributes
                .iter()
                .all(|attribute| is_plain(attribute.name))
        {
            self.bind_and_resolve()?;
        }
        if self.attributes.len() > 1 && self.repeats_an_attribute() {
            return Err(self.malformed("a tag repeats an attribute"));
        }
        self.limits
            .check(Limit::XmlDepth, self.scope.depth() as u64)?;
        self.limits.check(
            self.tag_limit,
            (self.end - self.start).max(self.scope.bytes_held()) as u64,
        )
    }

    fn bind_and_resolve(&mut self) -> Result<()> {
        for span in &self.attributes {
            let prefix = match (span.name.prefix(&self.text), span.name.local(&self.text)) {
                ("xmlns", prefix) => prefix,
                ("", "xmlns") => "",
                _ => continue,
            };
            let uri = attribute_value(&self.text[span.value.0..span.value.1]);
            if let Err(why) = self.scope.bind(prefix, &uri) {
                return Err(self.malformed(why));
            }
        }
        if self.prefix() == "xmlns" {
            return Err(self.malformed("an element has the reserved prefix xmlns"));
        }
        let mut known = "";
        for name in self
            .attributes
            .iter()
            .map(|span| span.name)
            .chain([self.name])
        {
            let prefix = name.prefix(&self.text);
            if prefix != known && self.scope.resolve(prefix).is_none() {
                return Err(
                    self.malformed(&format!("the prefix \"{}\" is not declared", Shown(prefix)))
                );
            }
            known = prefix;
        }
        Ok(())
    }

    #[inline]
    fn repeats_an_attribute(&self) -> bool {
        if self.attributes.len() > 16 {
            let mut seen = HashSet::with_capacity(self.attributes.len());
            return !self.attributes.iter().all(|span| {
                seen.insert((self.namespace_of(span.name), span.name.local(&self.text)))
            });
        }
        let bytes = self.text.as_bytes();
        let same = |a: Name, b: Name| {
            bytes[a.local] == bytes[b.local]
                && bytes[a.local..a.end] == bytes[b.local..b.end]
                && self.namespace_of(a) == self.namespace_of(b)
        };
        (1..self.attributes.len()).any(|index| {
            self.attributes[..index]
                .iter()
                .any(|earlier| same(earlier.name, self.attributes[index].name))
        })
    }

    fn namespace_of(&self, attribute: Name) -> &str {
        match attribute.prefix(&self.text) {
            "" if attribute.local(&self.text) == "xmlns" => namespace::XMLNS,
            "" => "",
            prefix => self.scope.resolve(prefix).unwrap_or_default(),
        }
    }

    #[inline(always)]
    fn end_tag(&mut self) -> Result<Token, Stop> {
        const MISMATCH: Stop = Stop::Malformed("an end tag does not match the open element");
        let open = self.scope.innermost().ok_or(MISMATCH)?;
        let name_start = self.start + 2;
        // Names are short: a loop beats a call to memcmp.
        if !open
            .iter()
            .zip(&self.text.as_bytes()[name_start..])
            .all(|(a, b)| a == b)
        {
            return Err(MISMATCH);
        }
        match syntax::skip_space(&self.text, name_start + open.len()) {
            Ok((at, b'>')) => self.end = at + 1,
            Ok(_) => return Err(MISMATCH),
            Err(stop) => return Err(self.search_tag_end(stop)),
        }
        self.scope.close();
        Ok(Token::End)
    }

    #[inline(always)]
    fn character_data(&mut self) -> Result<Token, Stop> {
        let bytes = self.text.as_bytes();
        let mut at = self.start;
        let end = loop {
            let near = bytes[at..]
                .iter()
                .take(16)
                .position(|byte| matches!(byte, b'<' | b'&' | b']'));
            let Some(found) = near.or_else(|| memchr::memchr3(b'<', b'&', b']', &bytes[at..]))
            else {
                // A line end must not be cut in two.
                break bytes.len() - usize::from(bytes.ends_with(b"\r"));
            };
            at += found;
            match bytes[at..] {
                [b'<', ..] => break at,
                [b'&', ..] => match syntax::entity(&self.text, at) {
                    Err(Stop::Incomplete) => break at,
                    scanned => at = scanned?,
                },
                [_, b']', b'>', ..] => return Err(Stop::Malformed("text has a bare ]]>")),
                [_] | [_, b']'] => break at,
                _ => at += 1,
            }
        };
        if end == self.start {
            return Err(Stop::Incomplete);
        }
        if self.scope.depth() == 0 && !syntax::is_blank(&self.text[self.start..end]) {
            return Err(Stop::Malformed("it has text outside the root element"));
        }
        self.end = end;
        Ok(Token::Text)
    }

    #[cold]
    fn cdata(&mut self) -> Result<Token, Stop> {
        let rest = &self.text[self.start..];
        let length = match memchr::memmem::find(rest.as_bytes(), b"]]>") {
            Some(0) => {
                (self.mode, self.end) = (Mode::Content, self.start + 3);
                return Ok(Token::Other);
            }
            Some(length) => length,
            None => ["]]", "]", "\r"]
                .iter()
                .find_map(|held| rest.strip_suffix(held))
                .unwrap_or(rest)
                .len(),
        };
        self.end = self.start + length;
        if length == 0 {
            Err(Stop::Incomplete)
        } else {
            Ok(Token::CData)
        }
    }

    /// Scans markup that starts with `<!` or `<?`.
    #[cold]
    fn special_markup(&mut self) -> Result<Option<Token>> {
        let rest = &self.text[self.start..];
        self.search = Some(if rest.starts_with("<?") {
            (Search::Until(b"?>"), 2)
        } else if rest.starts_with("<!--") {
            (Search::Until(b"-->"), 4)
        } else if rest.starts_with("<![CDATA[") && self.scope.depth() > 0 {
            (self.mode, self.end) = (Mode::CData, self.start + 9);
            return Ok(Some(Token::Other));
        } else if rest.len() < 9 {
            return self.starved();
        } else if rest.as_bytes()[..9].eq_ignore_ascii_case(b"<!DOCTYPE") {
            return Err(Error::new(
                Code::XmlDtd,
                "the XML has a DTD (a DOCTYPE declaration)",
            ));
        } else {
            return Err(self.malformed(
                "it has <! markup that is no comment, and no CDATA section inside the root",
            ));
        });
        let Some(end) = self.continue_search() else {
            return self.starved();
        };
        self.end = end;
        self.limits
            .check(self.tag_limit, (end - self.start) as u64)?;
        let raw = self.raw();
        if raw.starts_with("<!") {
            let clean = !raw[4..raw.len() - 2].contains("--");
            return if clean {
                Ok(Some(Token::Other))
            } else {
                Err(self.malformed("a comment has -- inside"))
            };
        }
        match raw[2..raw.len() - 2]
            .split([' ', '\t', '\r', '\n'])
            .next()
            .unwrap_or_default()
        {
            "xml" if self.position() > 0 => {
                Err(self.malformed("the XML declaration is not at the very start"))
            }
            "xml" if declaration::judge(raw) == Verdict::UnknownVersion => {
                Err(self.malformed("the XML declaration does not give version 1.0"))
            }
            "xml" => Ok(Some(Token::Declaration)),
            target if syntax::is_ncname(target) && !target.eq_ignore_ascii_case("xml") => {
                Ok(Some(Token::Other))
            }
            _ => Err(self.malformed("a processing instruction has a bad name")),
        }
    }

    fn malformed(&self, why: &str) -> Error {
        self.malformed_at(self.start, why)
    }

    #[cold]
    fn malformed_at(&self, at: usize, why: &str) -> Error {
        let at = self.dropped + at as u64;
        Error::new(
            Code::XmlMalformed,
            format!("the XML is not well-formed near byte {at} of its text: {why}"),
        )
    }

    /// Where the token starts, in bytes of UTF-8 from the start of the document.
    pub(crate) fn position(&self) -> u64 {
        self.dropped + self.start as u64
    }

    /// The token as it is written.
    #[inline]
    pub(crate) fn raw(&self) -> &str {
        &self.text[self.start..self.end]
    }

    /// Everything from an earlier [`position`](Self::position) since the last push, up to the token.
    pub(crate) fn raw_since(&self, position: u64) -> &str {
        &self.text[(position - self.dropped) as usize..self.start]
    }

    /// The characters that a `Text` or `CData` token stands for.
    pub(crate) fn characters(&self) -> Cow<'_, str> {
        let text = BytesText::from_escaped(self.raw()).xml10_content();
        if self.mode == Mode::CData || memchr::memchr(b'&', text.as_bytes()).is_none() {
            return text;
        }
        quick_xml::escape::unescape(&text)
            .map(Cow::into_owned)
            .map_or(text, Cow::Owned)
    }

    #[inline]
    pub(crate) fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Whether a `Start` token's name or one of its attributes has this prefix.
    #[inline]
    pub(crate) fn uses_prefix(&self, prefix: &str) -> bool {
        let has = |name: Name| {
            name.local - name.start == prefix.len() + 1 && name.prefix(&self.text) == prefix
        };
        has(self.name) || self.attributes.iter().any(|span| has(span.name))
    }

    /// The names in a `Start` token as they are written: its own, then its attributes'.
    pub(crate) fn written_names(&self) -> impl Iterator<Item = &str> {
        let names = [self.name]
            .into_iter()
            .chain(self.attributes.iter().map(|span| span.name));
        names.map(|name| &self.text[name.start..name.end])
    }

    /// The prefix of a `Start` token's name.
    pub(crate) fn prefix(&self) -> &str {
        self.name.prefix(&self.text)
    }

    /// The namespace and local name of a `Start` token.
    pub(crate) fn name(&self) -> (&str, &str) {
        (
            self.scope.resolve(self.prefix()).unwrap_or_default(),
            self.name.local(&self.text),
        )
    }

    /// A `Start` token cut after its name, where attributes can be added.
    pub(crate) fn raw_split_at_attributes(&self) -> (&str, &str) {
        self.raw().split_at(self.name.end - self.start)
    }

    /// The attributes of a `Start` token, without namespace declarations.
    pub(crate) fn attributes(&self) -> impl Iterator<Item = Attribute<'_>> {
        let all = self.attributes.iter().map(|span| Attribute {
            prefix: span.name.prefix(&self.text),
            namespace: self.namespace_of(span.name),
            local: span.name.local(&self.text),
            raw_value: &self.text[span.value.0..span.value.1],
        });
        all.filter(|attribute| attribute.namespace != namespace::XMLNS)
    }

    /// For a `Declaration` token: the encoding that it names, and whether the bytes are in it.
    pub(crate) fn declared_encoding(&self) -> Option<(String, bool)> {
        let label = decode::declared_encoding(self.raw())?;
        let (actual, declared) = (
            self.decoder.encoding(),
            Encoding::for_label(label.as_bytes()),
        );
        let truthful =
            declared == Some(actual) || (actual == UTF_16BE && declared == Some(UTF_16LE));
        Some((label, truthful))
    }

    /// For a `Declaration` token: how it breaks the grammar.
    pub(crate) fn declaration_flaw(&self) -> Option<Finding> {
        let Verdict::IllFormed(why) = declaration::judge(self.raw()) else {
            return None;
        };
        Some(Finding::new(
            Code::XmlMalformed,
            format!("the XML declaration {why}"),
        ))
    }

    /// For a `Declaration` token: all that is wrong with it in the package's own XML.
    pub(crate) fn declaration_flaws(&self) -> impl Iterator<Item = Finding> {
        self.declaration_flaw()
            .into_iter()
            .chain(self.encoding_flaw())
    }

    fn encoding_flaw(&self) -> Option<Finding> {
        let (label, truthful) = self.declared_encoding()?;
        let actual = self.decoder.encoding();
        let why = match truthful {
            false => format!("but is in {}", actual.name()),
            true if [UTF_8, UTF_16LE, UTF_16BE].contains(&actual) => return None,
            true => "which is neither UTF-8 nor UTF-16".into(),
        };
        Some(Finding::new(
            Code::XmlEncoding,
            format!("the XML declares the encoding \"{}\", {why}", Shown(&label)),
        ))
    }
}
