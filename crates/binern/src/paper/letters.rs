//! How bytes are cut into letters.

use super::bits::BitReader;

/// The width of a letter: 1 to 24 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LetterBits(u8);

impl LetterBits {
    /// Letters of one byte.
    pub const BYTE: Self = Self(8);

    /// Wider letters could need code set 17, whose codes pass 32 bits.
    const WIDEST: u8 = 24;

    /// The width of `bits` bits, if that is 1 to 24.
    pub const fn new(bits: u8) -> Option<Self> {
        if matches!(bits, 1..=Self::WIDEST) { Some(Self(bits)) } else { None }
    }

    /// The number of bits.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Every width, from the narrowest.
    pub fn all() -> impl Iterator<Item = Self> {
        (1..=Self::WIDEST).map(Self)
    }
}

/// How a run of bytes falls into whole letters and one short letter of the leftover bits.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub width: LetterBits,
    pub whole: u64,
    /// The width of the short letter; 0 if there is none.
    pub short_bits: u8,
}

impl Cut {
    pub fn new(len: usize, width: LetterBits) -> Self {
        let (bits, each) = (len as u64 * 8, u64::from(width.0));
        Self { width, whole: bits / each, short_bits: (bits % each) as u8 }
    }

    pub fn has_short(self) -> bool {
        self.short_bits > 0
    }

    /// The number of letters, the short one included.
    pub fn letters(self) -> u64 {
        self.whole + u64::from(self.has_short())
    }

    pub fn whole_letters(self, input: &[u8]) -> impl Iterator<Item = u32> {
        let mut reader = BitReader::new(input);
        (0..self.whole).map(move |_| reader.take(self.width.0))
    }

    /// The leftover bits; 0 if there are none.
    pub fn short_letter(self, input: &[u8]) -> u32 {
        BitReader::at(input, self.whole * u64::from(self.width.0)).take(self.short_bits)
    }

    /// The bytes of a plain alphabet with `distinct` whole letters, and the short one.
    pub fn plain_alphabet_len(self, distinct: usize) -> usize {
        (distinct * usize::from(self.width.0) + usize::from(self.short_bits)).div_ceil(8)
    }
}
