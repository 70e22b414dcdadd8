//! From letters to lengths and offsets.

use super::{ONES, equal_bytes};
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
        let (tokens, values) = (tokens.as_chunks().0, values.as_chunks_mut().0);
        *marks = u64::from_le_bytes(std::array::from_fn(|octet| {
            let shifted = u64::from_le_bytes(tokens[octet]) >> field.shift;
            let fields = shifted & (ONES * u64::from(field.max));
            values[octet] = fields.to_le_bytes();
            equal_bytes(fields, field.max)
        }));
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
