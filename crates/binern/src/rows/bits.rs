//! Bit fields, packed from the least significant bit of each byte.

/// The `width` lowest bits set, for a width of at most 64.
#[inline(always)]
pub(crate) const fn low_bits(width: usize) -> u64 {
    if width >= 64 { u64::MAX } else { (1 << width) - 1 }
}

/// The 64 bits that start at bit `at`. Bits past the end read as zeros, so a caller checks its
/// position once, when it has finished.
#[inline(always)]
pub(crate) fn peek(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at / 8..).unwrap_or_default();
    let (low, high) = match rest.first_chunk::<9>() {
        Some([low @ .., high]) => (u64::from_le_bytes(*low), u64::from(*high)),
        None => (rest.iter().rfold(0, |low, &byte| low << 8 | u64::from(byte)), 0),
    };
    low >> (at % 8) | high << 1 << (63 - at % 8)
}

/// Bytes that a [`BitWriter`] may touch after the last bit that it is given.
pub(crate) const WRITER_SLACK: usize = 16;

/// Writes bit fields into a buffer that is known to have room for them and [`WRITER_SLACK`].
pub(crate) struct BitWriter<'a> {
    bytes: &'a mut [u8],
    /// The byte that `pending` belongs in.
    at: usize,
    pending: u64,
    pending_len: usize,
}

impl<'a> BitWriter<'a> {
    /// The widest field that [`put`](Self::put) takes: with seven bits pending it fills a `u64`
    /// but for one bit.
    const MAX_WIDTH: usize = 56;

    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, at: 0, pending: 0, pending_len: 0 }
    }

    /// Appends `value`, which has no bit set beyond its `width` of at most 56.
    #[inline(always)]
    pub(crate) fn put(&mut self, value: u64, width: usize) {
        self.pending |= value << self.pending_len;
        self.pending_len += width;
        self.bytes[self.at..self.at + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.at += self.pending_len / 8;
        self.pending >>= self.pending_len & !7;
        self.pending_len %= 8;
    }

    /// As [`put`](Self::put), for a width of at most 64.
    #[inline(always)]
    pub(crate) fn put_wide(&mut self, value: u64, width: usize) {
        if width <= Self::MAX_WIDTH {
            self.put(value, width);
        } else {
            self.put(value & low_bits(32), 32);
            self.put(value >> 32, width - 32);
        }
    }

    /// The number of bytes begun so far.
    pub(crate) fn byte_len(&self) -> usize {
        self.at + self.pending_len.div_ceil(8)
    }
}
