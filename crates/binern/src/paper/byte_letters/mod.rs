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
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn with_bmi2(input: &[u8], ranking: &Ranking, out: &mut Vec<u8>) {
            write::payload(input, ranking, out);
        }
        // SAFETY: `Simd::Avx2` and above are active only on a CPU with AVX2, BMI1 and BMI2.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paper::decode::{self, Letters};
    use crate::paper::{LetterBits, encode};

    fn noise(len: usize, letters: u64) -> Vec<u8> {
        let mut state = letters;
        let mut next = move || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            ((state >> 33) % letters) as u8
        };
        (0..len).map(|_| next()).collect()
    }

    /// The loop for any width, the portable loop and the active one give one outcome.
    fn check_read(ranking: &Ranking, payload: &[u8]) -> Result<(Vec<u8>, usize), Error> {
        let (set, alphabet) = (ranking.set, ranking.plain_alphabet());
        let letters = Letters::read(&alphabet, ranking.cut, alphabet.len()).unwrap();
        let outcome = |read: &dyn Fn(&mut [u8]) -> Result<usize, Error>| {
            let mut out = vec![0; ranking.cut.whole as usize];
            read(&mut out).map(|rest| (out, rest))
        };
        let twin =
            outcome(&|out| decode::read_payload(set, &letters, payload, out).map(<[_]>::len));
        assert!(
            twin == outcome(&|out| read::payload(set, &alphabet, payload, out).map(<[_]>::len))
        );
        assert!(twin == outcome(&|out| read_payload(set, &alphabet, payload, out).map(<[_]>::len)));
        twin
    }

    fn check(input: &[u8]) {
        let ranking = Ranking::of(input, LetterBits::BYTE);
        let [twin, portable, active] =
            [encode::write_payload, write::payload, write_payload].map(|write| {
                let mut out = Vec::new();
                write(input, &ranking, &mut out);
                out
            });
        assert!(twin == portable && twin == active);
        let followed = [&twin[..], &[0x55; 9000]].concat();
        assert!(check_read(&ranking, &followed) == Ok((input.to_vec(), 9000)));

        for at in (0..twin.len()).step_by(twin.len() / 5 + 1) {
            assert!(check_read(&ranking, &twin[..at]).is_err());
            for (fill, len) in [(0xFF, 1), (0xFF, 3), (0xFF, 9000), (0, 9000)] {
                let mut damaged = twin.clone();
                damaged[at..].iter_mut().take(len).for_each(|byte| *byte = fill);
                let _ = check_read(&ranking, &damaged);
            }
        }
    }

    #[test]
    fn all_loops_agree_on_sound_and_damaged_payloads() {
        for letters in [1, 2, 3, 4, 9, 10, 27, 28, 81, 82, 243, 244, 256] {
            for len in [0, 7, 431, 2999, 140_001] {
                check(&noise(len, letters));
            }
        }
    }

    #[test]
    fn a_long_run_of_one_bits_is_read() {
        for tail in [0, 5000] {
            check(&[vec![0; 40_000], vec![1; 39_999], vec![2; 39_998], vec![0; tail]].concat());
        }
    }
}
