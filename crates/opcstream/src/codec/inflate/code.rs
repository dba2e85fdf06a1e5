//! A Huffman code, and the table that decodes it.

use std::cmp::Ordering;

use super::entry::Entry;

const LONGEST_WORD: usize = 15;
/// No table has a wider index.
const WIDEST_INDEX: usize = 11;

/// Words are numbered with their first bit highest, and arrive with it lowest.
static REVERSED: [u16; 1 << WIDEST_INDEX] = {
    let mut reversed = [0; 1 << WIDEST_INDEX];
    let mut word = 0;
    while word < reversed.len() {
        reversed[word] = (word as u16).reverse_bits() >> (16 - WIDEST_INDEX);
        word += 1;
    }
    reversed
};

/// How the words of a code fill the space of all words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Complete,
    /// It has no word, or one of a single bit.
    Bare,
    Invalid,
}

/// A code for up to `SYMBOLS` symbols, with a table of `SLOTS` entries, a power of two.
pub(super) struct Code<const SYMBOLS: usize, const SLOTS: usize> {
    table: [Entry; SLOTS],
    counts: [u16; LONGEST_WORD + 1],
    /// The meanings of the words of each length, in order.
    by_length: [[Entry; SYMBOLS]; LONGEST_WORD + 1],
}

impl<const SYMBOLS: usize, const SLOTS: usize> Code<SYMBOLS, SLOTS> {
    const INDEX_BITS: usize = SLOTS.ilog2() as usize;

    pub(super) const EMPTY: Self = Self {
        table: [Entry::UNSET; SLOTS],
        counts: [0; LONGEST_WORD + 1],
        by_length: [[Entry::UNSET; SYMBOLS]; LONGEST_WORD + 1],
    };

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.counts = [0; LONGEST_WORD + 1];
    }

    /// Adds the next symbol. A length of zero gives it no word.
    #[inline(always)]
    pub(super) fn push(&mut self, meaning: Entry, length: usize) {
        let length = length & LONGEST_WORD;
        let count = self.counts[length];
        self.by_length[length][usize::from(count)] = meaning.with_length(length);
        self.counts[length] = count + 1;
    }

    #[inline(always)]
    fn words(&self, length: usize) -> &[Entry] {
        &self.by_length[length][..self.counts[length].into()]
    }

    /// Makes the table for the symbols that were pushed.
    #[inline(always)]
    pub(super) fn build(&mut self) -> Shape {
        let mut space = 0;
        for length in 1..=LONGEST_WORD {
            space += usize::from(self.counts[length]) << (LONGEST_WORD - length);
        }
        let space_of_single_bits = usize::from(self.counts[1]) << (LONGEST_WORD - 1);
        let shape = match space.cmp(&(1 << LONGEST_WORD)) {
            Ordering::Equal => Shape::Complete,
            Ordering::Less if space == space_of_single_bits => Shape::Bare,
            _ => return Shape::Invalid,
        };
        let unused = if shape == Shape::Bare {
            Entry::INVALID.with_length(1)
        } else {
            Entry::LONG
        };
        self.fill(unused);
        shape
    }

    /// Doubles the table for each length, which repeats the shorter words, and adds those that are new.
    #[inline(always)]
    fn fill(&mut self, unused: Entry) {
        self.table[0] = unused;
        // The next word, in the highest of `WIDEST_INDEX` bits.
        let mut word = 0;
        for length in 1..=Self::INDEX_BITS {
            let half = 1 << (length - 1);
            self.table.copy_within(..half, half);
            for &entry in &self.by_length[length][..self.counts[length].into()] {
                let slot = usize::from(REVERSED[word % REVERSED.len()]);
                self.table[slot % SLOTS] = entry;
                word += 1 << (WIDEST_INDEX - length);
            }
        }
    }

    /// The entry of the word that `bits` start with, or [`Entry::LONG`].
    #[inline(always)]
    pub(super) fn look_up(&self, bits: u64) -> Entry {
        self.table[bits as usize % SLOTS]
    }

    /// The entry of the word that `bits` start with, however long that is.
    #[inline(always)]
    pub(super) fn decode(&self, bits: u64) -> Entry {
        match self.look_up(bits) {
            Entry::LONG => self.search(bits),
            entry => entry,
        }
    }

    /// Finds a word without the table, one bit at a time. The words of a length are consecutive.
    #[cold]
    fn search(&self, bits: u64) -> Entry {
        let mut rank = 0;
        for length in 1..=LONGEST_WORD {
            rank = 2 * rank + (bits >> (length - 1)) as usize % 2;
            let words = self.words(length);
            if let Some(&entry) = words.get(rank) {
                return entry;
            }
            rank -= words.len();
        }
        Entry::INVALID
    }
}
