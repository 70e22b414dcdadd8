//! Seeded choices, the same on every platform.

/// SplitMix64. *Tame* dice never take an odd choice, so a writer that rolls them writes the usual form.
#[derive(Clone)]
pub struct Dice {
    state: u64,
    pub wild: bool,
}

impl Dice {
    pub fn tame() -> Self {
        Dice { state: 0, wild: false }
    }

    pub fn wild(seed: u64) -> Self {
        Dice { state: seed, wild: true }
    }

    pub fn any(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.any() % bound as u64) as usize
    }

    pub fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    /// From 1 to `most`, with each number of binary digits about equally likely.
    pub fn scaled(&mut self, most: usize) -> usize {
        let least = 1 << self.between(0, most.ilog2() as usize);
        self.between(least, most.min(2 * least - 1))
    }

    /// True once in `times` for wild dice.
    pub fn oddly(&mut self, times: usize) -> bool {
        self.wild && self.below(times) == 0
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.any() as u8).collect()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}
