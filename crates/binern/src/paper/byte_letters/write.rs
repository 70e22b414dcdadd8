//! Writes five codes for each store.

use super::CODES_PER_WORD;
use crate::paper::ranking::Ranking;

/// A table entry has its code at the top and its length in these bits, which no code reaches.
const LEN_MASK: u64 = 0xF;

#[inline(always)]
pub(super) fn payload(input: &[u8], ranking: &Ranking, out: &mut Vec<u8>) {
    let mut table = [0; 256];
    for (&(letter, _), rank) in ranking.whole.iter().zip(0..) {
        let code = ranking.set.code_of(rank);
        table[letter as usize] = u64::from(code.bits) << (64 - code.len) | u64::from(code.len);
    }

    let start = out.len();
    let end = start + ranking.payload_len() as usize;
    out.resize(end + size_of::<u64>(), 0);
    let mut writer = Writer { table: &table, out, at: start, word: 0, used: 0 };
    let (pairs, rest) = input.as_chunks::<{ 2 * CODES_PER_WORD }>();
    for pair in pairs {
        writer.put(&pair[..CODES_PER_WORD]);
        writer.put(&pair[CODES_PER_WORD..]);
    }
    for letters in rest.chunks(CODES_PER_WORD) {
        writer.put(letters);
    }
    out.truncate(end);
}

struct Writer<'a> {
    table: &'a [u64; 256],
    out: &'a mut [u8],
    at: usize,
    /// The bits of the byte in progress, at the top.
    word: u64,
    /// How many they are. Whole entries are added to it, so only its low six bits count.
    used: u64,
}

impl Writer<'_> {
    #[inline(always)]
    fn put(&mut self, letters: &[u8]) {
        for &letter in letters {
            let entry = self.table[usize::from(letter)];
            self.word |= entry >> (self.used & 63);
            self.used = self.used.wrapping_add(entry);
        }
        self.word &= !LEN_MASK;
        self.out[self.at..self.at + 8].copy_from_slice(&self.word.to_be_bytes());
        let whole_bytes = self.used & 56;
        self.at += (whole_bytes >> 3) as usize;
        self.word <<= whole_bytes;
        self.used &= 7;
    }
}
