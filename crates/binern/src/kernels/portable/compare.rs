//! Comparisons, a word at a time.

use crate::kernels::{BUCKET, Compare, WINDOW};

#[derive(Clone, Copy)]
pub(in crate::kernels) struct Words;

#[inline(always)]
fn difference(first: &[u8; WINDOW], second: &[u8; WINDOW], half: usize) -> u128 {
    u128::from_le_bytes(first.as_chunks().0[half]) ^ u128::from_le_bytes(second.as_chunks().0[half])
}

impl Compare for Words {
    #[inline(always)]
    fn prefix(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> usize {
        let bits = match difference(first, second, 0) {
            0 => 128 + difference(first, second, 1).trailing_zeros(),
            low => low.trailing_zeros(),
        };
        bits as usize / 8
    }

    #[inline(always)]
    fn suffix(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> usize {
        let bits = match difference(first, second, 1) {
            0 => 128 + difference(first, second, 0).leading_zeros(),
            high => high.leading_zeros(),
        };
        bits as usize / 8
    }

    #[inline(always)]
    fn tagged(self, bucket: &[u32; BUCKET], mask: u32, tag: u32) -> u32 {
        bucket
            .iter()
            .enumerate()
            .map(|(index, entry)| u32::from(entry & mask == tag) << index)
            .sum()
    }

    #[inline(always)]
    fn prefetch<T>(self, _value: &T) {}
}
