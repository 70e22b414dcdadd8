//! The parsers, which find matches.

mod double_hash;

pub(super) use self::double_hash::DoubleHash;
use super::segment::Statistics;

/// `len` bytes at `start` that repeat those `offset` before them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Match {
    pub(super) start: u32,
    pub(super) len: u32,
    pub(super) offset: u32,
}

impl Match {
    #[inline(always)]
    fn new(start: usize, len: usize, offset: usize) -> Self {
        Self { start: start as u32, len: len as u32, offset: offset as u32 }
    }

    #[inline(always)]
    pub(super) fn end(self) -> usize {
        (self.start + self.len) as usize
    }
}

/// The part of a block to parse next.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub(super) input: &'a [u8],
    pub(super) start: usize,
    pub(super) end: usize,
    /// The recent offsets at `start`. The first ones of a block may reach before it.
    pub(super) recent: [u32; 3],
}

pub(super) trait Parser: Send {
    /// Forgets all, and makes ready for a block of `len` bytes at a cost that follows `len`.
    fn reset(&mut self, len: usize);

    /// Appends matches that start inside the stretch, in order. The last may end beyond it.
    fn parse(&mut self, stretch: Stretch, matches: &mut Vec<Match>);

    /// Takes note of the letters that the last parse came to.
    fn learn(&mut self, _statistics: &Statistics) {}
}

/// The eight bytes at `at`.
#[inline(always)]
fn word(input: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(input[at..at + 8].try_into().expect("eight bytes"))
}

/// A hash of the first `len` bytes of `word`, whose high bits are the best.
#[inline(always)]
fn hash(word: u64, len: u32) -> u64 {
    word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * len))
}

/// How many bytes from `at` on repeat those from `from` on.
#[inline(always)]
fn common_len(input: &[u8], from: usize, at: usize) -> usize {
    let mut len = 0;
    while at + len + 8 <= input.len() {
        let difference = word(input, from + len) ^ word(input, at + len);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + input[at + len..].iter().zip(&input[from + len..]).take_while(|(a, b)| a == b).count()
}
