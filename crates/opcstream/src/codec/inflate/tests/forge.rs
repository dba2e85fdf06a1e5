//! Sound streams that no encoder would write: lopsided codes, single words, empty blocks.

use fastrand::Rng;

const LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

#[derive(Default)]
struct Forge {
    bits: Vec<bool>,
    /// How many bytes the stream gives so far.
    size: usize,
}

/// The length of each symbol's word.
struct Code(Vec<usize>);

impl Code {
    /// A code for `used` among `count` symbols, made by splitting leaves of a tree.
    fn random(random: &mut Rng, count: usize, used: &[usize], longest: usize) -> Self {
        let is_lopsided = random.bool();
        let mut leaves = vec![1, 1];
        while leaves.len() < used.len() {
            let deepest = leaves.len() - 1;
            let goes_deeper = is_lopsided && leaves[deepest] < longest;
            let leaf = if goes_deeper {
                deepest
            } else {
                random.usize(..leaves.len())
            };
            if leaves[leaf] < longest {
                leaves[leaf] += 1;
                leaves.push(leaves[leaf]);
            }
        }
        let mut lengths = vec![0; count];
        for (&symbol, length) in used.iter().zip(leaves) {
            lengths[symbol] = length;
        }
        Self(lengths)
    }

    /// The word of every symbol, as RFC 1951 numbers them.
    fn words(&self) -> Vec<Word> {
        let mut words = vec![Word::default(); self.0.len()];
        let mut value = 0;
        for length in 1..=15 {
            value *= 2;
            for symbol in (0..words.len()).filter(|&symbol| self.0[symbol] == length) {
                words[symbol] = Word { value, length };
                value += 1;
            }
        }
        words
    }
}

#[derive(Clone, Copy, Default)]
struct Word {
    value: usize,
    length: usize,
}

/// At least `least` of the numbers below `count`, in any order.
fn some_of(random: &mut Rng, count: usize, least: usize) -> Vec<usize> {
    let mut symbols = Vec::from_iter(0..count);
    random.shuffle(&mut symbols);
    let most = if random.bool() {
        count
    } else {
        count.min(least + 2)
    };
    symbols.truncate(random.usize(least..=most));
    symbols
}

/// The least value and the extra bits of a symbol, where `group` symbols share a number of bits.
fn range(first: usize, group: usize, index: usize) -> (usize, usize) {
    let extra_bits = |index: usize| (index / group).saturating_sub(1);
    let below: usize = (0..index).map(|earlier| 1 << extra_bits(earlier)).sum();
    (first + below, extra_bits(index))
}

impl Forge {
    fn number(&mut self, value: usize, count: usize) {
        self.bits
            .extend((0..count).map(|bit| value >> bit & 1 == 1));
    }

    fn word(&mut self, word: Word) {
        self.bits
            .extend((0..word.length).rev().map(|bit| word.value >> bit & 1 == 1));
    }

    fn stored_block(&mut self, random: &mut Rng) {
        self.number(0, 2);
        self.number(random.usize(..), self.bits.len().wrapping_neg() % 8);
        let length = random.usize(..50);
        self.number(length, 16);
        self.number(!length, 16);
        for _ in 0..length {
            self.number(random.usize(..), 8);
        }
        self.size += length;
    }

    fn fixed_block(&mut self, random: &mut Rng) {
        self.number(1, 2);
        let literals = Code([[8; 144].as_slice(), &[9; 112], &[7; 24], &[8; 8]].concat());
        let used_literals = some_of(random, 286, 1);
        let used_distances = some_of(random, 30, 0);
        self.symbols(
            random,
            (&literals, &used_literals),
            (&Code(vec![5; 32]), &used_distances),
        );
    }

    fn dynamic_block(&mut self, random: &mut Rng) {
        self.number(2, 2);
        let literal_count = random.usize(257..=286);
        let distance_count = random.usize(1..=30);
        let mut used_literals = some_of(random, literal_count, 0);
        if !used_literals.contains(&256) {
            used_literals.push(256);
        }
        let used_distances = some_of(random, distance_count, 0);
        let literals = Code::random(random, literal_count, &used_literals, 15);
        let distances = Code::random(random, distance_count, &used_distances, 15);
        self.number(literal_count - 257, 5);
        self.number(distance_count - 1, 5);
        self.lengths(random, &[&literals.0[..], &distances.0].concat());
        self.symbols(
            random,
            (&literals, &used_literals),
            (&distances, &used_distances),
        );
    }

    /// Writes the lengths of both codes. Runs may pass from one into the other.
    fn lengths(&mut self, random: &mut Rng, lengths: &[usize]) {
        let all = some_of(random, 19, 19);
        let code = Code::random(random, 19, &all, 7);
        self.number(19 - 4, 4);
        for symbol in LENGTH_ORDER {
            self.number(code.0[symbol], 3);
        }
        let words = code.words();
        let mut at = 0;
        while let Some(&length) = lengths.get(at) {
            let run = lengths[at..]
                .iter()
                .take_while(|&&next| next == length)
                .count();
            let repeats = at > 0 && lengths[at - 1] == length;
            let (symbol, least, extra_bits) = match run {
                11.. if length == 0 && random.bool() => (18, 11, 7),
                3.. if length == 0 && random.bool() => (17, 3, 3),
                3.. if repeats => (16, 3, 2),
                _ => (length, 1, 0),
            };
            let extra = random.usize(..(1 << extra_bits).min(run - least + 1));
            self.word(words[symbol]);
            self.number(extra, extra_bits);
            at += least + extra;
        }
    }

    /// Writes a block's content, with the given symbols of each code.
    fn symbols(
        &mut self,
        random: &mut Rng,
        (literals, used_literals): (&Code, &[usize]),
        (distances, used_distances): (&Code, &[usize]),
    ) {
        let literals = literals.words();
        let distances = distances.words();
        for _ in 1..1 << random.u32(..11) {
            let symbol = used_literals[random.usize(..used_literals.len())];
            if symbol < 256 {
                self.word(literals[symbol]);
                self.size += 1;
            } else if let (257.., Some(&far)) = (symbol, random.choice(used_distances)) {
                let (length, length_bits) = if symbol == 285 {
                    (258, 0)
                } else {
                    range(3, 4, symbol - 257)
                };
                let (distance, distance_bits) = range(1, 2, far);
                if distance > self.size {
                    continue;
                }
                let longer = random.usize(..1 << length_bits);
                let further = random.usize(..1 << distance_bits).min(self.size - distance);
                self.word(literals[symbol]);
                self.number(longer, length_bits);
                self.word(distances[far]);
                self.number(further, distance_bits);
                self.size += length + longer;
            }
        }
        self.word(literals[256]);
    }
}

pub(super) fn stream(random: &mut Rng) -> Vec<u8> {
    let mut forge = Forge::default();
    for blocks_left in (0..random.usize(1..6)).rev() {
        forge.number(usize::from(blocks_left == 0), 1);
        match random.u8(..5) {
            0 => forge.stored_block(random),
            1 => forge.fixed_block(random),
            _ => forge.dynamic_block(random),
        }
    }
    let byte = |bits: &[bool]| {
        bits.iter()
            .rev()
            .fold(0, |byte, &bit| byte << 1 | u8::from(bit))
    };
    forge.bits.chunks(8).map(byte).collect()
}
