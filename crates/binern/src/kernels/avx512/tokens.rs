//! From letters to lengths and offsets.

use std::arch::x86_64::*;

use super::{load, store};
use crate::kernels::avx2::load_half;
use crate::kernels::{Batch, Field};
use crate::lz::format::{MAX_LOW_BITS, OFFSET_BIAS};

avx512! {
    pub(in crate::kernels) fn extract(
        field: Field,
        tokens: &[Batch],
        values: &mut [Batch],
        marks: &mut [u64],
    ) {
        let shift = _mm512_set1_epi32(field.shift as i32);
        let max = _mm512_set1_epi8(field.max as i8);
        for ((tokens, values), marks) in tokens.iter().zip(values).zip(marks) {
            let fields = _mm512_and_si512(_mm512_srlv_epi32(load(tokens), shift), max);
            store(values, fields);
            *marks = _mm512_cmpeq_epi8_mask(fields, max);
        }
    }

    /// Returns the number of offsets made and of bits used. The extra bits of 16 offsets lie
    /// within one vector, so two permutations stand in for a gather.
    pub(in crate::kernels) fn offsets(
        low: u32,
        letters: &[u8],
        extra: &[u8],
        out: &mut [u32],
    ) -> (usize, usize) {
        let all = |value: u32| _mm512_set1_epi32(value as i32);
        let (mut done, mut bit) = (0, 0);
        for (letters, out) in letters.as_chunks::<16>().0.iter().zip(out.as_chunks_mut::<16>().0) {
            let Some(window) = extra.get(bit / 8..bit / 8 + 64) else { break };
            let letters = _mm512_cvtepu8_epi32(load_half(letters));
            let widths = _mm512_add_epi32(_mm512_srlv_epi32(letters, all(low)), all(MAX_LOW_BITS - low));
            let mut ends = _mm512_add_epi32(widths, _mm512_alignr_epi32::<15>(widths, all(0)));
            ends = _mm512_add_epi32(ends, _mm512_alignr_epi32::<14>(ends, all(0)));
            ends = _mm512_add_epi32(ends, _mm512_alignr_epi32::<12>(ends, all(0)));
            ends = _mm512_add_epi32(ends, _mm512_alignr_epi32::<8>(ends, all(0)));
            let starts = _mm512_add_epi32(_mm512_sub_epi32(ends, widths), all(bit as u32 % 8));

            let (index, shift) = (_mm512_srli_epi32::<5>(starts), _mm512_and_si512(starts, all(31)));
            let first = _mm512_permutexvar_epi32(index, load(window));
            let second = _mm512_permutexvar_epi32(_mm512_add_epi32(index, all(1)), load(window));
            let bits = _mm512_or_si512(
                _mm512_srlv_epi32(first, shift),
                _mm512_sllv_epi32(second, _mm512_sub_epi32(all(32), shift)),
            );
            let top = _mm512_sllv_epi32(all(1), widths);
            let high = _mm512_or_si512(top, _mm512_and_si512(bits, _mm512_sub_epi32(top, all(1))));
            let low_bits = _mm512_and_si512(letters, all((1 << low) - 1));
            let biased = _mm512_or_si512(_mm512_sllv_epi32(high, all(low)), low_bits);
            let offsets = _mm512_sub_epi32(biased, all(OFFSET_BIAS));
            // SAFETY: `out` has the vector's size, and the store needs no alignment.
            unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), offsets) };
            bit += _mm_extract_epi32::<3>(_mm512_extracti32x4_epi32::<3>(ends)) as usize;
            done += 16;
        }
        (done, bit)
    }
}
