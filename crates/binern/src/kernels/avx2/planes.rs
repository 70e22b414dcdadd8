//! The scalar half of the row kernels, which AVX2 and AVX-512 share.

use std::arch::x86_64::*;

use crate::kernels::Batch;
use crate::rows::bits::peek;

/// Calls `$function::<SET, TABLES>`, where `TABLES` 16-byte tables hold a letter for each word.
macro_rules! by_set {
    ($set:expr, $function:ident $arguments:tt) => {
        match $set {
            1 => $function::<1, 1> $arguments,
            2 => $function::<2, 1> $arguments,
            3 => $function::<3, 2> $arguments,
            4 => $function::<4, 6> $arguments,
            _ => $function::<5, 16> $arguments,
        }
    };
}
pub(in crate::kernels) use by_set;

avx2! {
    /// For each plane of a batch, the letters whose digit is 2. Gives `None`, and leaves `bit` as
    /// it was, too near the end of `second_row`.
    #[inline]
    pub(in crate::kernels) fn twos<const SET: usize>(
        planes: &[[u8; 8]; SET],
        second_row: &[u8],
        bit: &mut usize,
    ) -> Option<[u64; SET]> {
        if *bit / 8 + SET * 8 + 8 > second_row.len() {
            return None;
        }
        let mut twos = [0; SET];
        for (twos, &plane) in twos.iter_mut().zip(planes) {
            let plane = u64::from_le_bytes(plane);
            let width = plane.count_ones() as usize;
            // SAFETY: each plane moves `bit` by at most eight bytes, which the check above allows.
            let bytes = unsafe { second_row.as_ptr().add(*bit / 8).cast::<u64>().read_unaligned() };
            let bits = if width <= 57 { bytes >> (*bit % 8) } else { peek_wide(second_row, *bit) };
            *twos = _pdep_u64(bits, plane);
            *bit += width;
        }
        Some(twos)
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

/// Out of line, as a plane that is all but full is rare.
#[cold]
#[inline(never)]
fn peek_wide(second_row: &[u8], bit: usize) -> u64 {
    peek(second_row, bit)
}

/// A 256-byte table as parts for a chain of byte shuffles. A shuffle gives zero for a negative
/// index, so with the index falling by 16 a step, the parts up to its own add up to its entry.
/// The upper half is a chain of its own.
#[inline(always)]
pub(in crate::kernels) fn shuffle_parts<const TABLES: usize>(
    table: &[u8; 256],
) -> [[u8; 16]; TABLES] {
    let parts = table.as_chunks::<16>().0;
    std::array::from_fn(|index| {
        let before = if index % 8 == 0 { [0; 16] } else { parts[index - 1] };
        (u128::from_le_bytes(parts[index]) ^ u128::from_le_bytes(before)).to_le_bytes()
    })
}
