//! Bit strings packed into bytes, most significant bit first.

use super::{CUT_SHORT, TRAILING_BYTES};
use crate::Error;

pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::at(bytes, 0)
    }

    pub fn at(bytes: &'a [u8], position: u64) -> Self {
        Self { bytes, position }
    }

    #[inline(always)]
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next 57 bits or more, at the top of the word. Zeros follow the end of the bytes, so a
    /// loop needs no check of its own; [`Self::finish`] notices the overrun.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let start = (self.position >> 3) as usize;
        let word = match self.bytes.get(start..start + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => *word,
            None => padded(self.bytes, start),
        };
        u64::from_be_bytes(word) << (self.position & 7)
    }

    /// The next 32 bits, which hold any code.
    #[inline(always)]
    pub fn window(&self) -> u32 {
        (self.peek() >> 32) as u32
    }

    #[inline(always)]
    pub fn skip(&mut self, len: u8) {
        self.position += u64::from(len);
    }

    /// Reads 0 to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, len: u8) -> u32 {
        let value = u64::from(self.window()) >> (32 - len);
        self.skip(len);
        value as u32
    }

    /// Checks the padding of the last byte read, and returns the bytes after it.
    pub fn finish(mut self) -> Result<&'a [u8], Error> {
        let rest = self.bytes.get(self.position.div_ceil(8) as usize..).ok_or(CUT_SHORT)?;
        match self.take((self.position.wrapping_neg() & 7) as u8) {
            0 => Ok(rest),
            _ => Err(Error::new("the padding bits are not zero")),
        }
    }
}

#[cold]
fn padded(bytes: &[u8], start: usize) -> [u8; 8] {
    let rest = bytes.get(start..).unwrap_or_default();
    std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0))
}

pub(super) fn expect_end(rest: &[u8]) -> Result<(), Error> {
    if rest.is_empty() { Ok(()) } else { Err(TRAILING_BYTES) }
}

/// Where a [`BitWriter`] puts its bytes: a vector that grows, or a slice of just the right length.
pub(super) trait Sink {
    fn put(&mut self, bytes: &[u8]);
}

impl Sink for &mut Vec<u8> {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

impl Sink for &mut [u8] {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        let (head, rest) = std::mem::take(self).split_at_mut(bytes.len());
        head.copy_from_slice(bytes);
        *self = rest;
    }
}

pub(super) struct BitWriter<S> {
    sink: S,
    pending: u64,
    pending_len: u8,
}

impl<S: Sink> BitWriter<S> {
    pub fn new(sink: S) -> Self {
        Self { sink, pending: 0, pending_len: 0 }
    }

    /// Writes 0 to 32 bits. `value` has no bit set above them.
    #[inline(always)]
    pub fn put(&mut self, value: u32, len: u8) {
        self.pending = self.pending << len | u64::from(value);
        self.pending_len += len;
        if self.pending_len >= 32 {
            self.pending_len -= 32;
            self.sink.put(&((self.pending >> self.pending_len) as u32).to_be_bytes());
        }
    }

    /// Writes what is pending, padded with zeros to a whole byte.
    pub fn finish(mut self) {
        let word = (self.pending << (32 - self.pending_len)) as u32;
        self.sink.put(&word.to_be_bytes()[..usize::from(self.pending_len.div_ceil(8))]);
    }
}
