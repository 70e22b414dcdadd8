//! Writes five codes for each store, and on a long input two for each look-up.

use super::CODES_PER_WORD;
use crate::paper::ranking::Ranking;

/// A table entry has its code at the top and its length in these bits, which no code reaches.
const LEN_MASK: u64 = 0x1F;

/// Below this many letters, a table of pairs takes longer to fill than it saves.
const PAIRS_PAY_FROM: usize = 128 << 10;

#[inline(always)]
pub(super) fn payload(input: &[u8], ranking: &Ranking, out: &mut Vec<u8>) {
    let mut singles = [0; 256];
    for (&(letter, _), rank) in ranking.whole.iter().zip(0..) {
        let code = ranking.set.code_of(rank);
        singles[letter as usize] = u64::from(code.bits) << (64 - code.len) | u64::from(code.len);
    }
    let single = |letter: u8| singles[usize::from(letter)];

    let start = out.len();
    let end = start + ranking.payload_len() as usize;
    out.resize(end + size_of::<u64>(), 0);
    let mut writer = Writer { out: &mut out[start..], word: 0, used: 0 };
    let (groups, rest) = input.as_chunks::<CODES_PER_WORD>();
    if input.len() < PAIRS_PAY_FROM {
        for letters in groups {
            writer.put(letters.map(single));
        }
    } else {
        let pairs = pair_table(&singles);
        for [four @ .., fifth] in groups {
            let four = u32::from_le_bytes(*four) as usize;
            writer.put([pairs[four & 0xFFFF], pairs[four >> 16], single(*fifth)]);
        }
    }
    for &letter in rest {
        writer.put([single(letter)]);
    }
    out.truncate(end);
}

/// The joined codes of two letters, with the first letter in the low byte of the index.
#[inline(always)]
fn pair_table(singles: &[u64; 256]) -> Box<[u64; 1 << 16]> {
    let mut pairs: Box<[u64; 1 << 16]> = vec![0; 1 << 16].try_into().expect("the lengths agree");
    for (row, &second) in pairs.chunks_exact_mut(256).zip(singles).filter(|(_, e)| **e != 0) {
        for (pair, &first) in row.iter_mut().zip(singles) {
            *pair = (first | (second & !LEN_MASK) >> (first & LEN_MASK)) + (second & LEN_MASK);
        }
    }
    pairs
}

struct Writer<'a> {
    /// From the byte in progress on.
    out: &'a mut [u8],
    /// The bits of that byte, at the top.
    word: u64,
    /// How many they are. Whole entries are added to it, so only its low six bits count.
    used: u64,
}

impl Writer<'_> {
    /// Writes entries that hold at most [`CODES_PER_WORD`] codes between them.
    #[inline(always)]
    fn put<const N: usize>(&mut self, entries: [u64; N]) {
        for entry in entries {
            self.word |= entry >> (self.used & 63);
            self.used = self.used.wrapping_add(entry);
        }
        self.word &= !LEN_MASK;
        self.out[..8].copy_from_slice(&self.word.to_be_bytes());
        let whole_bytes = self.used & 56;
        self.out = &mut std::mem::take(&mut self.out)[(whole_bytes >> 3) as usize..];
        self.word <<= whole_bytes;
        self.used &= 7;
    }
}
