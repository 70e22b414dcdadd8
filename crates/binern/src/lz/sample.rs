//! A quick look at a block, to tell whether coding it would be time lost.

use super::split::{LOG_SHIFT, log2};

/// A smaller block is simply tried: that is quick, and a sample of it would say little.
const MIN_LEN: usize = 16 << 10;

/// A probe of this many bytes is taken every so often. A compressible stretch that lies between
/// two probes is at most 0.8% of a 1 MiB block.
const PROBE_LEN: usize = 64;
const PROBE_STEP: usize = 8 << 10;

/// Random probes have 57 distinct bytes on average, and fewer than this once in 10^7.
const MIN_DISTINCT: u32 = 44;

/// Whether coding `input` is unlikely to shrink it, judged from a small part of its bytes.
///
/// It says no when any stretch of 8 KiB has skewed bytes, when all are slightly skewed, or when a
/// sixteenth of the block repeats, at whatever distance.
pub fn looks_incompressible(input: &[u8]) -> bool {
    input.len() >= MIN_LEN && bytes_look_random(input) && !has_repeats(input)
}

fn bytes_look_random(input: &[u8]) -> bool {
    /// With less than this to gain from a byte, BIN@ERN's codes are no shorter than 8 bits.
    const MAX_GAIN: u64 = (1 << LOG_SHIFT) / 4;
    /// Fewer probes than this would make any bytes seem skewed.
    const MIN_PROBES: usize = 32;

    let mut counts = [0; 256];
    for probe in input.windows(PROBE_LEN).step_by(PROBE_STEP.min(input.len() / MIN_PROBES)) {
        let mut seen = [0u8; 256];
        for &byte in probe {
            counts[usize::from(byte)] += 1;
            seen[usize::from(byte)] = 1;
        }
        if u32::from(seen.iter().sum::<u8>()) < MIN_DISTINCT {
            return false;
        }
    }
    let total: u32 = counts.iter().sum();
    let weighted: u64 = counts.iter().map(|&count| u64::from(count) * u64::from(log2(count))).sum();
    u64::from(log2(total)) + MAX_GAIN > (8 << LOG_SHIFT) + weighted / u64::from(total)
}

/// Looks for eight bytes that occur twice.
///
/// The first `STEP` positions of each period are remembered, and every `STEP`th position is looked
/// up. Whatever the distance of a copy, one of the latter is the copy of one of the former, so
/// a repeat is found if it holds the start of a period.
fn has_repeats(input: &[u8]) -> bool {
    const STEP: usize = 256;
    /// At 1 MiB this remembers as many positions as it looks up.
    const PERIODS: usize = 16;
    const SLOTS: usize = 4 * STEP * PERIODS;

    let slot = |word: &[u8]| {
        let word = u64::from_le_bytes(std::array::from_fn(|index| word[index]));
        let hash = word.wrapping_mul(0x9e37_79b1_85eb_ca87);
        ((hash >> (64 - SLOTS.ilog2())) as usize, (hash >> 16) as u32 | 1)
    };
    let mut checks = vec![0; SLOTS];
    for period in input.chunks(input.len().div_ceil(PERIODS).next_multiple_of(STEP)) {
        let (first, rest) = period.split_at(STEP.min(period.len()));
        let seen = |(slot, check): (usize, u32)| checks[slot] == check;
        if first.windows(8).take(1).map(slot).any(seen) {
            return true;
        }
        for (slot, check) in period.windows(8).take(STEP).map(slot) {
            checks[slot] = check;
        }
        if rest.windows(8).step_by(STEP).map(slot).any(|(slot, check)| checks[slot] == check) {
            return true;
        }
    }
    false
}
