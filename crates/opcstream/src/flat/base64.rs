//! Base64 in lines, coded as it flows.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurposeConfig};
use bytes::Bytes;

use crate::buffer::Arena;
use crate::diagnostic::{Code, Error, Result};
use crate::xml::{Flow, is_space};

const LINE: usize = 76;
const LINE_BYTES: usize = LINE / 4 * 3;
const CONFIG: GeneralPurposeConfig = GeneralPurposeConfig::new()
    .with_decode_padding_mode(DecodePaddingMode::Indifferent)
    .with_decode_allow_trailing_bits(true);

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
static ENGINE: LazyLock<base64::engine::Simd> =
    LazyLock::new(|| base64::engine::Simd::standard(CONFIG));
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
static ENGINE: LazyLock<base64::engine::GeneralPurpose> =
    LazyLock::new(|| base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, CONFIG));

#[derive(Default)]
pub(super) struct Base64Decoder {
    /// Digits with the white space taken out, not yet decoded.
    digits: Vec<u8>,
    padded: bool,
}

impl Base64Decoder {
    pub(super) fn push(&mut self, text: &[u8]) {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', text).chain([text.len()]) {
            let line = text[start..end].trim_ascii();
            if line
                .iter()
                .fold(false, |found, &byte| found | (byte <= b' '))
            {
                self.digits
                    .extend(line.iter().filter(|&&byte| !is_space(byte)));
            } else {
                self.digits.extend_from_slice(line);
            }
            start = end + 1;
        }
    }

    /// Decodes the whole groups so far or, at the end, everything.
    pub(super) fn take(&mut self, arena: &mut Arena, flow: Flow) -> Result<Bytes> {
        let invalid = || {
            Error::new(
                Code::FlatBase64,
                "the part's pkg:binaryData is not valid base64",
            )
        };
        let used = match flow {
            Flow::More => self.digits.len() / 4 * 4,
            Flow::Last => self.digits.len(),
        };
        let digits = &self.digits[..used];
        if digits.is_empty() {
            return Ok(Bytes::new());
        }
        if self.padded {
            return Err(invalid());
        }
        self.padded = digits.ends_with(b"=");
        let most = base64::decoded_len_estimate(digits.len());
        let length = ENGINE
            .decode_slice(digits, arena.room(most, most))
            .map_err(|_| invalid())?;
        self.digits.drain(..digits.len());
        Ok(arena.take(length))
    }
}

#[derive(Default)]
pub(super) struct Base64Encoder {
    /// Less than a line's worth is left here between calls.
    pending: Vec<u8>,
    digits: String,
}

impl Base64Encoder {
    /// Encodes the whole lines so far or, at the end, everything.
    pub(super) fn encode(&mut self, bytes: &[u8], flow: Flow, arena: &mut Arena) -> Bytes {
        self.pending.extend_from_slice(bytes);
        let used = match flow {
            Flow::More => self.pending.len() / LINE_BYTES * LINE_BYTES,
            Flow::Last => self.pending.len(),
        };
        self.digits.clear();
        ENGINE.encode_string(&self.pending[..used], &mut self.digits);
        self.pending.drain(..used);
        let length = self.digits.len() + self.digits.len() / LINE;
        for (out, line) in arena
            .room(length, length)
            .chunks_mut(LINE + 1)
            .zip(self.digits.as_bytes().chunks(LINE))
        {
            out[..line.len()].copy_from_slice(line);
            out[line.len()..].fill(b'\n');
        }
        arena.take(length)
    }
}
