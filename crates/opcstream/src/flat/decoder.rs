//! Reads a Flat OPC document as it arrives.

use std::collections::VecDeque;

use bytes::{Buf, Bytes, BytesMut};

use super::CONTENT_DEPTH;
use super::base64::Base64Decoder;
use super::intrusion::Intrusion;
use crate::buffer::{Arena, Input};
use crate::codec::{Compression, Inflater, Level};
use crate::diagnostic::{Code, Error, Finding, Limit, Limits, Profile, Result, Shown};
use crate::mapping::{Catalog, Event, Format, PartEnd, PartId, PartInfo, Reporter, Storage};
use crate::model::PartName;
use crate::xml::{self, Lexer, Token, namespace};
use crate::zip::{Spelling, mend_slashes};

/// How much input one step reads.
const STEP: usize = 64 * 1024;

const PART_ATTRIBUTES: [&str; 4] = ["name", "contentType", "compression", "padding"];

pub(crate) enum FlatStep {
    Event(Event),
    /// This many bytes of work were done.
    Busy(usize),
    NeedInput,
}

enum Content {
    /// Neither kind of data has begun.
    Awaited,
    /// `copied` is how far the text inside the root has been passed on.
    Xml {
        roots: usize,
        copied: u64,
    },
    Binary(Base64Decoder),
    Over,
}

struct OpenPart {
    id: PartId,
    name: PartName,
    offset: u64,
    size: u64,
    content: Content,
    /// For `pkg:compression="deflate"`: whether the deflate stream has ended.
    deflate_ended: Option<bool>,
}

pub(crate) struct FlatDecoder {
    pub(crate) input: Input,
    lexer: Lexer,
    /// Whether the lexer has used up what it was given.
    hungry: bool,
    closed: bool,
    /// The prefix of `pkg:package`, which parts do not inherit unless they use it.
    own_prefix: String,
    /// Whether `pkg:package` has started.
    has_begun: bool,
    part: Option<OpenPart>,
    intrusion: Intrusion,
    parts: u64,
    xml: BytesMut,
    /// Deflated bytes still to be inflated, and whether the inflater may have more to give.
    deflated: Option<Bytes>,
    inflater: Inflater,
    arena: Arena,
    produced: u64,
    queue: VecDeque<Event>,
    catalog: Catalog,
    reporter: Reporter,
    limits: Limits,
}

impl FlatDecoder {
    pub(crate) fn new(input: Input, limits: &Limits, profile: Profile) -> Self {
        // A part may nest as deep here as it may alone.
        let depth = limits
            .get(Limit::XmlDepth)
            .saturating_add(CONTENT_DEPTH as u64);
        let (own_prefix, xml, inflater, arena, queue) = Default::default();
        Self {
            input,
            lexer: Lexer::new(
                &limits.clone().with(Limit::XmlDepth, depth),
                Limit::FlatTagBytes,
            ),
            hungry: true,
            closed: false,
            own_prefix,
            has_begun: false,
            part: None,
            intrusion: Intrusion::default(),
            parts: 0,
            xml,
            deflated: None,
            inflater,
            arena,
            produced: 0,
            queue,
            catalog: Catalog::new(limits),
            reporter: Reporter::new(limits, profile),
            limits: limits.clone(),
        }
    }

    pub(crate) fn step(&mut self) -> Result<FlatStep> {
        if let Some(event) = self.reporter.next()?.or_else(|| self.queue.pop_front()) {
            return Ok(FlatStep::Event(event));
        }
        self.advance().map_err(|error| match &self.part {
            Some(part) => error.in_part(part.name.as_str()).at(part.offset).fatal(),
            None => error.at(self.lexer.position()).fatal(),
        })
    }

    /// Whether the input has shown itself to be Flat OPC.
    pub(crate) fn has_begun(&self) -> bool {
        self.has_begun
    }

    fn advance(&mut self) -> Result<FlatStep> {
        if let Some(deflated) = self.deflated.take() {
            return self.inflate(deflated).map(|()| FlatStep::Busy(STEP / 16));
        }
        let mut work = 0;
        if self.hungry {
            match (self.input.take(STEP), self.input.ended(), self.closed) {
                (bytes, ..) if !bytes.is_empty() => {
                    self.lexer.push(&bytes);
                    work = bytes.len();
                }
                (_, false, _) => return Ok(FlatStep::NeedInput),
                (_, true, false) => {
                    self.lexer.close();
                    self.closed = true;
                }
                (_, true, true) => {
                    let catalog = std::mem::replace(&mut self.catalog, Catalog::new(&self.limits));
                    return Ok(FlatStep::Event(Event::End(
                        self.reporter.conclude(catalog, Format::Flat),
                    )));
                }
            }
        }
        self.hungry = !self.read_tokens().map_err(|error| self.explain(error))?;
        Ok(FlatStep::Busy(work))
    }

    /// Gives a lexer's error the code that it has for a whole package.
    fn explain(&self, error: Error) -> Error {
        match error
            .finding()
            .filter(|finding| matches!(finding.code(), Code::XmlMalformed | Code::XmlEncoding))
        {
            Some(_) if self.closed && self.lexer.scope().depth() > 0 => Error::new(
                Code::Truncated,
                "the package is truncated: it ends before </pkg:package>",
            ),
            Some(finding) if self.parts == 0 && self.lexer.scope().depth() == 0 => Error::new(
                Code::UnknownFormat,
                format!(
                    "the input is no ZIP archive, and no Flat OPC either: {}",
                    finding.message()
                ),
            ),
            _ => error,
        }
    }

    /// Reads until there is something to hand out. Returns whether the lexer may have more.
    fn read_tokens(&mut self) -> Result<bool> {
        while self.queue.is_empty() && self.deflated.is_none() {
            let token = match self.part.as_ref().map(|part| &part.content) {
                Some(Content::Xml { .. }) if self.lexer.scope().depth() > CONTENT_DEPTH => {
                    match self.copy_xml()? {
                        true => continue,
                        false => None,
                    }
                }
                _ => self.lexer.next()?,
            };
            let Some(token) = token else {
                return self.pass_on(false).map(|()| false);
            };
            self.structure(token)?;
        }
        Ok(true)
    }

    /// Copies the inside of a part's root element as it stands. Returns whether the root has ended.
    fn copy_xml(&mut self) -> Result<bool> {
        let Some(OpenPart {
            content: Content::Xml { copied, .. },
            ..
        }) = &mut self.part
        else {
            return Ok(false);
        };
        loop {
            let token = self.lexer.next()?;
            let (lexer, own) = (&self.lexer, &self.own_prefix);
            let uses_own = token == Some(Token::Start) && lexer.uses_prefix(own);
            if token == Some(Token::Start) && (uses_own || self.intrusion.is_possible(lexer)) {
                self.intrusion.look_at(lexer);
            }
            let ended = match token {
                None => false,
                Some(Token::End) if lexer.scope().depth() == CONTENT_DEPTH => true,
                Some(Token::Start)
                    if uses_own && lexer.scope().bound_at(own) <= Some(CONTENT_DEPTH) =>
                {
                    self.xml
                        .extend_from_slice(lexer.raw_since(*copied).as_bytes());
                    copy_tag(
                        lexer,
                        &mut self.xml,
                        lexer.scope().resolve(own).map(|uri| (own.as_str(), uri)),
                    );
                    *copied = lexer.position() + lexer.raw().len() as u64;
                    if self.xml.len() > STEP {
                        return self.pass_on(false).map(|()| true);
                    }
                    continue;
                }
                Some(_) => continue,
            };
            self.xml
                .extend_from_slice(lexer.raw_since(*copied).as_bytes());
            self.xml.extend_from_slice(lexer.raw().as_bytes());
            *copied = lexer.position() + lexer.raw().len() as u64;
            return Ok(ended);
        }
    }

    /// Handles a token that is not inside a part's root element.
    fn structure(&mut self, token: Token) -> Result<()> {
        let (lexer, depth) = (&self.lexer, self.lexer.scope().depth());
        match (token, self.part.as_mut().map(|part| &mut part.content)) {
            (Token::Declaration, _) => {
                for flaw in lexer.declaration_flaws() {
                    self.reporter.findings.push(flaw.at(0));
                }
            }
            (
                Token::Start,
                Some(Content::Xml {
                    roots: roots @ 0,
                    copied,
                }),
            ) => {
                let own = self.own_prefix.as_str();
                let needed = |&(prefix, _): &(&str, &str)| {
                    prefix != own || own.is_empty() || lexer.uses_prefix(own)
                };
                copy_tag(
                    lexer,
                    &mut self.xml,
                    lexer.scope().inherited().filter(needed),
                );
                (*roots, *copied) = (1, lexer.position() + lexer.raw().len() as u64);
                self.intrusion.look_at_root(lexer, own);
            }
            (Token::Start, _) => self.open_element(depth)?,
            (Token::End, Some(Content::Xml { roots: 0, .. })) => {
                return Err(structure("the part's pkg:xmlData has no element"));
            }
            (Token::End, Some(Content::Xml { .. } | Content::Binary(_))) => {
                self.pass_on(true)?;
                self.part
                    .iter_mut()
                    .for_each(|part| part.content = Content::Over);
            }
            (Token::End, Some(Content::Awaited)) => {
                return Err(structure(
                    "the part has neither pkg:xmlData nor pkg:binaryData",
                ));
            }
            (Token::End, Some(Content::Over)) => self.close_part()?,
            (Token::End, None) if self.parts == 0 => {
                let finding = Finding::new(Code::XmlSchema, "pkg:package has no pkg:part");
                self.reporter.findings.push(finding.at(lexer.position()));
            }
            (Token::Text | Token::CData, Some(Content::Binary(decoder))) => {
                match memchr::memchr(b'&', lexer.raw().as_bytes()) {
                    Some(_) => decoder.push(lexer.characters().as_bytes()),
                    None => decoder.push(lexer.raw().as_bytes()),
                }
            }
            (Token::Text | Token::CData, _) if !xml::is_blank(&lexer.characters()) => {
                return Err(structure("there is text where only elements may stand"));
            }
            // A comment or an instruction beside the root belongs to the part.
            (Token::Other, Some(Content::Xml { .. }))
                if lexer.raw().starts_with("<?") || lexer.raw().starts_with("<!--") =>
            {
                self.xml.extend_from_slice(lexer.raw().as_bytes());
            }
            _ => {}
        }
        Ok(())
    }

    fn open_element(&mut self, depth: usize) -> Result<()> {
        let (uri, local) = self.lexer.name();
        let awaited = self
            .part
            .as_mut()
            .filter(|part| matches!(part.content, Content::Awaited));
        match (depth, (uri == namespace::FLAT).then_some(local), awaited) {
            (1, Some("package"), _) => {
                self.own_prefix = self.lexer.prefix().into();
                self.has_begun = true;
            }
            (1, ..) => {
                let message = format!(
                    "the input is XML, but no Flat OPC: its root is {} in \"{}\"",
                    Shown(local),
                    Shown(uri)
                );
                return Err(Error::new(Code::UnknownFormat, message));
            }
            (2, Some("part"), _) => return self.open_part(),
            (CONTENT_DEPTH, Some("binaryData"), Some(part)) => {
                part.content = Content::Binary(Base64Decoder::default())
            }
            (CONTENT_DEPTH, Some("xmlData"), Some(part)) => {
                (part.content, part.deflate_ended) = (
                    Content::Xml {
                        roots: 0,
                        copied: 0,
                    },
                    None,
                );
                self.xml.extend_from_slice(xml::DECLARATION.as_bytes());
            }
            _ => {
                return Err(structure(&format!(
                    "the element {} is out of place",
                    Shown(local)
                )));
            }
        }
        for stray in self.lexer.attributes() {
            let message = format!(
                "pkg:{local} may not have the attribute {}",
                Shown(stray.local)
            );
            let mut finding = Finding::new(Code::XmlSchema, message).at(self.lexer.position());
            if let Some(part) = &self.part {
                finding = finding.in_part(part.name.as_str());
            }
            self.reporter.findings.push(finding);
        }
        Ok(())
    }

    fn open_part(&mut self) -> Result<()> {
        let offset = self.lexer.position();
        self.parts += 1;
        self.limits.check(Limit::Items, self.parts)?;
        let attribute = |local: &str| {
            let mut named = self
                .lexer
                .attributes()
                .filter(|found| found.namespace == namespace::FLAT && found.local == local);
            named.next().map(|found| found.value())
        };
        let written = attribute("name").ok_or_else(|| structure("a pkg:part has no pkg:name"))?;
        let (name, flaw) =
            PartName::mend_noting(&written).map_err(|error| error.in_part(&written))?;
        let mut report = |finding: Finding| {
            self.reporter
                .findings
                .push(finding.in_part(name.as_str()).at(offset))
        };
        flaw.into_iter().for_each(&mut report);
        for stray in self.lexer.attributes().filter(|found| {
            found.namespace != namespace::FLAT || !PART_ATTRIBUTES.contains(&found.local)
        }) {
            report(Finding::new(
                Code::XmlSchema,
                format!("pkg:part may not have the attribute {}", Shown(stray.local)),
            ));
        }
        let media_type = attribute("contentType").filter(|text| !text.trim().is_empty());
        let media_type = media_type
            .ok_or_else(|| structure("the part has no pkg:contentType").in_part(name.as_str()))?;
        let media_type = self.catalog.intern(&media_type, &mut report)?;
        let id = self.catalog.add_part(&name)?;
        self.catalog.set_media_type(id, &media_type);
        // A ZIP item's name cannot have control characters.
        if !written.contains(|c: char| c.is_ascii_control()) {
            self.catalog
                .set_spelling(id, &Spelling::new(mend_slashes(&written).into()))?;
        }

        let compression = attribute("compression").unwrap_or_default();
        let storage = match compression.trim() {
            "store" => Storage::Flat(Compression::Stored, None),
            "deflateSuperFast" => Storage::Flat(Compression::Auto, Level::new(1)),
            "deflateFast" => Storage::Flat(Compression::Auto, Level::new(2)),
            "deflateMaximum" => Storage::Flat(Compression::Auto, Level::new(9)),
            "" | "deflate" | "deflateNormal" => Storage::Flat(Compression::Auto, None),
            other => {
                return Err(structure(&format!(
                    "pkg:compression is \"{}\", which is unknown",
                    Shown(other)
                ))
                .in_part(name.as_str()));
            }
        };
        let deflate_ended = (compression.trim() == "deflate").then_some(false);
        let padding = attribute("padding").and_then(|text| text.trim().parse::<u64>().ok());
        let growth_hint = padding.map(|padding| u16::try_from(padding).unwrap_or(u16::MAX));
        self.inflater.reset();
        let info = PartInfo {
            id,
            name: name.clone(),
            spelling: self.catalog.unusual_spelling(id).cloned(),
            media_type: Some(media_type),
            offset,
            growth_hint,
            storage,
        };
        self.queue.push_back(Event::PartStart(info));
        self.part = Some(OpenPart {
            id,
            name,
            offset,
            size: 0,
            content: Content::Awaited,
            deflate_ended,
        });
        Ok(())
    }

    fn close_part(&mut self) -> Result<()> {
        if self
            .part
            .as_ref()
            .is_some_and(|part| part.deflate_ended == Some(false))
        {
            return Err(Error::new(
                Code::BadDeflate,
                "the deflated data is corrupt: it ends early",
            ));
        }
        if let Some(OpenPart {
            id,
            name,
            offset,
            size,
            ..
        }) = self.part.take()
        {
            if let Some(finding) = self.intrusion.take() {
                self.reporter
                    .findings
                    .push(finding.in_part(name.as_str()).at(offset));
            }
            self.catalog.add_size(id, size);
            self.queue.push_back(Event::PartEnd(PartEnd {
                id,
                size,
                totals: None,
            }));
        }
        Ok(())
    }

    /// Hands on the content gathered so far.
    fn pass_on(&mut self, last: bool) -> Result<()> {
        let Some(part) = &mut self.part else {
            return Ok(());
        };
        let bytes = match &mut part.content {
            Content::Binary(decoder) => decoder.take(&mut self.arena, last)?,
            _ => self.xml.split().freeze(),
        };
        if part.deflate_ended.is_none() {
            return self.deliver(bytes);
        }
        self.deflated = (!bytes.is_empty()).then_some(bytes);
        Ok(())
    }

    fn inflate(&mut self, mut deflated: Bytes) -> Result<()> {
        let Some(ended) = self
            .part
            .as_mut()
            .and_then(|part| part.deflate_ended.as_mut())
        else {
            return Ok(());
        };
        if *ended {
            return Err(Error::new(
                Code::BadDeflate,
                "the deflated data is corrupt: bytes follow its end",
            ));
        }
        let out = self.inflater.step(&deflated)?;
        deflated.advance(out.consumed);
        *ended = out.ended;
        self.deflated =
            (!deflated.is_empty() || (!out.ended && !out.data.is_empty())).then_some(deflated);
        self.deliver(out.data)
    }

    fn deliver(&mut self, bytes: Bytes) -> Result<()> {
        let Some(part) = self.part.as_mut().filter(|_| !bytes.is_empty()) else {
            return Ok(());
        };
        part.size += bytes.len() as u64;
        self.produced += bytes.len() as u64;
        self.queue.push_back(Event::Data { id: part.id, bytes });
        self.limits
            .check_inflation(self.produced, self.input.offset())
    }
}

/// Copies the lexer's start tag, with namespace declarations added.
fn copy_tag<'a>(
    lexer: &Lexer,
    out: &mut BytesMut,
    declarations: impl IntoIterator<Item = (&'a str, &'a str)>,
) {
    let (name, rest) = lexer.raw_split_at_attributes();
    let mut added = String::new();
    for (prefix, uri) in declarations {
        xml::push_attribute(
            &mut added,
            &format!("xmlns{}{prefix}", if prefix.is_empty() { "" } else { ":" }),
            uri,
        );
    }
    [name, &added, rest]
        .iter()
        .for_each(|text| out.extend_from_slice(text.as_bytes()));
}

fn structure(message: &str) -> Error {
    Error::new(Code::FlatStructure, message)
}
