//! The two rows, eight letters at a time by table.

use super::{equal_letters, gather_low_bits};
use crate::kernels::{BATCH, Batch, Packed, TierCode};
use crate::rows::bits::{BitWriter, low_bits, peek};

/// The ways to give eight letters a digit each, rounded up so that a mask bounds an index.
const OCTETS: usize = 3usize.pow(8).next_power_of_two();

/// What one byte of a first-row plane says.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Octet {
    /// Where its entries begin in [`Tables::digits`].
    base: u16,
    /// The number of second-row bits that go with it, and a mask of that many.
    width: u16,
    mask: u16,
}

struct Tables {
    octets: [Octet; 256],
    /// At `base` plus the second-row bits: the eight digits, a byte each.
    digits: [u64; OCTETS],
    /// A byte's bits, read as ternary digits.
    ternary: [u16; 256],
    /// For eight digits read as a ternary number: their second-row bits.
    second_bits: [u8; OCTETS],
    /// For a word: a bit for each digit that is not 0, and a bit for each that is 2.
    word_bits: [[u8; 2]; 256],
}

static BY_OCTET: Tables = {
    let mut tables = Tables {
        octets: [Octet { base: 0, width: 0, mask: 0 }; 256],
        digits: [0; OCTETS],
        ternary: [0; 256],
        second_bits: [0; OCTETS],
        word_bits: [[0; 2]; 256],
    };
    let (mut first, mut base) = (0usize, 0);
    while first < 256 {
        let width = first.count_ones();
        let mask = low_bits(width as usize) as u16;
        tables.octets[first] = Octet { base: base as u16, width: width as u16, mask };
        let mut second = 0;
        while second < 1 << width {
            let (mut place, mut unused, mut number, mut twos) = (0, second, 0, 0);
            while place < 8 {
                if first >> place & 1 == 1 {
                    tables.digits[base + second] |= (1 + (unused as u64 & 1)) << (8 * place);
                    number += (1 + (unused & 1)) * 3usize.pow(place);
                    twos |= (unused & 1) << place;
                    unused >>= 1;
                }
                place += 1;
            }
            tables.second_bits[number] = second as u8;
            if second == 0 {
                tables.ternary[first] = number as u16;
            }
            if number < 256 {
                tables.word_bits[number] = [first as u8, twos as u8];
            }
            second += 1;
        }
        base += 1 << width;
        first += 1;
    }
    tables
};

pub(in crate::kernels) fn pack(
    code: TierCode,
    letters: &[u8],
    first_row: &mut [u8],
    second_row: &mut BitWriter,
    escaped: &mut [u8],
    done: Packed,
) -> usize {
    let mut first_row = BitWriter::new(&mut first_row[done.batches * code.set * 8..]);
    let mut escapes = done.escapes;
    for batch in letters[done.batches * BATCH..].chunks(BATCH) {
        let (mut non_zeros, mut twos) = ([0; BATCH], [0; BATCH]);
        for ((&letter, non_zero), two) in batch.iter().zip(&mut non_zeros).zip(&mut twos) {
            let word = code.table[usize::from(letter)];
            [*non_zero, *two] = BY_OCTET.word_bits[usize::from(word)];
            escaped[escapes] = letter;
            escapes += usize::from(word == code.escape);
        }
        for place in (0..code.set).rev() {
            let (mut plane, mut second, mut width) = ([0; 8], 0, 0);
            let octets = non_zeros.as_chunks().0.iter().zip(twos.as_chunks().0);
            for (first, (&non_zeros, &twos)) in plane.iter_mut().zip(octets) {
                *first = gather_low_bits(u64::from_le_bytes(non_zeros) >> place);
                let twos = gather_low_bits(u64::from_le_bytes(twos) >> place);
                let number =
                    BY_OCTET.ternary[usize::from(*first)] + BY_OCTET.ternary[usize::from(twos)];
                second |= u64::from(BY_OCTET.second_bits[usize::from(number) % OCTETS]) << width;
                width += usize::from(BY_OCTET.octets[usize::from(*first)].width);
            }
            first_row.put_wide(u64::from_le_bytes(plane), batch.len());
            second_row.put_wide(second, width);
        }
    }
    escapes
}

/// Decodes whole batches, from `bit` of the second row on. Returns the bit after theirs.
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

#[inline(never)]
fn unpack_set<const SET: usize, const TABLES: usize>(
    code: TierCode,
    planes: &[[u8; 8]],
    second_row: &[u8],
    mut bit: usize,
    out: &mut [Batch],
    marks: &mut [u64],
) -> usize {
    for ((planes, out), marks) in planes.as_chunks::<SET>().0.iter().zip(&mut *out).zip(marks) {
        let mut words = [0; 8];
        for plane in planes {
            let mut second = peek(second_row, bit);
            for (words, &first) in words.iter_mut().zip(plane) {
                let octet = &BY_OCTET.octets[usize::from(first)];
                let index = usize::from(octet.base) + usize::from(second as u16 & octet.mask);
                *words = *words * 3 + BY_OCTET.digits[index % OCTETS];
                second >>= octet.width;
                bit += usize::from(octet.width);
            }
        }
        for (out, words) in out.as_chunks_mut().0.iter_mut().zip(words) {
            *out = words.to_le_bytes();
        }
        *marks = equal_letters(out, code.escape);
    }
    for letter in out[..planes.len() / SET].as_flattened_mut() {
        *letter = code.table[usize::from(*letter)];
    }
    bit
}

pub(in crate::kernels) fn merge(letters: &mut [Batch], marks: &[u64], source: &[u8]) {
    let mut used = 0;
    for (batch, &marks) in letters.iter_mut().zip(marks) {
        let (source, mut left, mut count) = (&source[used..used + BATCH], marks, 0);
        while left != 0 {
            batch[left.trailing_zeros() as usize] = source[count % BATCH];
            left &= left - 1;
            count += 1;
        }
        used += count;
    }
}
