//! What a code word means, packed into 32 bits, and the three alphabets of RFC 1951.

/// From the lowest byte up: the bits of the code word and its extra bits together, those of the
/// word alone beneath two flags, and then the least value that it stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry(u32);

const LITERAL: u32 = 1 << 15;
const SPECIAL: u32 = 1 << 14;

impl Entry {
    pub(super) const UNSET: Self = Self(0);
    pub(super) const END_OF_BLOCK: Self = Self::special(0);
    /// The word is longer than the table's index.
    pub(super) const LONG: Self = Self::special(1);
    pub(super) const INVALID: Self = Self::special(2);

    const fn special(kind: u32) -> Self {
        Self(kind << 16 | SPECIAL)
    }

    const fn literal(byte: usize) -> Self {
        Self((byte as u32) << 16 | LITERAL)
    }

    const fn range(base: usize, extra_bits: usize) -> Self {
        Self((base as u32) << 16 | extra_bits as u32)
    }

    /// A symbol's meaning, given the length of its word.
    #[inline(always)]
    pub(super) const fn with_length(self, length: usize) -> Self {
        Self(self.0 + 0x101 * length as u32)
    }

    #[inline(always)]
    pub(super) fn is_literal(self) -> bool {
        self.0 & LITERAL != 0
    }

    /// Whether it is neither a literal nor a range.
    #[inline(always)]
    pub(super) fn is_special(self) -> bool {
        self.0 & SPECIAL != 0
    }

    /// Whether it has this meaning, whatever its length.
    #[inline(always)]
    pub(super) fn is(self, special: Self) -> bool {
        self.is_special() && self.base() == special.base()
    }

    /// The bits of the word and its extra bits.
    #[inline(always)]
    pub(super) fn width(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub(super) fn base(self) -> usize {
        (self.0 >> 16) as usize
    }

    /// The value, given the bits that start with the word.
    #[inline(always)]
    pub(super) fn value(self, bits: u64) -> usize {
        let own = bits & ((1 << (self.0 % 32)) - 1);
        self.base() + own.wrapping_shr(self.0 >> 8) as usize
    }
}

pub(super) const END_OF_BLOCK: usize = 256;

/// Literals, the end of a block, and the lengths of matches.
pub(super) const LITERALS: [Entry; 288] = {
    let mut entries = [Entry::INVALID; 288];
    let mut symbol = 0;
    while symbol < END_OF_BLOCK {
        entries[symbol] = Entry::literal(symbol);
        symbol += 1;
    }
    entries[END_OF_BLOCK] = Entry::END_OF_BLOCK;
    let mut base = 3;
    let mut index: usize = 0;
    while index < 28 {
        let extra_bits = (index / 4).saturating_sub(1);
        entries[257 + index] = Entry::range(base, extra_bits);
        base += 1 << extra_bits;
        index += 1;
    }
    entries[285] = Entry::range(258, 0);
    entries
};

pub(super) const DISTANCES: [Entry; 32] = {
    let mut entries = [Entry::INVALID; 32];
    let mut base = 1;
    let mut symbol: usize = 0;
    while symbol < 30 {
        let extra_bits = (symbol / 2).saturating_sub(1);
        entries[symbol] = Entry::range(base, extra_bits);
        base += 1 << extra_bits;
        symbol += 1;
    }
    entries
};

/// A run of the previous length has a value below this, and a run of zeros has this added.
pub(super) const ZEROS: usize = 256;

/// The alphabet in which a block gives the lengths of its words: a literal is one length, and a
/// range is a run.
pub(super) const LENGTHS: [Entry; 19] = {
    let mut entries = [Entry::INVALID; 19];
    let mut symbol = 0;
    while symbol < 16 {
        entries[symbol] = Entry::literal(symbol);
        symbol += 1;
    }
    entries[16] = Entry::range(3, 2);
    entries[17] = Entry::range(ZEROS + 3, 3);
    entries[18] = Entry::range(ZEROS + 11, 7);
    entries
};
