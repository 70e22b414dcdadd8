//! The two rows, a batch in two vectors.

use std::arch::x86_64::*;

use super::planes::{compact, shuffle_parts, twos};
use super::{load, load_half, store, top_bits};
use crate::kernels::{BATCH, Batch, Packed, TierCode};
use crate::rows::bits::BitWriter;
use crate::rows::sets::SET_LEN;

avx2! {
    #[inline]
    fn broadcast<const TABLES: usize>(table: &[u8; 256]) -> [__m256i; TABLES] {
        let mut vectors = [_mm256_setzero_si256(); TABLES];
        for (vector, part) in vectors.iter_mut().zip(shuffle_parts::<TABLES>(table)) {
            *vector = _mm256_broadcastsi128_si256(load_half(&part));
        }
        vectors
    }

    #[inline]
    fn look_up<const TABLES: usize>(parts: &[__m256i; TABLES], indexes: __m256i) -> __m256i {
        let mut index = indexes;
        if TABLES > 8 {
            index = _mm256_and_si256(index, _mm256_set1_epi8(0x7f));
        }
        let (mut low, mut high) = (_mm256_setzero_si256(), _mm256_setzero_si256());
        for part in 0..TABLES.min(8) {
            low = _mm256_xor_si256(low, _mm256_shuffle_epi8(parts[part], index));
            if TABLES > 8 {
                high = _mm256_xor_si256(high, _mm256_shuffle_epi8(parts[part + 8], index));
            }
            index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
        }
        if TABLES > 8 { _mm256_blendv_epi8(low, high, indexes) } else { low }
    }

    pub(in crate::kernels) fn pack(
        code: TierCode,
        letters: &[u8],
        first_row: &mut [u8],
        second_row: &mut BitWriter,
        escaped: &mut [u8],
    ) -> Packed {
        let parts = broadcast::<16>(code.table);
        let escape = _mm256_set1_epi8(code.escape as i8);
        let mut done = Packed::default();
        let planes = first_row.as_chunks_mut().0.chunks_exact_mut(code.set);
        for (batch, planes) in letters.as_chunks::<BATCH>().0.iter().zip(planes) {
            let mut words = [look_up(&parts, load(batch)), look_up(&parts, load(&batch[32..]))];
            let marks = top_bits(halves!(|half| _mm256_cmpeq_epi8(words[half], escape)));
            if marks != 0 {
                compact(batch, marks, &mut escaped[done.escapes..]);
                done.escapes += marks.count_ones() as usize;
            }
            for (plane, &weight) in planes.iter_mut().zip(SET_LEN[..code.set].iter().rev()) {
                let weight = _mm256_set1_epi8(weight as i8);
                let non_zeros = subtract_where_possible(&mut words, weight);
                let twos = subtract_where_possible(&mut words, weight);
                *plane = non_zeros.to_le_bytes();
                second_row.put_wide(_pext_u64(twos, non_zeros), non_zeros.count_ones() as usize);
            }
            done.batches += 1;
        }
        done
    }

    /// Subtracts `weight` from the words that are at least as large, and says which those are.
    #[inline]
    fn subtract_where_possible(words: &mut [__m256i; 2], weight: __m256i) -> u64 {
        top_bits(halves!(|half| {
            let less = _mm256_sub_epi8(words[half], weight);
            words[half] = _mm256_min_epu8(words[half], less);
            _mm256_cmpeq_epi8(words[half], less)
        }))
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
        const EACH: i64 = 0x0101_0101_0101_0101;
        let parts = broadcast::<TABLES>(code.table);
        let escape = _mm256_set1_epi8(code.escape as i8);
        // Each quarter of a vector tests one bit of all eight bytes of a plane. That needs no
        // shuffle for a plane, only one transposition for the batch.
        let bits = _mm256_setr_epi64x(EACH, EACH << 1, EACH << 2, EACH << 3);
        let bits = [bits, _mm256_slli_epi64::<4>(bits)];
        for ((planes, out), marks) in planes.as_chunks::<SET>().0.iter().zip(out).zip(marks) {
            let twos = twos(planes, second_row, &mut bit);
            let mut words = [_mm256_setzero_si256(); 2];
            for index in 0..SET {
                let weight = _mm256_set1_epi8(SET_LEN[SET - 1 - index] as i8);
                for plane in [u64::from_le_bytes(planes[index]), twos[index]] {
                    let plane = _mm256_set1_epi64x(plane as i64);
                    for (words, bits) in words.iter_mut().zip(bits) {
                        // The top bit tests as negative, so its weight is negated beforehand.
                        let weight = _mm256_sign_epi8(weight, bits);
                        let digit = _mm256_sign_epi8(weight, _mm256_and_si256(plane, bits));
                        *words = _mm256_add_epi8(*words, digit);
                    }
                }
            }
            let words = transpose(words);
            store(out, look_up(&parts, words[0]));
            store(&mut out[32..], look_up(&parts, words[1]));
            *marks = top_bits(halves!(|half| _mm256_cmpeq_epi8(words[half], escape)));
        }
        bit
    }

    /// Transposes a square of eight by eight bytes.
    #[inline]
    fn transpose([top, bottom]: [__m256i; 2]) -> [__m256i; 2] {
        let rows_0_1_4_5 = _mm256_permute2x128_si256::<0x20>(top, bottom);
        let rows_2_3_6_7 = _mm256_permute2x128_si256::<0x31>(top, bottom);
        let even = _mm256_unpacklo_epi8(rows_0_1_4_5, rows_2_3_6_7);
        let odd = _mm256_unpackhi_epi8(rows_0_1_4_5, rows_2_3_6_7);
        let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
        let quads = [_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd)];
        halves!(|half| _mm256_permutevar8x32_epi32(quads[half], order))
    }

    pub(in crate::kernels) fn merge(letters: &mut [Batch], marks: &[u64], source: &[u8]) {
        const EACH: i64 = 0x0101_0101_0101_0101;
        let spread = _mm256_setr_epi64x(0, EACH, EACH * 2, EACH * 3);
        let bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
        let carry = _mm256_setr_epi64x(-1, EACH * 7, -1, EACH * 7);
        let mut used = 0;
        for (batch, &marks) in letters.iter_mut().zip(marks) {
            let halves = batch.as_chunks_mut::<32>().0.iter_mut();
            for (half, marks) in halves.zip([marks as u32, (marks >> 32) as u32]) {
                let source = &source[used..used + 32];
                let upper = &source[(marks as u16).count_ones() as usize..];
                let source = _mm256_set_m128i(load_half(upper), load_half(source));
                let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(marks as i32), spread);
                let marked = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bits), bits);
                // Minus the number of marks up to each byte of a lane; its complement is the index.
                let mut sums = _mm256_add_epi8(marked, _mm256_slli_epi64::<8>(marked));
                sums = _mm256_add_epi8(sums, _mm256_slli_epi64::<16>(sums));
                sums = _mm256_add_epi8(sums, _mm256_slli_epi64::<32>(sums));
                sums = _mm256_add_epi8(sums, _mm256_shuffle_epi8(sums, carry));
                let moved = _mm256_shuffle_epi8(source, _mm256_xor_si256(sums, marked));
                let merged = _mm256_blendv_epi8(load(half), moved, marked);
                store(half, merged);
                used += marks.count_ones() as usize;
            }
        }
    }
}
