//! The scalar half of the row kernels, which AVX2 and AVX-512 share.

use std::arch::x86_64::*;

use crate::kernels::Batch;
use crate::rows::bits::peek;

avx2! {
    /// For each plane of a batch, the letters whose digit is 2.
    #[inline]
    pub(in crate::kernels) fn twos<const SET: usize>(
        planes: &[[u8; 8]; SET],
        second_row: &[u8],
        bit: &mut usize,
    ) -> [u64; SET] {
        let mut widths = [0; SET];
        // One load gives 57 bits from any position, which is enough for all but the rarest plane.
        let mut is_plain = *bit / 8 + SET * 8 <= second_row.len();
        for (width, &plane) in widths.iter_mut().zip(planes) {
            *width = u64::from_le_bytes(plane).count_ones() as usize;
            is_plain = is_plain && *width <= 57;
        }
        let mut twos = [0; SET];
        if is_plain {
            for ((twos, &plane), width) in twos.iter_mut().zip(planes).zip(widths) {
                // SAFETY: a plane moves `bit` by at most eight bytes, which the check above allows.
                let bytes = unsafe { second_row.as_ptr().add(*bit / 8).cast::<u64>().read_unaligned() };
                *twos = _pdep_u64(bytes >> (*bit % 8), u64::from_le_bytes(plane));
                *bit += width;
            }
        } else {
            std::hint::cold_path();
            for ((twos, &plane), width) in twos.iter_mut().zip(planes).zip(widths) {
                *twos = _pdep_u64(peek(second_row, *bit), u64::from_le_bytes(plane));
                *bit += width;
            }
        }
        twos
    }

    /// Copies the marked letters to the start of `out`, and may overwrite a batch of it.
    #[inline]
    pub(in crate::kernels) fn compact(letters: &Batch, marks: u64, out: &mut [u8]) {
        let out = &mut out[..64];
        let mut len = 0;
        for (&letters, marks) in letters.as_chunks().0.iter().zip(marks.to_le_bytes()) {
            let bytes = _pdep_u64(marks.into(), 0x0101_0101_0101_0101) * 0xff;
            let kept = _pext_u64(u64::from_le_bytes(letters), bytes);
            out[len..len + 8].copy_from_slice(&kept.to_le_bytes());
            len += marks.count_ones() as usize;
        }
    }
}

/// A 256-byte table as parts for a chain of byte shuffles. A shuffle gives zero for a negative
/// index, so with the index falling by 16 a step, the parts up to its own add up to its entry.
/// The upper half is a chain of its own.
#[inline(always)]
pub(in crate::kernels) fn shuffle_parts<const TABLES: usize>(
    table: &[u8; 256],
) -> [[u8; 16]; TABLES] {
    let parts = table.as_chunks::<16>().0;
    let mut chain = [[0; 16]; TABLES];
    for (index, part) in chain.iter_mut().enumerate() {
        let before = if index % 8 == 0 { [0; 16] } else { parts[index - 1] };
        part.iter_mut()
            .zip(parts[index])
            .zip(before)
            .for_each(|((part, own), before)| *part = own ^ before);
    }
    chain
}
