//! Tells a sweep over many files from scattered reads, and picks the files to push.
//!
//! A push that works leaves no trace, since the read that it saves never arrives. So each read
//! that looks like part of a sweep grants a credit, twice the last, and pushes spend it. When it
//! is spent the next read arrives and renews it, if the sweep is still going on.

use std::collections::VecDeque;
use std::ops::Range;

use super::inode_set::InodeSet;

/// Credit is counted in files, and a file costs one more for each this many bytes.
const BYTES_PER_CREDIT: u64 = 32 << 10;
const FIRST_CREDIT: u64 = 2;
/// What the end of a sweep can waste: this many small files, or 32 MiB.
const MAX_CREDIT: u64 = 1024;

/// A read this many entries from a recent one counts as its neighbour.
const NEAR: u64 = 16;

/// The places remembered, enough for that many readers at once.
const PLACES: usize = 16;

/// The runs of files that wait for a push. A depth-first sweep leaves one at each level.
const MAX_RUNS: usize = 64;

#[derive(Default)]
pub(super) struct Sweep {
    /// Files that a listing gave the kernel, and that were neither read nor pushed since. The
    /// kernel drops a push to an inode that it lacks.
    unread: InodeSet,
    /// The directories listed last, each with the span of its files' inodes.
    listings: VecDeque<(u64, Range<u64>)>,
    /// Files that were read lately, and the ends of runs that were pushed.
    places: VecDeque<u64>,
    /// The newest is the most urgent, and is at the back.
    runs: VecDeque<Range<u64>>,
    last_grant: u64,
    credit: u64,
}

fn remember<T>(recent: &mut VecDeque<T>, limit: usize, item: T) {
    if recent.len() == limit {
        recent.pop_front();
    }
    recent.push_back(item);
}

impl Sweep {
    /// A part of the listing of `directory` had these files, in rising order.
    pub fn listed(&mut self, directory: u64, files: &[u64]) {
        let (Some(&first), Some(&last)) = (files.first(), files.last()) else { return };
        files.iter().for_each(|&file| self.unread.insert(file));
        match self.listings.iter_mut().find(|(listed, _)| *listed == directory) {
            Some((_, span)) => *span = span.start.min(first)..span.end.max(last + 1),
            None => remember(&mut self.listings, PLACES, (directory, first..last + 1)),
        }
    }

    /// The listing of `directory` is over. Returns whether its files are to be pushed.
    pub fn listing_ended(&mut self, directory: u64) -> bool {
        let listing = self.listings.iter().find(|(listed, _)| *listed == directory);
        let Some((_, span)) = listing.filter(|_| self.credit > 0) else { return false };
        remember(&mut self.runs, MAX_RUNS, span.clone());
        true
    }

    /// The kernel had to ask for a part of `file`. Returns whether there is now more to push.
    pub fn missed(&mut self, file: u64, offset: u64) -> bool {
        if !self.unread.remove(file) {
            return false;
        }
        let is_sweep = offset == 0
            && (self.places.iter().any(|place| place.abs_diff(file) <= NEAR)
                || self.listings.iter().any(|(_, span)| span.contains(&file)));
        remember(&mut self.places, PLACES, file);
        if is_sweep {
            self.last_grant = (self.last_grant * 2).clamp(FIRST_CREDIT, MAX_CREDIT);
            self.credit = self.last_grant;
            remember(&mut self.runs, MAX_RUNS, file + 1..u64::MAX);
        } else {
            self.last_grant /= 4;
            self.credit = self.credit.min(self.last_grant);
        }
        is_sweep
    }

    /// The next file to push.
    pub fn next(&mut self) -> Option<u64> {
        while self.credit > 0 {
            let run = self.runs.back_mut()?;
            let Some(file) = self.unread.first_in(run) else {
                self.runs.pop_back();
                continue;
            };
            run.start = file + 1;
            self.credit -= 1;
            return Some(file);
        }
        // The readers will next be heard from where the pushes stopped.
        for run in std::mem::take(&mut self.runs) {
            let next = self.unread.first_in(&run);
            next.into_iter().for_each(|file| remember(&mut self.places, PLACES, file));
        }
        None
    }

    /// Whether `len` bytes of `file` are still to be pushed, now that they are decoded. They are
    /// not if a read has come in the meantime, since its locked pages would hold up the push.
    pub fn claim(&mut self, file: u64, len: u64) -> bool {
        self.credit = self.credit.saturating_sub(len / BYTES_PER_CREDIT);
        self.unread.remove(file)
    }

    pub fn forget(&mut self, file: u64) {
        self.unread.remove(file);
    }

    /// Whatever sweep there was is over.
    pub fn rest(&mut self) {
        *self = Self { unread: std::mem::take(&mut self.unread), ..Self::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILES_PER_DIRECTORY: u64 = 50;

    /// A kernel with a page cache, and a pusher that always keeps up.
    #[derive(Default)]
    struct Model {
        sweep: Sweep,
        cached: std::collections::HashSet<u64>,
        misses: u64,
        pushes: u64,
    }

    impl Model {
        fn list(&mut self, directory: u64) -> Vec<u64> {
            let files: Vec<_> = (0..FILES_PER_DIRECTORY).map(|n| directory * 64 + n).collect();
            self.sweep.listed(directory, &files);
            self.sweep.listing_ended(directory);
            self.push();
            files
        }

        fn read(&mut self, file: u64) {
            if self.cached.insert(file) {
                self.misses += 1;
                self.sweep.missed(file, 0);
                self.push();
            }
        }

        fn push(&mut self) {
            while let Some(file) = self.sweep.next() {
                assert!(self.sweep.claim(file, 1000) && self.cached.insert(file));
                self.pushes += 1;
            }
        }
    }

    #[test]
    fn a_sweep_is_rarely_heard_from_and_wastes_little_when_it_ends() {
        let mut model = Model::default();
        for directory in 0..200 {
            model.list(directory).into_iter().for_each(|file| model.read(file));
        }
        assert!(model.misses < 25, "{}", model.misses);
        (200..1000).for_each(|directory| drop(model.list(directory)));
        assert!(model.pushes <= 200 * FILES_PER_DIRECTORY + MAX_CREDIT);
    }

    #[test]
    fn eight_sweeps_after_a_walk_are_followed_together() {
        let mut model = Model::default();
        let files: Vec<_> = (0..800).flat_map(|directory| model.list(directory)).collect();
        assert_eq!(model.pushes, 0);
        let share = files.len() / 8;
        for step in 0..share {
            (0..8).for_each(|reader| model.read(files[reader * share + step]));
        }
        assert!(model.misses < 100, "{}", model.misses);
    }

    #[test]
    fn scattered_reads_after_a_walk_push_next_to_nothing() {
        let mut model = Model::default();
        let files: Vec<_> = (0..1000).flat_map(|directory| model.list(directory)).collect();
        (0..2000).for_each(|step| model.read(files[step * step * 7919 % 49_999]));
        assert!(model.misses > 1900 && model.pushes < 200, "{}", model.pushes);
    }
}
