//! What the counts alone say about an input.

use std::collections::VecDeque;

use super::ranking::Ranking;
use super::{Alphabet, LetterBits};
use crate::Error;

/// The outcome of coding an input with one letter width, worked out without coding it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// The width of a letter.
    pub letter_bits: u8,
    /// The number of distinct letters. Leftover bits at the end count as one.
    pub alphabet_len: u64,
    /// The number of the code set; 0 for the one-bit codes of up to two letters.
    pub code_set: u8,
    /// The exact length of [`encode`](super::encode)'s output with [`Alphabet::Auto`]: header,
    /// alphabet and payload.
    pub coded_bytes: u64,
    /// The part of `coded_bytes` that the codes take. The next two figures compare with this one.
    pub payload_bytes: u64,
    /// The order-0 entropy of the letters, rounded up. No header or alphabet is counted.
    pub entropy_bytes: u64,
    /// The payload under a Huffman code. No header, alphabet or code table is counted.
    pub huffman_bytes: u64,
}

/// Counts the letters of `input` and works out its sizes.
///
/// # Errors
///
/// None at present: `input` may be longer than [`MAX_INPUT_LEN`](super::MAX_INPUT_LEN).
pub fn analyze(input: &[u8], letter_bits: LetterBits) -> Result<Analysis, Error> {
    let ranking = Ranking::of(input, letter_bits);
    let letters = ranking.cut.letters() as f64;
    let entropy: f64 = ranking.counts().map(|n| n as f64 * (letters / n as f64).log2()).sum();
    Ok(Analysis {
        letter_bits: letter_bits.get(),
        alphabet_len: ranking.alphabet_len() as u64,
        code_set: ranking.set.number(),
        coded_bytes: ranking.coded_len(Alphabet::Auto),
        payload_bytes: ranking.payload_len(),
        entropy_bytes: (entropy / 8.0).ceil() as u64,
        huffman_bytes: huffman_bits(ranking.counts().rev().collect()).div_ceil(8),
    })
}

/// The width that codes `input` smallest with [`Alphabet::Auto`]; the narrowest on a tie.
pub fn best_letter_bits(input: &[u8]) -> LetterBits {
    best_width(input, Alphabet::Auto)
}

pub(super) fn best_width(input: &[u8], form: Alphabet) -> LetterBits {
    LetterBits::all()
        .min_by_key(|&width| Ranking::of(input, width).coded_len(form))
        .unwrap_or(LetterBits::BYTE)
}

/// The total length of a Huffman code is the sum of the weights that building it merges.
/// `leaves` rise, and so do the merged weights, so the two lightest are always at the fronts.
fn huffman_bits(mut leaves: VecDeque<u64>) -> u64 {
    if leaves.len() == 1 {
        return leaves[0];
    }
    let mut merged = VecDeque::new();
    let mut total = 0;
    while leaves.len() + merged.len() > 1 {
        let mut lightest = || match (leaves.front(), merged.front()) {
            (Some(leaf), Some(node)) if node < leaf => merged.pop_front(),
            _ => leaves.pop_front().or_else(|| merged.pop_front()),
        };
        let weight = [lightest(), lightest()].into_iter().flatten().sum();
        merged.push_back(weight);
        total += weight;
    }
    total
}
