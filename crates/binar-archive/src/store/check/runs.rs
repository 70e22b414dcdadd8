//! Remembers which frames have been checked, in memory that hardly grows with the archive.

use std::collections::BTreeMap;

use crate::store::read::Run;

/// Stretches of checked frames, by their offsets. Those that touch are one.
#[derive(Default)]
pub(super) struct Runs(BTreeMap<u64, Run>);

impl Runs {
    /// Frames come in any order, and a block that several batches need comes for each.
    pub fn add(&mut self, mut start: u64, mut run: Run) {
        if let Some((&earlier_start, &earlier)) = self.0.range(..=start).next_back() {
            if start < earlier_start + earlier.len {
                return;
            }
            if start == earlier_start + earlier.len {
                (start, run) = (earlier_start, earlier.then(run));
            }
        }
        let later = self.0.remove(&(start + run.len));
        self.0.insert(start, later.map_or(run, |later| run.then(later)));
    }

    pub fn starting_at(&self, offset: u64) -> Option<Run> {
        self.0.get(&offset).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_join_in_any_order_and_count_once() {
        let bytes = Vec::from_iter(0..=255);
        let run = |from: usize, to: usize| Run::of_bytes(&bytes[from..to]);
        let mut runs = Runs::default();
        for (from, to) in [(50, 90), (0, 7), (200, 256), (20, 50), (50, 90), (7, 20), (0, 7)] {
            runs.add(from as u64, run(from, to));
        }
        assert_eq!(Vec::from_iter(runs.0), [(0, run(0, 90)), (200, run(200, 256))]);
    }
}
