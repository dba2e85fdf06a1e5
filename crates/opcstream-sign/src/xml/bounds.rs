//! What a tree would cost, learnt before it is built.
//!
//! Canonicalization copies the namespaces in scope at every element, and scans the document's top
//! level for each comment there. These bounds keep both from growing with the square of the input.

use opcstream::{Limit, Limits};
use quick_xml::events::{BytesStart, Event};

use crate::{Code, Result};

/// The parser and the canonicalizer recurse, so this holds however far the limit is raised.
const DEEPEST: usize = 128;
const MOST_ATTRIBUTES: usize = 256;
const MOST_NAMESPACE_WEIGHT: u64 = 1024;
const MOST_TOP_LEVEL_NODES: usize = 256;
const NODE_BYTES: u64 = 240;
const ATTRIBUTE_BYTES: u64 = 100;
/// Steps for one package, each about the copying of one short namespace declaration.
const WORK: u64 = 1 << 26;

/// The work left for canonicalization, shared by all signatures of a package.
pub(crate) struct Budget {
    pub(crate) limits: Limits,
    work: u64,
}

impl Budget {
    pub(crate) fn new(limits: &Limits) -> Self {
        let work = WORK.max(limits.get(Limit::MetadataBytes) / 2);
        Self {
            limits: limits.clone(),
            work,
        }
    }

    pub(crate) fn spend(&mut self, steps: u64) -> Result<()> {
        let left = self.work.checked_sub(steps);
        self.work = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| {
            let message = "the transforms take more work than max-metadata-bytes allows for";
            Code::TooComplex.because(message).into()
        })
    }
}

/// The steps that one pass over the document takes. It fails if the tree would be too large.
pub(crate) fn weigh(text: &str, limits: &Limits) -> Result<u64> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut scopes = Vec::<Scope>::new();
    let mut top_level = 0;
    let mut steps = text.len() as u64 / 32;
    let mut memory = 2 * text.len() as u64;
    loop {
        let event = reader.read_event().map_err(super::malformed)?;
        top_level += usize::from(scopes.is_empty());
        match &event {
            Event::Eof => return Ok(steps),
            Event::DocType(_) => return Err(Code::Xml.because("the XML has a DTD").into()),
            Event::End(_) => {
                scopes.pop();
                continue;
            }
            Event::Start(tag) | Event::Empty(tag) => {
                let mut scope = scopes.last().copied().unwrap_or_default();
                let attributes = scope.enter(tag)?;
                steps += scope.weight + attributes;
                memory += attributes * ATTRIBUTE_BYTES + (1 + attributes) * scope.copied;
                limits.check(Limit::XmlDepth, scopes.len() as u64 + 1)?;
                if matches!(event, Event::Start(_)) {
                    scopes.push(scope);
                }
            }
            _ => {}
        }
        if scopes.len() >= DEEPEST || top_level > MOST_TOP_LEVEL_NODES {
            let message = "the XML is nested too deeply, or has too many nodes outside its root";
            return Err(Code::TooComplex.because(message).into());
        }
        steps += 1;
        memory += NODE_BYTES;
        // One tree is held at a time, and may take half as much again as what is kept.
        limits.check(Limit::MetadataBytes, memory / 3 * 2)?;
    }
}

/// The namespace declarations in force at an element.
#[derive(Clone, Copy, Default)]
struct Scope {
    weight: u64,
    /// The longest name that needs unescaping, so that each use of it is a copy.
    copied: u64,
}

impl Scope {
    /// Adds the tag's declarations, and returns how many attributes it has.
    fn enter(&mut self, tag: &BytesStart<'_>) -> Result<u64> {
        let mut count = 0;
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(super::malformed)?;
            let name = attribute.key.0;
            let value = &*attribute.value;
            if name.starts_with("xmlns") {
                self.weight += 1 + (name.len() + value.len()) as u64 / 128;
                if value.contains('&') {
                    self.copied = self.copied.max(value.len() as u64);
                }
            }
            count += 1;
            if count > MOST_ATTRIBUTES || self.weight > MOST_NAMESPACE_WEIGHT {
                let message = "an element has too many attributes or namespaces";
                return Err(Code::TooComplex.because(message).into());
            }
        }
        Ok(count as u64)
    }
}
