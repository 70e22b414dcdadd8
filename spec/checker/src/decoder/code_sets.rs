//! Code sets and letters: codec.md, "Letters" and "Code sets".

use super::Result;
use super::cursor::Cursor;

const LARGEST_SET: usize = 16;

/// `GROUP_LEN[n][k]` is G(n, k).
const GROUP_LEN: [[usize; LARGEST_SET + 1]; LARGEST_SET + 1] = {
    let mut lens = [[0; LARGEST_SET + 1]; LARGEST_SET + 1];
    let mut n = 0;
    while n <= LARGEST_SET {
        lens[n][0] = 1;
        let mut k = 1;
        while k <= n {
            lens[n][k] = lens[n - 1][k] + 2 * lens[n - 1][k - 1];
            k += 1;
        }
        n += 1;
    }
    lens
};

/// Figure 1.
pub fn set_for(letters: usize) -> usize {
    if letters <= 2 { 0 } else { (letters - 1).ilog(3) as usize + 1 }
}

/// W and S: the number of whole letters in `len` bytes, and the width of the short letter.
pub fn letter_counts(len: usize, letter_bits: usize) -> (usize, usize) {
    (8 * len / letter_bits, 8 * len % letter_bits)
}

pub(super) fn read_rank(input: &mut Cursor, set: usize) -> Result<usize> {
    if set == 0 {
        return input.high_bits(1);
    }
    let mut digits = [0; LARGEST_SET];
    let mut k = 0;
    for digit in &mut digits[..set] {
        if input.high_bits(1)? == 1 {
            *digit = 1 + input.high_bits(1)?;
            k += 1;
        }
    }
    let mut rank = GROUP_LEN[set][..k].iter().sum();
    for (place, &digit) in digits[..set].iter().enumerate() {
        let after = set - 1 - place;
        if digit == 2 {
            rank += GROUP_LEN[after][k - 1];
        }
        if digit >= 1 {
            rank += GROUP_LEN[after][k];
            k -= 1;
        }
    }
    Ok(rank)
}

/// Joins letters into bytes, most significant bit first.
#[derive(Default)]
pub struct HighBits {
    bytes: Vec<u8>,
    pending: usize,
    pending_bits: usize,
}

impl HighBits {
    pub fn push(&mut self, value: usize, width: usize) {
        self.pending = self.pending << width | value;
        self.pending_bits += width;
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            self.bytes.push((self.pending >> self.pending_bits) as u8);
        }
    }

    pub fn padded(mut self) -> Vec<u8> {
        self.push(0, (8 - self.pending_bits) % 8);
        self.bytes
    }
}

/// Cuts content into its whole letters and its short letter, which is 0 if it has no bits.
pub fn cut_letters(content: &[u8], letter_bits: usize) -> (Vec<usize>, usize) {
    let (whole, short_bits) = letter_counts(content.len(), letter_bits);
    let mut input = Cursor::new(content);
    let mut next = |width| input.high_bits(width).expect("the widths add up to the content");
    ((0..whole).map(|_| next(letter_bits)).collect(), next(short_bits))
}
