//! Decodes one payload from four places at once.
//!
//! A table decoder must finish a code to find the next, and mostly waits. But every code of set
//! `n` has exactly `n` digits, and digits can be counted 64 bits at a time. So the code that starts
//! near any byte, and the place of its letter in the output, are found without decoding.

use super::{CODES_PER_WORD, LONGEST_CODE};
use crate::Error;
use crate::paper::bits::BitReader;
use crate::paper::decode::fill_table;
use crate::paper::{BAD_RANK, CodeSet};

/// Enough to hide the latency of a look-up, and few enough to stay in registers.
const LANES: usize = 4;

/// The coded bytes of a lane. The longest still sit in the level-1 cache after being counted;
/// below the shortest, counting costs more than it saves.
const LONGEST_LANE: usize = 4096;
const SHORTEST_LANE: usize = 64;

/// The letter and code length for each run of ten bits. The length is 0 where there is no letter.
type Table = [(u8, u8); 1 << LONGEST_CODE];

#[inline(always)]
pub(super) fn payload<'a>(
    set: CodeSet,
    alphabet: &[u8],
    payload: &'a [u8],
    mut out: &mut [u8],
) -> Result<&'a [u8], Error> {
    let mut table: Table = [(0, 0); _];
    fill_table(&mut table, set, alphabet.iter().copied());

    let mut from = Boundary::default();
    while let Some(ends) = lane_ends(set, payload, from, out.len()) {
        let mut lanes = ends.map(|end| {
            let letters = out.split_off_mut(..end.letters - from.letters).unwrap_or_default();
            (std::mem::replace(&mut from, end).bit, letters)
        });
        read_in_step(&table, payload, &mut lanes);
        for (bit, letters) in lanes {
            read_alone(&table, BitReader::at(payload, bit), letters)?;
        }
    }
    read_alone(&table, BitReader::at(payload, from.bit), out)?.finish()
}

/// The start of a code.
#[derive(Clone, Copy, Default)]
struct Boundary {
    bit: u64,
    /// The codes before it.
    letters: usize,
    /// A byte at or shortly before it that starts with a digit, and the digits before that byte.
    byte: usize,
    digits: usize,
}

/// Cuts the next lanes, unless too few of the `letters_left` remain.
#[inline(always)]
fn lane_ends(
    set: CodeSet,
    payload: &[u8],
    from: Boundary,
    letters_left: usize,
) -> Option<[Boundary; LANES]> {
    let n = usize::from(set.number());
    // The codes that remain take at least this much, whatever follows the payload.
    let bytes_left = (letters_left * n / 8).min(payload.len() - from.byte);
    let lane_len = (bytes_left / LANES).saturating_sub(SHORTEST_LANE / 4).min(LONGEST_LANE);
    if lane_len < SHORTEST_LANE {
        return None;
    }
    let mut ends = [from; LANES];
    let mut last = from;
    for end in &mut ends {
        // A zero bit always ends a digit.
        let target = last.byte + lane_len;
        let byte = target + payload.get(target..)?.iter().position(|byte| byte & 1 == 0)? + 1;
        let digits = last.digits + count_digits(&payload[last.byte..byte]);
        let letters = digits.div_ceil(n);
        let mut reader = BitReader::at(payload, byte as u64 * 8);
        for _ in digits..letters * n {
            reader.skip(1 + (reader.window() >> 31) as u8);
        }
        last = Boundary { bit: reader.position(), letters, byte, digits };
        *end = last;
    }
    (last.letters - from.letters <= letters_left).then_some(ends)
}

/// Counts the digits of bytes that start and end on a digit.
///
/// A digit is one bit, or two if it is not zero, and a run of `k` ones holds `ceil(k / 2)` such
/// digits. That is so from either end of the run, so the count can go backwards, the way that a
/// borrow travels: the subtraction picks every other one of each run.
#[inline(always)]
fn count_digits(bytes: &[u8]) -> usize {
    const ODD: u64 = 0xAAAA_AAAA_AAAA_AAAA;
    let (head, words) = bytes.as_rchunks::<8>();
    let head = head.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let (mut non_zero, mut paired) = (0, 0);
    let mut count = |word: u64| {
        let ones = word & !paired;
        let picked = ((ones << 1 | ODD).wrapping_sub(ones) ^ ODD) & ones;
        paired = picked >> 63;
        non_zero += picked.count_ones() as usize;
    };
    words.iter().rev().for_each(|&word| count(u64::from_be_bytes(word)));
    count(head);
    (bytes.len() << 3) - non_zero
}

/// Decodes the lanes side by side, and leaves at least one letter of each. A code without a letter
/// has length 0 and holds its lane in place, so [`read_alone`] meets it again.
#[inline(always)]
fn read_in_step(table: &Table, payload: &[u8], lanes: &mut [(u64, &mut [u8]); LANES]) {
    let shortest = lanes.iter().map(|(_, out)| out.len()).min().unwrap_or(0);
    let rounds = shortest.saturating_sub(1) / CODES_PER_WORD;
    let mut bits = [lanes[0].0, lanes[1].0, lanes[2].0, lanes[3].0];
    let [a, b, c, d] = lanes.each_mut().map(|(_, out)| {
        let letters = out.split_off_mut(..rounds * CODES_PER_WORD).unwrap_or_default();
        letters.as_chunks_mut::<CODES_PER_WORD>().0
    });
    for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
        for (bit, letters) in bits.iter_mut().zip([a, b, c, d]) {
            // The marker bit rises with each shift, and so keeps the sum of the lengths.
            let mut word = BitReader::at(payload, *bit).peek() | 1;
            for letter in letters {
                let entry = &table[(word >> (64 - LONGEST_CODE)) as usize];
                *letter = entry.0;
                word <<= entry.1 & 63;
            }
            *bit += u64::from(word.trailing_zeros());
        }
    }
    for (lane, bit) in lanes.iter_mut().zip(bits) {
        lane.0 = bit;
    }
}

#[inline(always)]
fn read_alone<'a>(
    table: &Table,
    mut reader: BitReader<'a>,
    out: &mut [u8],
) -> Result<BitReader<'a>, Error> {
    for letters in out.chunks_mut(CODES_PER_WORD) {
        let mut word = reader.peek();
        for letter in letters {
            let len;
            (*letter, len) = table[(word >> (64 - LONGEST_CODE)) as usize];
            if len == 0 {
                return Err(BAD_RANK);
            }
            word <<= len & 63;
            reader.skip(len);
        }
    }
    Ok(reader)
}
