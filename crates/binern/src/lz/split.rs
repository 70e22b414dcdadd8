//! Where segments end.

use super::segment::{OFFSETS, Statistics, joined, plan_offsets};
use crate::rows::{Counts, Plan};

/// What a new segment costs in counts, alphabets and the time to read them, in bits.
const SEGMENT_BITS: u64 = 3000;

/// Fraction bits of [`log2`].
pub(super) const LOG_SHIFT: u32 = 12;

/// The base 2 logarithm of a positive number, in fixed point so that every CPU agrees on it.
#[inline(always)]
pub(super) fn log2(number: u32) -> u32 {
    let zeros = (number | 1).leading_zeros();
    let fraction = (number << zeros << 1) >> (32 - LOG_SHIFT);
    // A parabola brings the straight line to within 0.01 of the curve.
    let bulge = (fraction * ((1 << LOG_SHIFT) - fraction) * 89) >> (LOG_SHIFT + 8);
    ((31 - zeros) << LOG_SHIFT) + fraction + bulge
}

/// The bits that an ideal coder would spend on these letters.
#[inline(always)]
pub(super) fn entropy(counts: &Counts) -> u64 {
    let weighted = |count: u32| u64::from(count) * u64::from(log2(count));
    let letters: u64 = counts.iter().map(|&count| weighted(count)).sum();
    weighted(counts.iter().sum()).saturating_sub(letters) >> LOG_SHIFT
}

/// Whether two stretches differ enough to be coded apart, by a quick estimate.
#[inline(always)]
pub(super) fn differ(first: &Statistics, second: &Statistics) -> bool {
    let both = joined(first, second);
    let (mut together, mut apart) = (0, SEGMENT_BITS);
    for stream in 0..both.len() {
        together += entropy(&both[stream]);
        apart += entropy(&first[stream]) + entropy(&second[stream]);
    }
    apart < together
}

/// Whether two stretches are smaller when coded apart, by planning both ways.
pub(super) fn smaller_apart(first: &Statistics, second: &Statistics) -> bool {
    const COUNT_BITS: usize = 32;
    let bits = |statistics: &Statistics| {
        let plain: usize = statistics[..OFFSETS].iter().map(|counts| Plan::new(counts).bits).sum();
        COUNT_BITS + plain + plan_offsets(&statistics[OFFSETS]).1.bits
    };
    bits(first) + bits(second) < bits(&joined(first, second))
}
