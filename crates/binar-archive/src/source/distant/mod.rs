//! An archive for which each request costs a round trip, however little it brings.
//!
//! So small reads are widened, a reader that goes through the archive in order has the next ranges
//! fetched ahead, and one that hops about has the surroundings of each hop fetched.

mod kept;
mod link;
mod plan;
mod runs;
mod shelf;
mod spans;
mod spill;

use std::io;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::{Duration, Instant};

pub(super) use shelf::Shelf;

use self::kept::Kept;
use self::link::Link;
use self::plan::{MAX_REQUEST, Planner};
use self::runs::Runs;
use self::spans::{Span, Spans};
use self::spill::Spill;
use super::{Purpose, Source};
use crate::base::threads::{self, lock};
use crate::platform::{Buffer, OpenFile};

/// The first request brings the file header, and tells the length. Not every store takes a range
/// that counts from the end.
const HEAD_LEN: u64 = 4 << 10;

/// The second brings the trailer, and with it the roots of the index.
const TAIL_LEN: u64 = 128 << 10;

/// What has been fetched is dropped after this long without a read, or up to twice as long.
const IDLE: Duration = Duration::from_secs(3);

/// The far end.
pub(super) trait Fetch: Send + Sync {
    /// The object's length, once a fetch has succeeded.
    fn len(&self) -> u64;

    /// The far end's own mark for this state of the object, if it has one.
    fn version(&self) -> &[u8] {
        &[]
    }

    /// Fills `buffer` from `offset`, as far as the object goes. Returns how much of the time went
    /// on receiving, and not on waiting for a reply to begin.
    fn fetch(&self, offset: u64, buffer: &mut [u8]) -> io::Result<Duration>;
}

pub(crate) struct Distant(Arc<Remote>);

struct Remote {
    far: Box<dyn Fetch>,
    /// Set once the object is known by its ends, if there is a cache directory.
    kept: OnceLock<Kept>,
    is_eager: bool,
    link: Mutex<Link>,
    state: Mutex<State>,
    fetchers: AtomicUsize,
}

struct State {
    spans: Spans,
    runs: Runs,
    /// The reads that have had to wait for a request of their own.
    misses: u32,
    /// A thread is waiting to drop all this.
    is_watched: bool,
}

impl State {
    fn new(is_eager: bool, has_shelf: bool) -> Self {
        let spill = match (has_shelf, is_eager) {
            (true, _) => Spill::off(),
            (false, true) => Spill::wanted(),
            (false, false) => Spill::default(),
        };
        Self { spans: Spans::new(spill), runs: Runs::default(), misses: 0, is_watched: false }
    }
}

impl Distant {
    pub(super) fn open(
        far: Box<dyn Fetch>,
        shelf: Option<Shelf>,
        is_eager: bool,
    ) -> io::Result<Self> {
        let (kept, link, fetchers) = Default::default();
        let state = Mutex::new(State::new(is_eager, shelf.is_some()));
        let source = Self(Arc::new(Remote { far, kept, is_eager, link, state, fetchers }));
        let remote = &source.0;
        let head = remote.download(0..HEAD_LEN)?;
        let len = remote.far.len();
        let tail_range = len.saturating_sub(TAIL_LEN).max(HEAD_LEN)..len.max(HEAD_LEN);
        if is_eager && shelf.is_none() {
            source.plan(|planner| planner.send_for_the_inner_ends(HEAD_LEN..tail_range.start));
        }
        let tail = remote.download(tail_range.clone())?;
        if let Some(shelf) = shelf {
            remote.kept.get_or_init(|| Kept::new(shelf, len, [remote.far.version(), &head, &tail]));
        }
        source.plan(|planner| planner.begin([(0..HEAD_LEN, head), (tail_range, tail)]));
        Ok(source)
    }

    fn plan<T>(&self, work: impl FnOnce(&mut Planner) -> T) -> T {
        let state = &mut *lock(&self.0.state);
        if !state.is_watched {
            let remote = Arc::downgrade(&self.0);
            state.is_watched = threads::spawn(move || drop_when_idle(&remote)).is_ok();
        }
        work(&mut Planner { remote: &self.0, state })
    }
}

impl Source for Distant {
    fn len(&self) -> u64 {
        self.0.far.len()
    }

    fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        let end = super::range_within(self, offset, buffer)?.end;
        let ahead = lock(&self.0.state).runs.note(offset..end);
        while offset < end {
            let spilt = self.plan(|planner| planner.spilt(offset));
            if let Some(spilt) = spilt {
                let (piece, rest) = buffer.split_at_mut((spilt.end.min(end) - offset) as usize);
                spilt.file.read_exact_at(piece, spilt.position)?;
                (offset, buffer) = (offset + piece.len() as u64, rest);
                continue;
            }
            let ahead = if end - offset <= MAX_REQUEST { ahead.clone() } else { 0..0 };
            let span = self.plan(|planner| planner.read(offset..end, ahead));
            let bytes = self.0.bytes_of(&span).as_ref();
            let bytes = bytes.map_err(|error| io::Error::new(error.kind(), error.to_string()))?;
            let (piece, rest) = buffer.split_at_mut((span.range.end.min(end) - offset) as usize);
            piece.copy_from_slice(&bytes[(offset - span.range.start) as usize..][..piece.len()]);
            (offset, buffer) = (offset + piece.len() as u64, rest);
        }
        Ok(())
    }

    fn expect(&self, ranges: &[Range<u64>], purpose: Purpose) {
        self.plan(|planner| planner.expect(ranges.to_vec(), purpose));
    }

    fn distrust(&self, range: Range<u64>) {
        if let Some(kept) = self.0.kept.get() {
            kept.remove(range);
        }
    }
}

impl Remote {
    /// The first to ask fetches them, and the others wait.
    fn bytes_of<'a>(&self, span: &'a Span) -> &'a io::Result<Buffer> {
        span.bytes.get_or_init(|| match self.kept.get() {
            Some(kept) => kept.read(span.range.clone(), |offset, out| self.fetch(offset, out)),
            None => self.download(span.range.clone()),
        })
    }

    fn download(&self, range: Range<u64>) -> io::Result<Buffer> {
        let mut bytes = Buffer::new((range.end - range.start) as usize);
        if !range.is_empty() {
            bytes.prepare(0..bytes.len());
            self.fetch(range.start, &mut bytes)?;
        }
        Ok(bytes)
    }

    fn fetch(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let start = Instant::now();
        let receiving = self.far.fetch(offset, out)?;
        lock(&self.link).note(out.len(), start.elapsed().saturating_sub(receiving), receiving);
        Ok(())
    }
}

fn drop_when_idle(remote: &Weak<Remote>) {
    let mut seen = None;
    loop {
        std::thread::sleep(IDLE);
        let Some(remote) = remote.upgrade() else { return };
        let mut state = lock(&remote.state);
        // On a slow line, a reader may only be waiting.
        if seen == Some(state.spans.clock()) && !state.spans.is_any_awaited() {
            *state = State::new(remote.is_eager, remote.kept.get().is_some());
            return;
        }
        seen = Some(state.spans.clock());
    }
}
