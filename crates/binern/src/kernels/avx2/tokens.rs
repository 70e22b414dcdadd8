//! From letters to lengths and offsets.

use std::arch::x86_64::*;

use super::planes::compact;
use super::{load, store, top_bits};
use crate::kernels::{Batch, Field};
use crate::lz::format::{MAX_LOW_BITS, OFFSET_BIAS};

avx2! {
    pub(in crate::kernels) fn extract(
        field: Field,
        tokens: &[Batch],
        values: &mut [Batch],
        marks: &mut [u64],
    ) {
        let shift = _mm256_set1_epi32(field.shift as i32);
        let max = _mm256_set1_epi8(field.max as i8);
        for ((tokens, values), marks) in tokens.iter().zip(values).zip(marks) {
            *marks = top_bits(halves!(|half| {
                let fields = _mm256_and_si256(_mm256_srlv_epi32(load(&tokens[32 * half..]), shift), max);
                store(&mut values[32 * half..], fields);
                _mm256_cmpeq_epi8(fields, max)
            }));
        }
    }

    /// Returns the number of letters looked at and of those kept.
    pub(in crate::kernels) fn keep_from(least: u8, letters: &[u8], out: &mut [u8]) -> (usize, usize) {
        let (batches, mut kept) = (letters.as_chunks().0, 0);
        for batch in batches {
            let marks = top_bits(halves!(|half| {
                let letters = load(&(batch as &Batch)[32 * half..]);
                _mm256_cmpeq_epi8(_mm256_max_epu8(letters, _mm256_set1_epi8(least as i8)), letters)
            }));
            compact(batch, marks, &mut out[kept..]);
            kept += marks.count_ones() as usize;
        }
        (batches.as_flattened().len(), kept)
    }

    /// Returns the number of offsets made and of bits used. The extra bits of eight offsets lie
    /// within one vector, so two permutations stand in for a gather.
    pub(in crate::kernels) fn offsets(
        low: u32,
        letters: &[u8],
        extra: &[u8],
        out: &mut [u32],
    ) -> (usize, usize) {
        let all = |value: u32| _mm256_set1_epi32(value as i32);
        let (mut done, mut bit) = (0, 0);
        for (&letters, out) in letters.as_chunks().0.iter().zip(out.as_chunks_mut::<8>().0) {
            let Some(window) = extra.get(bit / 8..bit / 8 + 32) else { break };
            let letters = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(letters)));
            let widths = _mm256_add_epi32(_mm256_srlv_epi32(letters, all(low)), all(MAX_LOW_BITS - low));
            let mut ends = _mm256_add_epi32(widths, _mm256_slli_si256::<4>(widths));
            ends = _mm256_add_epi32(ends, _mm256_slli_si256::<8>(ends));
            let lane_sums = _mm256_shuffle_epi32::<0xff>(ends);
            ends = _mm256_add_epi32(ends, _mm256_permute2x128_si256::<0x08>(lane_sums, lane_sums));
            let starts = _mm256_add_epi32(_mm256_sub_epi32(ends, widths), all(bit as u32 % 8));

            let (index, shift) = (_mm256_srli_epi32::<5>(starts), _mm256_and_si256(starts, all(31)));
            let first = _mm256_permutevar8x32_epi32(load(window), index);
            let second = _mm256_permutevar8x32_epi32(load(window), _mm256_add_epi32(index, all(1)));
            let bits = _mm256_or_si256(
                _mm256_srlv_epi32(first, shift),
                _mm256_sllv_epi32(second, _mm256_sub_epi32(all(32), shift)),
            );
            let top = _mm256_sllv_epi32(all(1), widths);
            let high = _mm256_or_si256(top, _mm256_and_si256(bits, _mm256_sub_epi32(top, all(1))));
            let low_bits = _mm256_and_si256(letters, all((1 << low) - 1));
            let biased = _mm256_or_si256(_mm256_sllv_epi32(high, all(low)), low_bits);
            let offsets = _mm256_sub_epi32(biased, all(OFFSET_BIAS));
            // SAFETY: `out` has the vector's size, and the store needs no alignment.
            unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), offsets) };
            bit += _mm256_extract_epi32::<7>(ends) as usize;
            done += 8;
        }
        (done, bit)
    }
}
