//! What each level does.

use super::parse::{DoubleHash, Parser};
use crate::kernels::Kernels;

/// How hard the encoder works, from 1 (fastest) to 9 (smallest). The default is 5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// The level of that number, if it is from 1 to 9.
    pub fn new(level: u8) -> Option<Self> {
        (1..=9).contains(&level).then_some(Self(level))
    }

    /// The level's number.
    pub fn get(self) -> u8 {
        self.0
    }

    /// The block size that the level is tuned for. Any level codes blocks of any size.
    pub fn block_size(self) -> usize {
        1 << 20
    }

    pub(super) fn parser(self, kernels: Kernels) -> Box<dyn Parser> {
        Box::new(DoubleHash::new(kernels, 17, 16))
    }

    /// Whether segment ends are chosen from exact sizes instead of an estimate.
    pub(super) fn plans_segments(self) -> bool {
        self.0 >= 7
    }
}

impl Default for Level {
    fn default() -> Self {
        Self(5)
    }
}
