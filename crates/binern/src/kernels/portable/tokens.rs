//! From letters to lengths and offsets.

use super::equal_letters;
use crate::kernels::{Batch, Field};
use crate::lz::format::{MAX_LOW_BITS, OFFSET_BIAS};
use crate::rows::bits::peek;

pub(in crate::kernels) fn extract(
    field: Field,
    tokens: &[Batch],
    values: &mut [Batch],
    marks: &mut [u64],
) {
    for ((tokens, values), marks) in tokens.iter().zip(values).zip(marks) {
        for (value, token) in values.iter_mut().zip(tokens) {
            *value = token >> field.shift & field.max;
        }
        *marks = equal_letters(values, field.max);
    }
}

pub(in crate::kernels) fn keep_from(least: u8, letters: &[u8], out: &mut [u8]) -> usize {
    let mut kept = 0;
    for &letter in letters {
        out[kept] = letter;
        kept += usize::from(letter >= least);
    }
    kept
}

pub(in crate::kernels) fn offsets(
    low: u32,
    letters: &[u8],
    extra: &[u8],
    mut bit: usize,
    out: &mut [u32],
) -> usize {
    // For each letter: the offset when its extra bits are zeros, their mask and their number.
    let codes: [(u32, u32, u8); 256] = std::array::from_fn(|letter| {
        let letter = letter as u32;
        let width = ((letter >> low) + MAX_LOW_BITS - low).min(31 - low);
        let base = (1 << width << low | letter & ((1 << low) - 1)) - OFFSET_BIAS;
        (base, (1 << width) - 1, width as u8)
    });
    for (&letter, out) in letters.iter().zip(out) {
        let (base, mask, width) = codes[usize::from(letter)];
        let bits = match extra.get(bit / 8..bit / 8 + 8).and_then(<[u8]>::first_chunk) {
            Some(bytes) => u64::from_le_bytes(*bytes) >> (bit % 8),
            None => peek(extra, bit),
        };
        *out = base + ((bits as u32 & mask) << low);
        bit += usize::from(width);
    }
    bit
}
