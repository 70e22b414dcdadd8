//! Decoding the two rows, a batch in one vector.

use std::arch::x86_64::*;

use crate::kernels::avx512::rows::words;
use crate::kernels::avx512::{load, store};
use crate::kernels::{BATCH, Batch, TierCode};

vbmi! {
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
        let table = code.table;
        let parts = [load(table), load(&table[64..]), load(&table[128..]), load(&table[192..])];
        for ((planes, out), marks) in planes.as_chunks::<SET>().0.iter().zip(out).zip(marks) {
            let words = words(planes, second_row, &mut bit);
            let low = _mm512_permutex2var_epi8(parts[0], words, parts[1]);
            let high = _mm512_permutex2var_epi8(parts[2], words, parts[3]);
            store(out, match TABLES {
                ..=4 => _mm512_permutexvar_epi8(words, parts[0]),
                5..=8 => low,
                _ => _mm512_mask_mov_epi8(low, _mm512_movepi8_mask(words), high),
            });
            *marks = _mm512_cmpeq_epi8_mask(words, _mm512_set1_epi8(code.escape as i8));
        }
        bit
    }

    pub(in crate::kernels) fn merge(letters: &mut [Batch], marks: &[u64], source: &[u8]) {
        let mut used = 0;
        for (batch, &marks) in letters.iter_mut().zip(marks) {
            store(batch, _mm512_mask_expand_epi8(load(batch), marks, load(&source[used..used + BATCH])));
            used += marks.count_ones() as usize;
        }
    }
}
