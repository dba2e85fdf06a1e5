//! Whether a part can stand inline in Flat OPC, and its text if it can.

use bytes::Bytes;

use super::portable::{is_portable_markup, is_portable_tag};
use crate::diagnostic::{Limit, Limits, Result};
use crate::model::MediaType;
use crate::xml::{Decoder, Flow, Lexer, Token, namespace};

/// Room for the elements round a part, which count towards the reader's limit too.
const WRAPPER_BYTES: u64 = 1024;

/// Whether parts of this type may go inline. Word wants these two kinds of XML as binary.
pub(super) fn suits_inline(media_type: &MediaType) -> bool {
    // Inline text becomes UTF-8, which would belie any other charset.
    media_type
        .parameter("charset")
        .is_none_or(|charset| charset.eq_ignore_ascii_case("utf-8"))
        && media_type.is_xml()
        && !media_type.is("image/svg+xml")
        && !media_type.is("application/xhtml+xml")
}

/// Watches a part go by for anything that would break it, or the document, if it stood inline.
pub(super) struct InlineCheck {
    lexer: Lexer,
    /// Where the text starts, after its declaration and leading white space.
    start: Option<u64>,
}

impl InlineCheck {
    pub(super) fn new(limits: &Limits) -> Self {
        let room = limits
            .get(Limit::FlatTagBytes)
            .saturating_sub(WRAPPER_BYTES);
        Self {
            lexer: Lexer::new(
                &limits.clone().with(Limit::FlatTagBytes, room),
                Limit::FlatTagBytes,
            ),
            start: None,
        }
    }

    /// Returns whether the part can still go inline.
    pub(super) fn feed(&mut self, bytes: &[u8]) -> bool {
        bytes.chunks(32 * 1024).all(|slice| {
            self.lexer.push(slice);
            self.run()
        })
    }

    pub(super) fn bytes_held(&self) -> u64 {
        (size_of::<Self>() + self.lexer.bytes_held()) as u64
    }

    /// The part's text, if all of it can go inline.
    pub(super) fn finish(mut self) -> Option<InlineText> {
        self.lexer.close();
        self.run().then(|| InlineText {
            decoder: Decoder::new(),
            skip: self.start.unwrap_or(0),
        })
    }

    fn run(&mut self) -> bool {
        loop {
            let token = match self.lexer.next() {
                Ok(Some(token)) => token,
                outcome => return outcome.is_ok(),
            };
            if !self.admits(token) {
                return false;
            }
            if self.start.is_none() && matches!(token, Token::Start | Token::Other) {
                self.start = Some(self.lexer.position());
            }
        }
    }

    #[inline]
    fn admits(&self, token: Token) -> bool {
        let lexer = &self.lexer;
        match token {
            Token::Declaration => {
                let declaration = lexer.declaration();
                declaration.grammar_flaw().is_none() && !declaration.names_wrong_encoding()
            }
            Token::Start => {
                lexer
                    .scope()
                    .declared_here()
                    .all(|(_, uri)| uri != namespace::FLAT)
                    && is_portable_tag(lexer)
            }
            Token::Other => is_portable_markup(lexer.raw()),
            Token::End | Token::Text | Token::CData => true,
        }
    }
}

/// Transcodes a checked part to UTF-8, without its declaration.
pub(super) struct InlineText {
    decoder: Decoder,
    skip: u64,
}

impl InlineText {
    pub(super) fn convert(&mut self, bytes: &[u8], flow: Flow) -> Result<Bytes> {
        let mut text = String::new();
        self.decoder.decode(bytes, flow, &mut text)?;
        let skipped = self.skip.min(text.len() as u64);
        self.skip -= skipped;
        Ok(Bytes::from(text).slice(skipped as usize..))
    }
}
