//! A map from letters to numbers whose size follows the input, not the letter width.

use super::letters::Cut;

/// The bits of a letter that one node resolves. A node is then 32 bytes.
const NODE_BITS: u8 = 3;

/// A trie whose root has about as many slots as the input has letters. It is a plain table where
/// that covers the whole width. Unlike a hash table it has no bad input, and it never multiplies.
pub(super) struct LetterMap {
    /// The root, then the nodes. A slot above the last level holds the start of a node, or 0.
    slots: Vec<u32>,
    root_bits: u8,
    depth: u8,
}

impl LetterMap {
    pub fn new(cut: Cut) -> Self {
        let width = cut.width.get();
        let affordable = (cut.whole.max(1).ilog2() as u8 + 2).max(NODE_BITS);
        let depth = width.saturating_sub(affordable).div_ceil(NODE_BITS);
        let root_bits = width - depth * NODE_BITS;
        Self { slots: vec![0; 1 << root_bits], root_bits, depth }
    }

    /// The number kept for `letter`, which starts as 0.
    #[inline(always)]
    pub fn slot(&mut self, letter: u32) -> &mut u32 {
        let mut at = letter as usize & ((1 << self.root_bits) - 1);
        let mut rest = letter as usize >> self.root_bits;
        for _ in 0..self.depth {
            if self.slots[at] == 0 {
                self.slots[at] = self.slots.len() as u32;
                self.slots.extend([0; 1 << NODE_BITS]);
            }
            at = self.slots[at] as usize + (rest & ((1 << NODE_BITS) - 1));
            rest >>= NODE_BITS;
        }
        &mut self.slots[at]
    }
}
