//! The first pass: the alphabet by falling count, and the sizes that follow from it.

use std::cmp::Reverse;

use super::bits::BitWriter;
use super::header::Header;
use super::letter_map::LetterMap;
use super::letters::Cut;
use super::{Alphabet, CodeSet, LetterBits, byte_letters};

pub(super) struct Ranking {
    pub cut: Cut,
    pub set: CodeSet,
    /// The distinct whole letters and their counts, in rank order.
    pub whole: Vec<(u32, u64)>,
    short_letter: u32,
}

impl Ranking {
    pub fn of(input: &[u8], width: LetterBits) -> Self {
        let cut = Cut::new(input.len(), width);
        let mut whole = match width.get() {
            bits @ (1 | 2 | 4 | 8) => count_within_bytes(input, bits),
            _ => count_across_bytes(input, cut),
        };
        whole.sort_unstable_by_key(|&(letter, count)| (Reverse(count), letter));
        let set = CodeSet::for_alphabet(whole.len() + usize::from(cut.has_short()))
            .expect("the last set holds every letter of the widest width");
        Self { cut, set, whole, short_letter: cut.short_letter(input) }
    }

    pub fn alphabet_len(&self) -> usize {
        self.whole.len() + usize::from(self.cut.has_short())
    }

    /// The count of each rank. The short letter occurs once and ranks last.
    pub fn counts(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.whole.iter().map(|&(_, count)| count).chain(self.cut.has_short().then_some(1))
    }

    pub fn payload_len(&self) -> u64 {
        let lens = (0..).map(|rank| u64::from(self.set.code_len(rank)));
        self.counts().zip(lens).map(|(count, len)| count * len).sum::<u64>().div_ceil(8)
    }

    pub fn plain_alphabet(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.cut.plain_alphabet_len(self.whole.len()));
        let mut writer = BitWriter::new(&mut bytes);
        for &(letter, _) in &self.whole {
            writer.put(letter, self.cut.width.get());
        }
        writer.put(self.short_letter, self.cut.short_bits);
        writer.finish();
        bytes
    }

    /// The bytes that the alphabet takes in `form`.
    pub fn stored_alphabet_len(&self, form: Alphabet) -> u64 {
        let plain = self.cut.plain_alphabet_len(self.whole.len()) as u64;
        let compressed =
            || Self::of(&self.plain_alphabet(), LetterBits::BYTE).coded_len(Alphabet::Plain);
        match form {
            Alphabet::Plain => plain,
            Alphabet::Compressed => compressed(),
            // The compressed form lists these same bytes as its own alphabet, and more.
            Alphabet::Auto if self.cut.width == LetterBits::BYTE => plain,
            Alphabet::Auto => plain.min(compressed()),
        }
    }

    pub fn coded_len(&self, form: Alphabet) -> u64 {
        Header::LEN as u64 + self.stored_alphabet_len(form) + self.payload_len()
    }
}

/// For widths that divide a byte, the counts follow from those of the bytes.
fn count_within_bytes(input: &[u8], bits: u8) -> Vec<(u32, u64)> {
    let mut counts = [0; 256];
    for (byte, count) in byte_letters::count(input).into_iter().enumerate() {
        for shift in (0..8).step_by(bits.into()) {
            counts[(byte >> shift) & ((1 << bits) - 1)] += count;
        }
    }
    (0..).zip(counts).filter(|&(_, count)| count > 0).collect()
}

fn count_across_bytes(input: &[u8], cut: Cut) -> Vec<(u32, u64)> {
    let mut places = LetterMap::new(cut);
    let mut counts = Vec::new();
    for letter in cut.whole_letters(input) {
        let place = places.slot(letter);
        if *place == 0 {
            counts.push((letter, 0));
            *place = counts.len() as u32;
        }
        counts[*place as usize - 1].1 += 1;
    }
    counts
}
