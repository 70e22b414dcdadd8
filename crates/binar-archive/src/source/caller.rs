//! An archive whose bytes the caller provides.

use std::io;
use std::ops::Range;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::distant::{Distant, Fetch};
use super::{Purpose, Source};
use crate::base::threads::lock;

/// The bytes of an archive, for [`OpenOptions::open_bytes`](crate::OpenOptions::open_bytes).
///
/// Whatever gives a slice has it already, such as a `Vec<u8>` or an `Arc<[u8]>`. The bytes must not
/// change while the archive is open.
pub trait ByteSource: Send + Sync {
    /// How many bytes there are. It is asked once.
    fn size(&self) -> io::Result<u64>;

    /// Fills all of `buffer` from `offset`. Several threads may call it at once, and none asks
    /// for a byte beyond [`size`](Self::size).
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// A hint that all of `ranges` are about to be read. A source that pays a round trip for each
    /// read can start on them together.
    fn expect(&self, _ranges: &[Range<u64>]) {}

    /// Whether each read costs a round trip. The source is then treated as a URL is: small reads
    /// are widened, and several threads of the archive's own read ahead. It gets no hints.
    fn is_remote(&self) -> bool {
        false
    }
}

impl<T: AsRef<[u8]> + Send + Sync> ByteSource for T {
    fn size(&self) -> io::Result<u64> {
        Ok(self.as_ref().len() as u64)
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|start| self.as_ref().get(start..));
        io::Read::read_exact(&mut rest.unwrap_or_default(), buffer)
    }
}

pub(crate) fn source_of(bytes: impl ByteSource + 'static) -> io::Result<Box<dyn Source>> {
    let len = bytes.size()?;
    if len > binar_format::limits::MAX_OFFSET {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "is longer than any archive"));
    }
    let source = CallerSource { bytes, len, quickest: Mutex::new(Duration::MAX) };
    Ok(match source.bytes.is_remote() {
        true => Box::new(Distant::open(Box::new(source), None, false)?),
        false => Box::new(source),
    })
}

/// Keeps [`ByteSource`]'s promises to the caller.
struct CallerSource<B> {
    bytes: B,
    len: u64,
    quickest: Mutex<Duration>,
}

impl<B: ByteSource> Fetch for CallerSource<B> {
    fn len(&self) -> u64 {
        self.len
    }

    fn fetch(&self, offset: u64, buffer: &mut [u8]) -> io::Result<Duration> {
        let len = self.len.saturating_sub(offset).min(buffer.len() as u64);
        let start = Instant::now();
        self.bytes.read_exact_at(offset, &mut buffer[..len as usize])?;
        // The quickest read stands for the wait that every read has.
        let (time, mut quickest) = (start.elapsed(), lock(&self.quickest));
        *quickest = time.min(*quickest);
        Ok(time - *quickest)
    }
}

impl<B: ByteSource> Source for CallerSource<B> {
    fn len(&self) -> u64 {
        self.len
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        super::range_within(self, offset, buffer)?;
        self.bytes.read_exact_at(offset, buffer)
    }

    fn expect(&self, ranges: &[Range<u64>], _purpose: Purpose) {
        if ranges.iter().all(|range| range.end <= self.len) {
            self.bytes.expect(ranges);
        }
    }
}
