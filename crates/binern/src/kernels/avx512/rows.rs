//! The two rows, a batch in one vector. A plane is used as it is, as a mask.

use std::arch::x86_64::*;

use super::{load, store};
use crate::kernels::avx2::load_half;
use crate::kernels::avx2::planes::{compact, shuffle_parts, twos};
use crate::kernels::{BATCH, Batch, Packed, TierCode};
use crate::rows::bits::BitWriter;
use crate::rows::sets::SET_LEN;

avx512! {
    #[inline]
    fn broadcast<const TABLES: usize>(table: &[u8; 256]) -> [__m512i; TABLES] {
        let mut vectors = [_mm512_setzero_si512(); TABLES];
        for (vector, part) in vectors.iter_mut().zip(shuffle_parts::<TABLES>(table)) {
            *vector = _mm512_broadcast_i32x4(load_half(&part));
        }
        vectors
    }

    #[inline]
    fn look_up<const TABLES: usize>(parts: &[__m512i; TABLES], indexes: __m512i) -> __m512i {
        let mut index = indexes;
        if TABLES > 8 {
            index = _mm512_and_si512(index, _mm512_set1_epi8(0x7f));
        }
        let (mut low, mut high) = (_mm512_setzero_si512(), _mm512_setzero_si512());
        for part in 0..TABLES.min(8) {
            low = _mm512_xor_si512(low, _mm512_shuffle_epi8(parts[part], index));
            if TABLES > 8 {
                high = _mm512_xor_si512(high, _mm512_shuffle_epi8(parts[part + 8], index));
            }
            index = _mm512_sub_epi8(index, _mm512_set1_epi8(16));
        }
        if TABLES > 8 { _mm512_mask_mov_epi8(low, _mm512_movepi8_mask(indexes), high) } else { low }
    }

    pub(in crate::kernels) fn pack(
        code: TierCode,
        letters: &[u8],
        first_row: &mut [u8],
        second_row: &mut BitWriter,
        escaped: &mut [u8],
    ) -> Packed {
        let parts = broadcast::<16>(code.table);
        let mut done = Packed::default();
        let planes = first_row.as_chunks_mut().0.chunks_exact_mut(code.set);
        for (batch, planes) in letters.as_chunks::<BATCH>().0.iter().zip(planes) {
            let mut words = look_up(&parts, load(batch));
            let marks = _mm512_cmpeq_epi8_mask(words, _mm512_set1_epi8(code.escape as i8));
            if marks != 0 {
                compact(batch, marks, &mut escaped[done.escapes..]);
                done.escapes += marks.count_ones() as usize;
            }
            for (plane, &weight) in planes.iter_mut().zip(SET_LEN[..code.set].iter().rev()) {
                let weight = _mm512_set1_epi8(weight as i8);
                let non_zeros = _mm512_cmpge_epu8_mask(words, weight);
                words = _mm512_min_epu8(words, _mm512_sub_epi8(words, weight));
                let twos = _mm512_cmpge_epu8_mask(words, weight);
                words = _mm512_min_epu8(words, _mm512_sub_epi8(words, weight));
                *plane = non_zeros.to_le_bytes();
                second_row.put_wide(_pext_u64(twos, non_zeros), non_zeros.count_ones() as usize);
            }
            done.batches += 1;
        }
        done
    }

    pub(in crate::kernels) fn unpack(
        code: TierCode,
        planes: &[[u8; 8]],
        second_row: &[u8],
        bit: usize,
        out: &mut [Batch],
        marks: &mut [u64],
    ) -> usize {
        by_set!(code.set, unpack_set(code, planes, second_row, bit, out, marks))
    }

    fn unpack_set<const SET: usize, const TABLES: usize>(
        code: TierCode,
        planes: &[[u8; 8]],
        second_row: &[u8],
        mut bit: usize,
        out: &mut [Batch],
        marks: &mut [u64],
    ) -> usize {
        let parts = broadcast::<TABLES>(code.table);
        for ((planes, out), marks) in planes.as_chunks::<SET>().0.iter().zip(out).zip(marks) {
            let words = words(planes, second_row, &mut bit);
            store(out, look_up(&parts, words));
            *marks = _mm512_cmpeq_epi8_mask(words, _mm512_set1_epi8(code.escape as i8));
        }
        bit
    }

    /// The words of a batch, whose share of the second row starts at `bit`.
    #[inline]
    pub(in crate::kernels) fn words<const SET: usize>(
        planes: &[[u8; 8]; SET],
        second_row: &[u8],
        bit: &mut usize,
    ) -> __m512i {
        let twos = twos(planes, second_row, bit);
        let mut words = _mm512_setzero_si512();
        for index in 0..SET {
            let weight = _mm512_set1_epi8(SET_LEN[SET - 1 - index] as i8);
            words = _mm512_mask_add_epi8(words, u64::from_le_bytes(planes[index]), words, weight);
            words = _mm512_mask_add_epi8(words, twos[index], words, weight);
        }
        words
    }

    pub(in crate::kernels) fn merge(letters: &mut [Batch], marks: &[u64], source: &[u8]) {
        let carry = _mm512_broadcast_i32x4(_mm_set_epi64x(0x0707_0707_0707_0707, -1));
        let mut used = 0;
        for (batch, &marks) in letters.iter_mut().zip(marks) {
            let source = &source[used..used + BATCH];
            let lane = |before: u32| load_half(&source[(marks << (64 - before)).count_ones() as usize..]);
            let mut lanes = _mm512_castsi128_si512(load_half(source));
            lanes = _mm512_inserti32x4::<1>(lanes, lane(16));
            lanes = _mm512_inserti32x4::<2>(lanes, lane(32));
            lanes = _mm512_inserti32x4::<3>(lanes, lane(48));
            // Minus the number of marks up to each byte of a lane; its complement is the index.
            let marked = _mm512_movm_epi8(marks);
            let mut sums = _mm512_add_epi8(marked, _mm512_slli_epi64::<8>(marked));
            sums = _mm512_add_epi8(sums, _mm512_slli_epi64::<16>(sums));
            sums = _mm512_add_epi8(sums, _mm512_slli_epi64::<32>(sums));
            sums = _mm512_add_epi8(sums, _mm512_shuffle_epi8(sums, carry));
            let indexes = _mm512_xor_si512(sums, marked);
            store(batch, _mm512_mask_shuffle_epi8(load(batch), marks, lanes, indexes));
            used += marks.count_ones() as usize;
        }
    }
}
