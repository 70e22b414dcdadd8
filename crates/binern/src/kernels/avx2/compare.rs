//! Comparisons, a vector at a time.

use std::arch::x86_64::*;

use crate::kernels::{BUCKET, Compare, Job, WINDOW};

/// Made only by [`compare`], which needs AVX2 to run.
#[derive(Clone, Copy)]
struct Vectors;

avx2! {
    pub(in crate::kernels) fn compare(job: impl Job) {
        job.run(Vectors);
    }
}

impl Vectors {
    #[inline(always)]
    fn equal(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> u32 {
        // SAFETY: `self` proves AVX2, and each array has the vector's size.
        unsafe {
            let first = _mm256_loadu_si256(first.as_ptr().cast());
            let second = _mm256_loadu_si256(second.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(first, second)) as u32
        }
    }
}

impl Compare for Vectors {
    #[inline(always)]
    fn prefix(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> usize {
        self.equal(first, second).trailing_ones() as usize
    }

    #[inline(always)]
    fn suffix(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> usize {
        self.equal(first, second).leading_ones() as usize
    }

    #[inline(always)]
    fn tagged(self, bucket: &[u32; BUCKET], mask: u32, tag: u32) -> u32 {
        let mut found = 0;
        for (index, half) in bucket.as_chunks::<8>().0.iter().enumerate() {
            // SAFETY: `self` proves AVX2, and `half` has the vector's size.
            let bits = unsafe {
                let tags = _mm256_and_si256(
                    _mm256_loadu_si256(half.as_ptr().cast()),
                    _mm256_set1_epi32(mask as i32),
                );
                _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(
                    tags,
                    _mm256_set1_epi32(tag as i32),
                )))
            };
            found |= (bits as u32) << (8 * index);
        }
        found
    }

    #[inline(always)]
    fn prefetch<T>(self, value: &T) {
        // SAFETY: every x86-64 CPU has the instruction, and it accesses no memory.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
    }
}
