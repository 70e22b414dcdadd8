//! The ranked list that the adaptive encoder and decoder both keep.

use crate::paper::CodeSet;
use crate::paper::letter_map::LetterMap;
use crate::paper::letters::Cut;

/// The escape or a known letter, numbered in order of arrival.
pub(super) type Symbol = u32;

/// It is 0 so that a letter which the map has never seen leads to it.
pub(super) const ESCAPE: Symbol = 0;

struct Entry {
    letter: u32,
    rank: u32,
    run: u32,
}

/// Neighbours in the list that have one count. Knowing the first of them is what keeps the list in
/// order with a single swap.
#[derive(Clone, Copy)]
struct Run {
    count: u64,
    first: u32,
    len: u32,
}

pub(super) struct Model {
    set: CodeSet,
    symbols: LetterMap,
    /// By symbol.
    entries: Vec<Entry>,
    /// By rank, in order of falling count.
    list: Vec<Symbol>,
    runs: Vec<Run>,
    unused_runs: Vec<u32>,
    /// The letters of this width that have not arrived.
    unknown: u32,
}

impl Model {
    pub fn new(cut: Cut) -> Self {
        Self {
            set: CodeSet::ONE_BIT,
            symbols: LetterMap::new(cut),
            entries: vec![Entry { letter: 0, rank: 0, run: 0 }],
            list: vec![ESCAPE],
            runs: vec![Run { count: 0, first: 0, len: 1 }],
            unused_runs: Vec::new(),
            unknown: 1 << cut.width.get(),
        }
    }

    pub fn set(&self) -> CodeSet {
        self.set
    }

    pub fn symbol_of(&mut self, letter: u32) -> Symbol {
        *self.symbols.slot(letter)
    }

    pub fn symbol_at(&self, rank: u32) -> Option<Symbol> {
        self.list.get(rank as usize).copied()
    }

    pub fn rank_of(&self, symbol: Symbol) -> u32 {
        self.entries[symbol as usize].rank
    }

    pub fn letter_of(&self, symbol: Symbol) -> u32 {
        self.entries[symbol as usize].letter
    }

    /// Swaps `symbol` with the first of its count, then adds one to its count.
    #[inline]
    pub fn count(&mut self, symbol: Symbol) {
        let Entry { rank, run, .. } = self.entries[symbol as usize];
        let Run { count, first, len } = self.runs[run as usize];
        let above = self.run_before(first, count + 1);
        if len == 1 && above.is_none() {
            self.runs[run as usize].count += 1;
            return;
        }
        self.entries[self.list[first as usize] as usize].rank = rank;
        self.list.swap(first as usize, rank as usize);
        self.runs[run as usize] = Run { count, first: first + 1, len: len - 1 };
        if len == 1 {
            self.unused_runs.push(run);
        }
        let run = self.join(above, first, count + 1);
        let entry = &mut self.entries[symbol as usize];
        (entry.rank, entry.run) = (first, run);
    }

    /// Counts the escape and enters the new `letter` that it brought.
    pub fn admit(&mut self, letter: u32) {
        self.count(ESCAPE);
        self.unknown -= 1;
        let symbol = self.entries.len() as Symbol;
        *self.symbols.slot(letter) = symbol;
        if self.unknown == 0 {
            // No escape can follow, so the last letter takes over its place.
            let Entry { rank, run, .. } = self.entries[ESCAPE as usize];
            self.entries.push(Entry { letter, rank, run });
            self.list[rank as usize] = symbol;
            return;
        }
        let rank = self.list.len() as u32;
        let run = self.join(self.run_before(rank, 1), rank, 1);
        self.entries.push(Entry { letter, rank, run });
        self.list.push(symbol);
        if self.list.len() > self.set.capacity() {
            self.set = self.set.next();
        }
    }

    /// The run that ends just before `rank`, if it has this count.
    fn run_before(&self, rank: u32, count: u64) -> Option<u32> {
        let run = self.entries[self.list[rank.checked_sub(1)? as usize] as usize].run;
        (self.runs[run as usize].count == count).then_some(run)
    }

    /// Adds `rank` to the run `above` it, or starts a run with it.
    fn join(&mut self, above: Option<u32>, rank: u32, count: u64) -> u32 {
        if let Some(run) = above {
            self.runs[run as usize].len += 1;
            return run;
        }
        let fresh = Run { count, first: rank, len: 1 };
        if let Some(run) = self.unused_runs.pop() {
            self.runs[run as usize] = fresh;
            return run;
        }
        self.runs.push(fresh);
        self.runs.len() as u32 - 1
    }
}
