//! The comparisons that the parsers are written in terms of.

/// The bytes that are compared at once.
pub(crate) const WINDOW: usize = 32;

/// The entries of a bucket, which fill a cache line.
pub(crate) const BUCKET: usize = 16;

/// A value of such a type proves that the CPU has the instructions that it uses.
pub(crate) trait Compare: Copy {
    /// The index of the first byte that differs, or [`WINDOW`].
    fn prefix(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> usize;

    /// The number of bytes at the end that are equal.
    fn suffix(self, first: &[u8; WINDOW], second: &[u8; WINDOW]) -> usize;

    /// A bit for each entry that equals `tag` in the bits of `mask`.
    fn tagged(self, bucket: &[u32; BUCKET], mask: u32, tag: u32) -> u32;

    /// Starts to bring `value` into the cache.
    fn prefetch<T>(self, value: &T);
}

/// Work that is compiled once for each [`Compare`]. All of `run` should be inlined.
pub(crate) trait Job {
    fn run(self, compare: impl Compare);
}
