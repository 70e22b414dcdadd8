//! Where an archive's bytes come from.

mod caller;
mod distant;
mod file;
mod http;
mod options;
mod s3;

use std::io;
use std::ops::Range;

pub use caller::ByteSource;
pub(crate) use caller::source_of;
pub(crate) use file::FileSource;
pub use http::redact_url;
pub use options::{RemoteOptions, is_url};
pub use s3::Upload;

/// What a reader wants several ranges for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// One block leans on them.
    Closure,
    /// They are the next stretch of a pass through the archive.
    Sweep,
}

/// Bytes that can be read at any offset, from any thread.
pub(crate) trait Source: Send + Sync {
    /// The length when it was opened.
    fn len(&self) -> u64;

    /// Fills `buffer` from `offset`. `UnexpectedEof` means that the source has shrunk.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// A hint that all of `ranges`, in any order, are about to be read. It does not wait.
    fn expect(&self, _ranges: &[Range<u64>], _purpose: Purpose) {}

    /// The bytes of `range` have failed a check, so no copy of them is to outlive this run.
    fn distrust(&self, _range: Range<u64>) {}

    /// Which file it is, if it is a local one.
    fn identity(&self) -> Option<crate::platform::Identity> {
        None
    }
}

/// The range that a read into `buffer` takes, if `source` has it all.
fn range_within(source: &impl Source, offset: u64, buffer: &[u8]) -> io::Result<Range<u64>> {
    let end = offset.checked_add(buffer.len() as u64).filter(|&end| end <= source.len());
    Ok(offset..end.ok_or(io::ErrorKind::UnexpectedEof)?)
}

/// A source, then bytes in memory.
pub(crate) struct Extended {
    pub base: Box<dyn Source>,
    pub tail: Vec<u8>,
}

impl Source for Extended {
    fn len(&self) -> u64 {
        self.base.len() + self.tail.len() as u64
    }

    /// No frame lies across the seam.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let Some(start) = offset.checked_sub(self.base.len()) else {
            return self.base.read_at(offset, buffer);
        };
        io::Read::read_exact(&mut self.tail.get(start as usize..).unwrap_or_default(), buffer)
    }

    fn expect(&self, ranges: &[Range<u64>], purpose: Purpose) {
        self.base.expect(ranges, purpose);
    }

    fn distrust(&self, range: Range<u64>) {
        self.base.distrust(range);
    }
}
