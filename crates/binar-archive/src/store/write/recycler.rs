//! Takes the buffers of batches back to the packer, as fresh memory is slow.

use crossbeam_channel::{Receiver, Sender, unbounded};

#[derive(Clone)]
pub(super) struct Recycler {
    batch_len: usize,
    spares: Sender<Vec<u8>>,
}

impl Recycler {
    pub fn new(batch_len: usize) -> (Self, Receiver<Vec<u8>>) {
        let (spares, receiver) = unbounded();
        (Self { batch_len, spares }, receiver)
    }

    /// Frees a buffer of any other size. The first batches are short and many, so keeping theirs
    /// would grow more buffers to full size than are ever needed at once.
    pub fn offer(&self, buffer: Vec<u8>) {
        if buffer.capacity() == self.batch_len {
            let _ = self.spares.send(buffer);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_buffers_of_a_full_batch_come_back() {
        let (recycler, spares) = Recycler::new(1000);
        for capacity in [0, 999, 1000, 4000, 1000] {
            recycler.offer(Vec::with_capacity(capacity));
        }
        assert_eq!(Vec::from_iter(spares.try_iter().map(|it| it.capacity())), [1000, 1000]);
    }
}
