//! Deciding what to send for. Nothing here waits for a reply.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::kept::PIECE_LEN;
use super::spans::{MAX_UNREAD, Span};
use super::spill::Spilt;
use super::{HEAD_LEN, Remote, State};
use crate::base::threads::{self, lock};
use crate::platform::Buffer;
use crate::source::Purpose;

/// Less than this would arrive no sooner.
const MIN_REQUEST: u64 = 64 << 10;

/// A block mostly leans on those just before it, so a lone read brings this much of them along.
const LOOK_BACK: u64 = 128 << 10;

/// Ranges that are wanted together and lie no further apart than this share a request.
const MAX_BRIDGED_GAP: u64 = 256 << 10;

/// Long enough to hide a round trip, and short enough that several fit in the read-ahead.
pub(super) const MAX_REQUEST: u64 = 4 << 20;

/// The most that is fetched around one read.
const MAX_SURROUNDINGS: u64 = 16 << 20;

/// The surroundings are at first this long, and double with each miss.
const FIRST_SURROUNDINGS: u64 = 4 << 20;

/// What is fetched next to each end before the link's rate is known.
const INNER_END_LEN: u64 = 512 << 10;

/// An archive is fetched whole if that takes no longer than this many round trips.
const TRIPS_FOR_ALL: u64 = 4;

/// Reading one file takes no more misses than this, and is not worth its surroundings.
const MISSES_OF_ONE_FILE: u32 = 6;

/// Why a range is sent for before a reader waits for it.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    /// It is certain to be read.
    Needed,
    /// It may be read.
    Guess,
}

impl Reason {
    /// The requests that may be under way with no reader waiting for them yet.
    fn max_fetchers(self) -> usize {
        match self {
            Self::Needed => 32,
            Self::Guess => 12,
        }
    }
}

pub(super) struct Planner<'a> {
    pub remote: &'a Arc<Remote>,
    pub state: &'a mut State,
}

impl Planner<'_> {
    /// The primer follows the head, and the rest of the index comes before the tail. `middle` is
    /// what lies between those two.
    pub fn send_for_the_inner_ends(&mut self, middle: Range<u64>) {
        if middle.end - middle.start >= 2 * INNER_END_LEN && self.reach() > 0 {
            for start in [middle.end - INNER_END_LEN, middle.start] {
                self.send_for(start..start + INNER_END_LEN, Reason::Guess, None);
            }
        }
    }

    /// Takes the two ends that opening has fetched.
    pub fn begin(&mut self, ends: [(Range<u64>, Buffer); 2]) {
        let tail_start = ends[1].0.start;
        for (range, bytes) in ends.into_iter().filter(|(range, _)| !range.is_empty()) {
            self.state.spans.add(range.start, range, false).bytes.get_or_init(|| Ok(bytes));
        }
        let is_known = self.is_at_hand(tail_start - 1) || self.is_at_hand(HEAD_LEN);
        if self.remote.is_eager && !is_known && !self.send_for_all() {
            self.send_for_surroundings(tail_start);
            self.send_for_surroundings(HEAD_LEN);
        }
    }

    /// Where the byte at `offset` is, if it has had to leave memory.
    pub fn spilt(&mut self, offset: u64) -> Option<Spilt> {
        self.state.spans.tick();
        self.state.spans.spill.find(offset)
    }

    /// The span that holds the start of `wanted`. The rest of it, and `ahead`, are sent for.
    pub fn read(&mut self, wanted: Range<u64>, ahead: Range<u64>) -> Arc<Span> {
        let held = self.state.spans.holding(wanted.start);
        let is_held = held.is_some();
        let first =
            held.unwrap_or_else(|| self.add(wanted.start, wanted.end - wanted.start, LOOK_BACK));
        self.state.spans.note_read(&first, first.range.end.min(wanted.end) - wanted.start);
        // Only a frame too long for one request has any of this missing.
        let rest = first.range.end..wanted.end.min(wanted.start + 4 * MAX_REQUEST);
        self.send_for(rest, Reason::Needed, None);
        // What an earlier run has left is likely all that this one needs.
        if first.is_at_hand {
            return first;
        }
        self.read_ahead(ahead);
        if !is_held {
            self.missed(wanted.start);
        }
        first
    }

    pub fn expect(&mut self, mut ranges: Vec<Range<u64>>, purpose: Purpose) {
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, range| {
            let is_near = next.start.saturating_sub(range.end) <= MAX_BRIDGED_GAP;
            range.end = if is_near { range.end.max(next.end) } else { range.end };
            is_near
        });
        let mut ahead = 0..0;
        if let Purpose::Sweep = purpose {
            for range in &ranges {
                ahead = self.state.runs.announce(range.clone());
            }
        }
        ranges.retain(|range| self.send_for(range.clone(), Reason::Needed, None));
        self.read_ahead(ahead);
        if let Some(last) = ranges.last() {
            self.missed(last.start);
        }
    }

    fn read_ahead(&mut self, ahead: Range<u64>) {
        let len = ahead.end - ahead.start;
        if len >= MIN_REQUEST {
            self.send_for(ahead, Reason::Guess, Some(len / 2));
        }
    }

    fn missed(&mut self, offset: u64) {
        self.state.misses = self.state.misses.saturating_add(1);
        self.send_for_surroundings(offset);
    }

    /// Files that are used together are mostly stored near each other.
    fn send_for_surroundings(&mut self, offset: u64) {
        let spared = if self.remote.is_eager { 0 } else { MISSES_OF_ONE_FILE + 1 };
        let Some(doublings) = self.state.misses.checked_sub(spared) else { return };
        if doublings >= 2 && self.send_for_all() {
            return;
        }
        let len = (FIRST_SURROUNDINGS << doublings.min(8))
            .min(MAX_SURROUNDINGS)
            .min(self.reach())
            .min(self.state.spans.room_for_guesses());
        if len >= 2 * MIN_REQUEST {
            for side in [offset..offset + len / 2, offset.saturating_sub(len / 2)..offset] {
                self.send_for(side, Reason::Guess, Some(len / 4));
            }
        }
    }

    /// Returns whether the archive is small enough for that.
    fn send_for_all(&mut self) -> bool {
        let len = self.remote.far.len();
        let is_cheap = len <= self.reach().saturating_mul(TRIPS_FOR_ALL).min(MAX_UNREAD);
        if is_cheap {
            self.send_for(0..len, Reason::Guess, Some(len / 8));
        }
        is_cheap
    }

    fn reach(&self) -> u64 {
        lock(&self.remote.link).reach()
    }

    /// Starts on what is missing of `range`, while fetchers are free, in requests of `step` bytes
    /// or else of all that is missing. Returns whether it made any request.
    fn send_for(&mut self, mut range: Range<u64>, reason: Reason, step: Option<u64>) -> bool {
        let mut has_asked = false;
        while range.start < range.end.min(self.remote.far.len()) {
            range.start = if let Some(span) = self.state.spans.holding(range.start) {
                span.range.end
            } else if let Some(spilt) = self.state.spans.spill.find(range.start) {
                spilt.end
            } else if self.is_at_hand(range.start) {
                (range.start + 1).next_multiple_of(PIECE_LEN)
            } else if self.remote.fetchers.load(Relaxed) >= reason.max_fetchers() {
                break;
            } else {
                has_asked = true;
                let span = self.add(range.start, step.unwrap_or(range.end - range.start), 0);
                self.start_fetcher(span)
            };
        }
        has_asked
    }

    /// Adds a span for about `len` bytes from `offset`, and for up to `back` bytes before it.
    fn add(&mut self, offset: u64, len: u64, back: u64) -> Arc<Span> {
        let is_at_hand = self.is_at_hand(offset);
        let len = len.clamp(if is_at_hand { 1 } else { MIN_REQUEST }, MAX_REQUEST);
        let mut range = offset..self.remote.far.len().min(offset + len);
        match self.remote.kept.get() {
            Some(kept) => range = kept.widen(range),
            None => {
                range.start = range.end.saturating_sub(MAX_REQUEST).max(offset.saturating_sub(back))
            }
        }
        self.state.spans.add(offset, range, is_at_hand)
    }

    fn is_at_hand(&self, offset: u64) -> bool {
        self.remote.kept.get().is_some_and(|kept| kept.has(offset))
    }

    /// Returns the span's end.
    fn start_fetcher(&self, span: Arc<Span>) -> u64 {
        let (remote, end) = (self.remote.clone(), span.range.end);
        self.remote.fetchers.fetch_add(1, Relaxed);
        let started = threads::spawn(move || {
            remote.bytes_of(&span);
            remote.fetchers.fetch_sub(1, Relaxed);
        });
        // Without a thread, the span is fetched by whoever needs it.
        self.remote.fetchers.fetch_sub(started.is_err().into(), Relaxed);
        end
    }
}
