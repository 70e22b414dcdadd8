//! Scratch space for letters.

use crate::kernels::{BATCH, Batch, REACH};

/// A buffer that starts on a cache line and only grows, so that using it again costs nothing.
#[derive(Default)]
pub(crate) struct Buffer(Vec<u8>);

impl Buffer {
    /// Room for `count` letters and [`REACH`] more, which lets a kernel read whole vectors.
    pub(crate) fn batches(&mut self, count: usize) -> &mut [Batch] {
        let len = (count + REACH).next_multiple_of(BATCH);
        if self.0.len() < len + BATCH {
            self.0 = vec![0; len + len / 4 + BATCH];
        }
        let skip = self.0.as_ptr().addr().wrapping_neg() % BATCH;
        self.0[skip..skip + len].as_chunks_mut().0
    }
}

/// The first `len` items of `buffer`, which grows if it has to. Their values are left over.
pub(crate) fn room<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    &mut buffer[..len]
}
