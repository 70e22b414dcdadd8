//! The primitive encodings: little-endian integers, varints and byte strings.

use crate::error::{Error, Result, ensure};

const ENDS_EARLY: Error = Error::Malformed("a field runs past the end of its structure");

pub(crate) struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn rest(self) -> &'a [u8] {
        self.0
    }

    pub fn finish(&self) -> Result<()> {
        ensure(self.is_empty(), "bytes are left over after a structure")
    }

    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or(ENDS_EARLY)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk().ok_or(ENDS_EARLY)?;
        self.0 = rest;
        Ok(*head)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.u8()?;
            if shift == 63 && byte > 1 {
                break;
            }
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Error::Malformed("a varint exceeds 64 bits"))
    }

    pub fn varint32(&mut self) -> Result<u32> {
        u32::try_from(self.varint()?).map_err(|_| Error::Malformed("a varint32 exceeds 32 bits"))
    }

    /// The value that differs from `base` by the next signed varint, modulo 2^64.
    pub fn delta_from(&mut self, base: u64) -> Result<u64> {
        let zigzag = self.varint()?;
        Ok(base.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()))
    }

    pub fn string(&mut self) -> Result<&'a [u8]> {
        let len = self.varint()?;
        self.take(usize::try_from(len).map_err(|_| ENDS_EARLY)?)
    }

    pub fn until_nul(&mut self) -> Result<&'a [u8]> {
        let len = self.0.iter().position(|&byte| byte == 0).ok_or(ENDS_EARLY)?;
        Ok(&self.take(len + 1)?[..len])
    }
}

pub(crate) trait Output {
    fn put(&mut self, bytes: &[u8]);

    fn put_varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.put(&[value as u8 | 0x80]);
            value >>= 7;
        }
        self.put(&[value as u8]);
    }

    fn put_delta(&mut self, base: u64, value: u64) {
        let delta = value.wrapping_sub(base) as i64;
        self.put_varint(((delta << 1) ^ (delta >> 63)) as u64);
    }

    fn put_string(&mut self, bytes: &[u8]) {
        self.put_varint(bytes.len() as u64);
        self.put(bytes);
    }
}

impl Output for Vec<u8> {
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deltas_wrap_across_the_whole_range() {
        let edges = [0, 1, 127, 128, i64::MAX as u64, 1 << 63, u64::MAX];
        for base in edges {
            for value in edges {
                let mut bytes = Vec::new();
                bytes.put_delta(base, value);
                assert_eq!(Input::new(&bytes).delta_from(base), Ok(value));
            }
        }
    }

    #[test]
    fn a_varint_ends_at_64_bits() {
        let mut bytes = [0xff; 10];
        bytes[9] = 1;
        assert_eq!(Input::new(&bytes).varint(), Ok(u64::MAX));
        bytes[9] = 2;
        assert_eq!(Input::new(&bytes).varint(), Err(Error::Malformed("a varint exceeds 64 bits")));
    }
}
