//! Notices readers that go through the archive in order, and says how far to read ahead of them.

use std::collections::VecDeque;
use std::ops::Range;

/// The most that is read ahead, for all readers together.
const MAX_AHEAD: u64 = 24 << 20;

/// A small file can lie across two blocks, so only a third read shows a sweep.
const MIN_READS: u32 = 3;

/// The frames that may lie between two blocks, and that a reader passes over.
const MIN_SLACK: u64 = 128 << 10;

/// The blocks by which the threads of a sweep may pass each other, before it has earned more.
const DISORDER: u64 = 4;

/// Shorter reads are of headers and trailers, which say nothing of a sweep.
const MIN_LEN: u64 = 512;

/// A run is forgotten after this many reads elsewhere.
const MAX_AGE: u32 = 32;

/// Enough for each thread of a sweep to be at work on a stretch of its own.
const MAX_ANNOUNCED: usize = 128;

#[derive(Default)]
pub(super) struct Runs {
    runs: Vec<Run>,
    /// The latest stretches that were announced, the last one first.
    announced: VecDeque<Range<u64>>,
}

/// Reads that follow each other, give or take the disorder that threads bring.
struct Run {
    /// The furthest that has been read.
    end: u64,
    /// The bytes read, less those passed over. Reading no further ahead than this keeps what is
    /// wasted in proportion to what is used.
    credit: u64,
    reads: u32,
    age: u32,
}

impl Runs {
    /// Takes note of a read, and returns what is worth fetching ahead of it.
    pub fn note(&mut self, read: Range<u64>) -> Range<u64> {
        let is_counted = self.announced.iter().any(|stretch| stretch.contains(&read.start));
        if is_counted { 0..0 } else { self.count(read) }
    }

    /// Counts a stretch as one read, in place of the reads that will follow within it. A sweep's
    /// threads take their stretches in order, but their reads are too mixed to show that.
    pub fn announce(&mut self, stretch: Range<u64>) -> Range<u64> {
        self.announced.truncate(MAX_ANNOUNCED - 1);
        self.announced.push_front(stretch.clone());
        self.count(stretch)
    }

    fn count(&mut self, read: Range<u64>) -> Range<u64> {
        let len = read.end - read.start;
        if len < MIN_LEN {
            return 0..0;
        }
        self.runs.iter_mut().for_each(|run| run.age += 1);
        self.runs.retain(|run| run.age <= MAX_AGE);
        let sharers = self.runs.iter().filter(|run| run.credit >= MAX_AHEAD / 8).count().max(1);
        let slack = MIN_SLACK + DISORDER * len;
        let near = (self.runs.iter_mut())
            .filter(|run| run.end.abs_diff(read.start) <= slack + run.credit / 2);
        let Some(run) = near.max_by_key(|run| run.credit) else {
            self.runs.push(Run { end: read.end, credit: len.min(MAX_AHEAD), reads: 1, age: 0 });
            return 0..0;
        };
        let skipped = read.start.saturating_sub(run.end);
        run.credit = (run.credit + len).saturating_sub(skipped).min(MAX_AHEAD);
        (run.end, run.reads, run.age) = (run.end.max(read.end), run.reads.saturating_add(1), 0);
        match run.reads >= MIN_READS && run.end == read.end {
            true => run.end..run.end + run.credit.min(MAX_AHEAD / sharers as u64),
            false => 0..0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn ahead(blocks: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let mut runs = Runs::default();
        let ranges = blocks.into_iter().map(|block| runs.note(block * MIB..(block + 1) * MIB));
        ranges.map(|range| (range.end - range.start) / MIB).collect()
    }

    #[test]
    fn only_a_sweep_is_read_ahead_of_and_sweeps_share_the_limit() {
        assert_eq!(ahead([0, 1, 2, 3, 5, 4, 6]), [0, 0, 3, 4, 4, 0, 6]);
        assert_eq!(ahead([1, 0, 3, 2, 5, 4, 7]), [0, 0, 2, 0, 3, 0, 4]);
        assert_eq!(ahead([0, 1, 40, 20, 60, 61, 10]), [0; 7]);
        assert_eq!(ahead(0..100)[99], MAX_AHEAD / MIB);
        assert_eq!(ahead((0..100).flat_map(|it| [it, it + 1000]))[199], MAX_AHEAD / MIB / 2);
    }

    #[test]
    fn announced_stretches_are_read_ahead_of_however_their_reads_are_mixed() {
        let (mut runs, block_len) = (Runs::default(), MIB / 16);
        for round in [0..8, 8..16] {
            for task in round.clone() {
                let ahead = runs.announce(task * MIB..(task + 1) * MIB);
                assert_eq!((ahead.end - ahead.start) / MIB, if task < 2 { 0 } else { task + 1 });
            }
            for block in 0..16 {
                for start in round.clone().map(|task| task * MIB + block * block_len) {
                    assert_eq!(runs.note(start..start + block_len), 0..0);
                }
            }
        }
    }
}
