//! Fast loops for 8-bit letters. They give the same bytes as the loops for any width.
//!
//! Each is safe Rust, compiled a second time for CPUs with BMI2, whose shifts cost a third as much.

mod read;
mod write;

use super::CodeSet;
use super::ranking::Ranking;
use crate::Error;
#[cfg(target_arch = "x86_64")]
use crate::Simd;

/// The longest code of any alphabet of bytes: the last of set 5, and rank 255 of set 6.
const LONGEST_CODE: u8 = 10;

/// How many of the longest codes fit in a word beside the 7 bits of a byte in progress.
const CODES_PER_WORD: usize = 5;

pub(super) fn count(input: &[u8]) -> [u64; 256] {
    let mut totals = [0; 256];
    for part in input.chunks(u32::MAX as usize) {
        // Equal neighbours go to different tables, so that no increment waits for the last. The
        // spare slots keep the tables from lying 4 KiB apart, which the CPU takes for one address.
        let mut tables = [[0u32; 256 + 8]; 8];
        let (words, rest) = part.as_chunks::<8>();
        for word in words {
            for (table, &byte) in tables.iter_mut().zip(word) {
                table[usize::from(byte)] += 1;
            }
        }
        for &byte in rest {
            tables[0][usize::from(byte)] += 1;
        }
        for table in &tables {
            totals.iter_mut().zip(table).for_each(|(total, &n)| *total += u64::from(n));
        }
    }
    totals
}

#[allow(unsafe_code)]
pub(super) fn write_payload(input: &[u8], ranking: &Ranking, out: &mut Vec<u8>) {
    #[cfg(target_arch = "x86_64")]
    if Simd::active() >= Simd::Avx2 {
        #[target_feature(enable = "bmi1,bmi2")]
        fn with_bmi2(input: &[u8], ranking: &Ranking, out: &mut Vec<u8>) {
            write::payload(input, ranking, out);
        }
        // SAFETY: `Simd::Avx2` and above are active only on a CPU with BMI1 and BMI2.
        return unsafe { with_bmi2(input, ranking, out) };
    }
    write::payload(input, ranking, out);
}

/// Decodes `out.len()` letters, and returns the bytes that follow the payload.
#[allow(unsafe_code)]
pub(super) fn read_payload<'a>(
    set: CodeSet,
    alphabet: &[u8],
    payload: &'a [u8],
    out: &mut [u8],
) -> Result<&'a [u8], Error> {
    #[cfg(target_arch = "x86_64")]
    if Simd::active() >= Simd::Avx2 {
        #[target_feature(enable = "bmi1,bmi2,popcnt")]
        fn with_bmi2<'a>(
            set: CodeSet,
            alphabet: &[u8],
            payload: &'a [u8],
            out: &mut [u8],
        ) -> Result<&'a [u8], Error> {
            read::payload(set, alphabet, payload, out)
        }
        // SAFETY: `Simd::Avx2` and above are active only on a CPU with BMI1, BMI2 and POPCNT.
        return unsafe { with_bmi2(set, alphabet, payload, out) };
    }
    read::payload(set, alphabet, payload, out)
}
