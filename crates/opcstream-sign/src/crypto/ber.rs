//! Turning BER into DER. Firefox's key files and Bouncy Castle's tokens leave lengths open and cut
//! strings into pieces, and the der crate reads neither inside a field of any type.

use zeroize::Zeroizing;

const CONSTRUCTED: u8 = 0x20;
const OCTET_STRING: u8 = 0x04;
/// The low bits of a tag that goes on in further bytes, which no structure of ours has.
const LONG_TAG: u8 = 0x1F;
const OPEN_LENGTH: u8 = 0x80;
const END_OF_CONTENTS: [u8; 2] = [0, 0];
const DEEPEST: usize = 32;

type Buffer = Zeroizing<Vec<u8>>;

/// One value with definite lengths and whole strings. DER comes back as it is.
pub(crate) fn to_der(mut ber: &[u8]) -> Option<Buffer> {
    let (tag, content) = take_value(&mut ber, 0)?;
    let mut der = Buffer::default();
    put_value(&mut der, tag, &content);
    ber.is_empty().then_some(der)
}

fn take_value(input: &mut &[u8], depth: usize) -> Option<(u8, Buffer)> {
    let tag = *input.split_off_first()?;
    if tag & LONG_TAG == LONG_TAG || depth == DEEPEST {
        return None;
    }
    let is_constructed = tag & CONSTRUCTED != 0;
    let mut content = Buffer::default();
    if is_constructed && input.first() == Some(&OPEN_LENGTH) {
        input.split_off_first();
        while !input.starts_with(&END_OF_CONTENTS) {
            move_child(input, tag, &mut content, depth)?;
        }
        input.split_off(..END_OF_CONTENTS.len())?;
    } else {
        let length = take_length(input)?;
        let mut inside = input.split_off(..length)?;
        if !is_constructed {
            return Some((tag, Buffer::new(inside.into())));
        }
        while !inside.is_empty() {
            move_child(&mut inside, tag, &mut content, depth)?;
        }
    }
    Some((if is_in_pieces(tag) { OCTET_STRING } else { tag }, content))
}

fn is_in_pieces(tag: u8) -> bool {
    tag == OCTET_STRING | CONSTRUCTED
}

fn move_child(input: &mut &[u8], parent: u8, output: &mut Vec<u8>, depth: usize) -> Option<()> {
    let (tag, content) = take_value(input, depth + 1)?;
    if is_in_pieces(parent) {
        output.extend_from_slice(&content);
    } else {
        put_value(output, tag, &content);
    }
    Some(())
}

fn take_length(input: &mut &[u8]) -> Option<usize> {
    match *input.split_off_first()? {
        short @ ..=0x7F => Some(short.into()),
        long @ 0x81..=0x84 => {
            let digits = input.split_off(..usize::from(long & 0x7F))?;
            Some(
                digits
                    .iter()
                    .fold(0, |length, &digit| length << 8 | usize::from(digit)),
            )
        }
        _ => None,
    }
}

fn put_value(output: &mut Vec<u8>, tag: u8, content: &[u8]) {
    output.push(tag);
    if let Ok(short @ ..0x80) = u8::try_from(content.len()) {
        output.push(short);
    } else {
        let digits = content.len().to_be_bytes();
        let digits = &digits[content.len().leading_zeros() as usize / 8..];
        output.push(0x80 | digits.len() as u8);
        output.extend(digits);
    }
    output.extend(content);
}
