//! Finding the instructions that the branch filter changes.

use std::arch::x86_64::*;

use super::{load, top_bits};
use crate::kernels::BATCH;
use crate::lz::branch_filter::CALL;

avx2! {
    /// Returns the number of batches marked.
    pub(in crate::kernels) fn opcodes(bytes: &[u8], marks: &mut [u64]) -> usize {
        let is = |bytes, value: u8| _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(value as i8));
        let mut done = 0;
        for (window, marks) in bytes.windows(BATCH + 1).step_by(BATCH).zip(marks) {
            *marks = top_bits(halves!(|half| {
                let (first, second) = (load(&window[32 * half..]), load(&window[32 * half + 1..]));
                let relative = is(_mm256_and_si256(second, _mm256_set1_epi8(0xc7_u8 as i8)), 0x05);
                let load = _mm256_and_si256(_mm256_or_si256(is(first, 0x8b), is(first, 0x8d)), relative);
                let indirect_call = _mm256_and_si256(is(first, 0xff), is(second, 0x15));
                _mm256_or_si256(_mm256_or_si256(is(first, CALL), indirect_call), load)
            }));
            done += 1;
        }
        done
    }
}
