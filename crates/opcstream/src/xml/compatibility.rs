//! Markup compatibility (ISO/IEC 29500-3): deciding which markup a consumer sees.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::{Lexer, is_blank, namespace};
use crate::diagnostic::{Code, Error, Finding, Findings, Limit, Limits, Result, Shown};

/// What becomes of an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Keep,
    /// The element goes and its content stays.
    Unwrap,
    Drop,
}

/// A namespace with a local name, `*`, or nothing for a namespace that is ignorable.
type Key = (Box<str>, Box<str>);

/// A key is held by its element and by the table.
fn cost((uri, local): &Key) -> u64 {
    2 * (size_of::<Key>() + uri.len() + local.len()) as u64
}

struct Frame {
    /// For `AlternateContent`: whether a branch has been taken.
    branch_taken: Option<bool>,
    declared: Vec<Key>,
}

/// What the compatibility attributes of one tag say.
#[derive(Default)]
struct Directions<'a> {
    declared: Vec<Key>,
    not_understood: Option<&'a str>,
}

pub(super) struct Compatibility {
    understood: &'static str,
    /// How many open elements declare each key.
    in_force: HashMap<Key, usize>,
    frames: Vec<Frame>,
    pub(super) bytes_held: u64,
    limits: Limits,
}

impl Compatibility {
    pub(super) fn new(understood: &'static str, limits: &Limits) -> Self {
        Self {
            understood,
            in_force: HashMap::new(),
            frames: Vec::new(),
            bytes_held: 0,
            limits: limits.clone(),
        }
    }

    fn declares(&self, uri: &str, local: &str) -> bool {
        !self.in_force.is_empty()
            && self
                .in_force
                .contains_key(&(Box::from(uri), Box::from(local)))
    }

    /// Whether attributes and elements of this namespace are hidden from the consumer.
    pub(super) fn hides(&self, uri: &str) -> bool {
        uri == namespace::COMPATIBILITY || (uri != self.understood && self.declares(uri, ""))
    }

    /// Decides on the lexer's start tag. Call [`leave`](Self::leave) when the element ends.
    pub(super) fn enter(&mut self, lexer: &Lexer, findings: &mut Findings) -> Result<Fate> {
        let Directions {
            declared,
            not_understood,
        } = self.read_directions(lexer, findings)?;
        for key in &declared {
            *self.in_force.entry(Key::clone(key)).or_default() += 1;
        }
        let fate = self.decide(lexer, findings);
        let is_alternate = lexer.name() == (namespace::COMPATIBILITY, "AlternateContent");
        self.frames.push(Frame {
            branch_taken: is_alternate.then_some(false),
            declared,
        });
        if let Some(uri) = not_understood
            && fate != Fate::Drop
        {
            let message = format!(
                "the XML must not be read without understanding \"{}\" (MustUnderstand)",
                Shown(uri)
            );
            return Err(Error::new(Code::MarkupCompatibility, message));
        }
        Ok(fate)
    }

    fn read_directions<'a>(
        &mut self,
        lexer: &'a Lexer,
        findings: &mut Findings,
    ) -> Result<Directions<'a>> {
        let mut directions = Directions::default();
        for attribute in lexer
            .attributes()
            .filter(|it| it.namespace == namespace::COMPATIBILITY)
        {
            let name = Shown(attribute.local);
            for entry in attribute.value().split_ascii_whitespace() {
                let (prefix, local) = entry.split_once(':').unwrap_or((entry, ""));
                let Some(uri) = lexer.scope().resolve(prefix) else {
                    findings.push(flaw(format!(
                        "{name} names the undeclared prefix \"{}\"",
                        Shown(prefix)
                    )));
                    continue;
                };
                match (attribute.local, local.is_empty()) {
                    ("Ignorable", true) | ("ProcessContent", false) => {
                        let key = (uri.into(), local.into());
                        self.bytes_held += cost(&key);
                        self.limits.check(Limit::TagBytes, self.bytes_held)?;
                        directions.declared.push(key);
                    }
                    ("MustUnderstand", true) if uri != self.understood => {
                        directions.not_understood = Some(uri);
                    }
                    ("MustUnderstand", true)
                    | ("PreserveElements" | "PreserveAttributes", false) => {}
                    _ => findings.push(flaw(format!(
                        "{name}=\"{}\" is no compatibility markup",
                        Shown(entry)
                    ))),
                }
            }
        }
        Ok(directions)
    }

    fn decide(&mut self, lexer: &Lexer, findings: &mut Findings) -> Fate {
        let (uri, local) = lexer.name();
        let own = (uri == namespace::COMPATIBILITY).then_some(local);
        if own == Some("Choice") && required(lexer).is_none() {
            findings.push(flaw(
                "a Choice lacks Requires, which says when it applies".into(),
            ));
        }
        let hidden = self.hides(uri);
        let content_kept = hidden && (self.declares(uri, local) || self.declares(uri, "*"));
        let branch_taken = self
            .frames
            .last_mut()
            .and_then(|parent| parent.branch_taken.as_mut());
        match (own, branch_taken) {
            (Some(branch @ ("Choice" | "Fallback")), Some(taken)) => {
                let fits =
                    !*taken && (branch == "Fallback" || requires_only(lexer, self.understood));
                *taken |= fits;
                if fits { Fate::Unwrap } else { Fate::Drop }
            }
            (Some("AlternateContent"), None) => Fate::Unwrap,
            (None, None) if content_kept => Fate::Unwrap,
            (None, _) if hidden => Fate::Drop,
            (None, None) => Fate::Keep,
            _ => {
                let name = Shown(local);
                findings.push(flaw(format!(
                    "the element {name} is out of place in compatibility markup"
                )));
                Fate::Drop
            }
        }
    }

    pub(super) fn leave(&mut self) {
        let Some(frame) = self.frames.pop() else {
            return;
        };
        for key in frame.declared {
            self.bytes_held -= cost(&key);
            if let hashbrown::hash_map::Entry::Occupied(mut count) = self.in_force.entry(key) {
                *count.get_mut() -= 1;
                if *count.get() == 0 {
                    count.remove();
                }
            }
        }
    }
}

/// The prefixes that a Choice requires, unless it names none.
fn required(lexer: &Lexer) -> Option<Cow<'_, str>> {
    let requires = lexer
        .attributes()
        .find(|attribute| attribute.namespace.is_empty() && attribute.local == "Requires")?;
    Some(requires.value()).filter(|prefixes| !is_blank(prefixes))
}

fn requires_only(lexer: &Lexer, understood: &str) -> bool {
    required(lexer).is_some_and(|prefixes| {
        prefixes
            .split_ascii_whitespace()
            .all(|prefix| lexer.scope().resolve(prefix) == Some(understood))
    })
}

fn flaw(message: String) -> Finding {
    Finding::new(Code::MarkupCompatibility, message)
}
