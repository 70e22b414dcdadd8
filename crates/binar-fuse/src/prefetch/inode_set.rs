use std::collections::BTreeMap;
use std::ops::Range;

/// Bounds the set at about 4 MiB, which is enough for 8 million neighbouring inodes.
const MAX_WORDS: usize = 1 << 17;

/// A set of inodes, a bit each where they are dense. When it is full it starts afresh.
#[derive(Default)]
pub(super) struct InodeSet(BTreeMap<u64, u64>);

impl InodeSet {
    pub fn insert(&mut self, inode: u64) {
        if self.0.len() == MAX_WORDS {
            self.0.clear();
        }
        *self.0.entry(inode / 64).or_default() |= 1 << (inode % 64);
    }

    /// Returns whether it was there.
    pub fn remove(&mut self, inode: u64) -> bool {
        let Some(word) = self.0.get_mut(&(inode / 64)) else { return false };
        let before = *word;
        *word &= !(1 << (inode % 64));
        let after = *word;
        if after == 0 {
            self.0.remove(&(inode / 64));
        }
        after != before
    }

    pub fn first_in(&self, range: &Range<u64>) -> Option<u64> {
        let first = self.0.range(range.start / 64..).find_map(|(&index, &word)| {
            let word = word & u64::MAX << range.start.saturating_sub(index * 64);
            (word != 0).then(|| index * 64 + u64::from(word.trailing_zeros()))
        });
        first.filter(|inode| range.contains(inode))
    }
}
