//! Copying literals and matches.

use std::arch::x86_64::*;

use super::load_half;
use crate::kernels::{Cursor, Sequences};
use crate::lz::format::{LONG_LEN, MIN_MATCH, NEW_OFFSET, SOURCE};

/// The bytes that one move copies.
const STRIDE: usize = 32;

/// The most that one token writes here, with the excess of its last strides.
const REACH: usize = 2 * LONG_LEN as usize + 4 * STRIDE;

/// What a token's source does to the recent offsets. The size makes the token's own top bits the
/// position in [`PROMOTIONS`].
#[repr(C, align(64))]
struct Promotion {
    /// Orders the lanes: the three recent offsets, then the next new one.
    order: [i32; 4],
    new_offsets: usize,
}

static PROMOTIONS: [Promotion; NEW_OFFSET as usize + 1] = [
    Promotion { order: [0, 1, 2, 3], new_offsets: 0 },
    Promotion { order: [1, 0, 2, 3], new_offsets: 0 },
    Promotion { order: [2, 0, 1, 3], new_offsets: 0 },
    Promotion { order: [3, 0, 1, 3], new_offsets: 1 },
];

/// For each period up to 16, the shuffle that repeats it, and its largest multiple up to 16.
static PERIODS: [([u8; 16], usize); 17] = {
    let mut periods = [([0; 16], 16); 17];
    let mut index = 16;
    while index < 17 * 16 {
        let (period, byte) = (index / 16, index % 16);
        periods[period].0[byte] = (byte % period) as u8;
        periods[period].1 = 16 - 16 % period;
        index += 1;
    }
    periods
};

avx2! {
    /// Carries out tokens in whole strides, and stops before one that is long, near the end of
    /// `out` or not valid.
    pub(in crate::kernels) fn copy(sequences: &Sequences, cursor: &mut Cursor, out: &mut [u8]) {
        while copy_some(sequences, cursor, out) {}
    }

    /// Carries out as many tokens as are sure to stay inside every buffer while none has more
    /// than a stride of literals or of match, or up to the first that has. That keeps those
    /// checks out of the common path. Returns whether to go on.
    #[inline]
    fn copy_some(sequences: &Sequences, cursor: &mut Cursor, out: &mut [u8]) -> bool {
        let count = sequences.tokens.len();
        let tokens = sequences.tokens;
        let (literal_lens, match_lens) = (&sequences.literal_lens[..count], &sequences.match_lens[..count]);
        if out.len() < REACH || sequences.literals.len() < sequences.literal_count + STRIDE {
            return false;
        }
        let last_start = out.len() - REACH;
        let [first, second, third] = cursor.recent.map(|offset| offset as i32);
        let mut recent = _mm_setr_epi32(first, second, third, 0);
        let Cursor { token: mut index, mut literal, offset: mut next_offset, out: mut at, .. } = *cursor;
        let (literals, out) = (sequences.literals.as_ptr(), out.as_mut_ptr());

        while index < count && at <= last_start && next_offset < sequences.offsets.len() {
            let promotion = &PROMOTIONS[usize::from(tokens[index] >> SOURCE.shift)];
            let literal_len = usize::from(literal_lens[index]);
            let match_len = usize::from(match_lens[index]) + MIN_MATCH;
            let new = _mm_set1_epi32(sequences.offsets[next_offset] as i32);
            let [a, b, c, d] = promotion.order;
            let lanes = _mm_castsi128_ps(_mm_blend_epi32::<8>(recent, new));
            let promoted = _mm_castps_si128(_mm_permutevar_ps(lanes, _mm_setr_epi32(a, b, c, d)));
            let (offset, to) = (_mm_cvtsi128_si32(promoted) as u32 as usize, at + literal_len);
            if offset > to || literal + literal_len > sequences.literal_count {
                break;
            }
            // SAFETY: the literals end a stride or more before their buffer does. `REACH` bytes
            // from `at` are inside `out`, which covers two lengths below `LONG_LEN` with their
            // excess, and the match starts inside `out` as `offset <= to`.
            unsafe {
                move_stride(literals.add(literal), out.add(at));
                if literal_len > STRIDE {
                    std::hint::cold_path();
                    if literal_len == usize::from(LONG_LEN) {
                        break;
                    }
                    move_strides(literals.add(literal), out.add(at), literal_len);
                }
                let (from, to) = (out.add(to - offset), out.add(to));
                move_stride(from, to);
                if match_len > STRIDE || match_len > offset {
                    std::hint::cold_path();
                    if match_len == usize::from(LONG_LEN) + MIN_MATCH {
                        break;
                    } else if offset >= STRIDE {
                        move_strides(from, to, match_len);
                    } else {
                        repeat(offset, to, match_len);
                    }
                }
            }
            recent = promoted;
            index += 1;
            literal += literal_len;
            next_offset += promotion.new_offsets;
            at = to + match_len;
        }

        let recent = [_mm_cvtsi128_si32(recent), _mm_extract_epi32::<1>(recent), _mm_extract_epi32::<2>(recent)];
        let recent = recent.map(|offset| offset as u32);
        *cursor = Cursor { token: index, literal, offset: next_offset, out: at, recent };
        false
    }

    /// # Safety
    /// A stride is readable at `from` and writable at `to`.
    #[inline]
    unsafe fn move_stride(from: *const u8, to: *mut u8) {
        // SAFETY: by this function's contract.
        unsafe { _mm256_storeu_si256(to.cast(), _mm256_loadu_si256(from.cast())) }
    }

    /// Copies all strides of `len` bytes but the first.
    ///
    /// # Safety
    /// `len` bytes and a stride are readable at `from` and writable at `to`.
    #[inline]
    unsafe fn move_strides(from: *const u8, to: *mut u8, len: usize) {
        let mut done = STRIDE;
        while done < len {
            // SAFETY: by this function's contract.
            unsafe { move_stride(from.add(done), to.add(done)) };
            done += STRIDE;
        }
    }

    /// Copies a match whose offset is less than a stride.
    ///
    /// # Safety
    /// From `offset` bytes before `to` until `len` bytes and a stride after it is one buffer.
    #[inline]
    unsafe fn repeat(offset: usize, to: *mut u8, len: usize) {
        // SAFETY: by this function's contract.
        unsafe {
            let mut done = 0;
            if let Some((shuffle, step)) = PERIODS.get(offset) {
                let pattern = _mm_shuffle_epi8(_mm_loadu_si128(to.sub(offset).cast()), load_half(shuffle));
                while done < len {
                    _mm_storeu_si128(to.add(done).cast(), pattern);
                    done += step;
                }
            } else {
                let period = _mm256_loadu_si256(to.sub(offset).cast());
                while done < len {
                    _mm256_storeu_si256(to.add(done).cast(), period);
                    done += offset;
                }
            }
        }
    }
}
