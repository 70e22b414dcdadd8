//! The one read path, shared by extract, cat, verify and the mount.

mod blocks;
mod content;
mod entry;
mod frames;
mod lookup;
mod lru;
mod open;
mod reader;
mod scan;
mod select;
pub(crate) mod sweep;
mod table;

use binar_format::{FrameRef, Settings, Totals, Trailer};

pub use entry::{Entry, EntryKind};
pub(crate) use frames::{Frames, Scratch};
pub use open::OpenOptions;
pub(crate) use open::unless_damaged;
pub use reader::EntryReader;
pub(crate) use scan::{Found, Scan};

use crate::error::{Error, Result};

/// One snapshot of an archive, open for reading from any number of threads.
pub struct Archive {
    pub(crate) frames: Frames,
    pub(crate) trailer: Trailer,
    /// The trailer of the latest complete snapshot, which may be later than this one.
    pub(crate) latest: FrameRef,
    flaws: Vec<Error>,
    pages: table::PageCache,
    blocks: blocks::BlockCache,
}

/// What a snapshot's trailer says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Its number, from 1.
    pub number: u64,
    /// The format version that it was written in.
    pub version: u16,
    /// The archive's length when this was its last snapshot.
    pub archive_bytes: u64,
    /// The decoded length of all the blocks up to then: the content, less duplicates.
    pub content_bytes: u64,
    /// Counts and sizes.
    pub totals: Totals,
    /// How it was written.
    pub settings: Settings,
}

impl Archive {
    /// Opens the latest snapshot of the archive at `path`. [`OpenOptions`] has the other ways.
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self> {
        OpenOptions::default().open(path)
    }

    /// The archive's name, fit for a message.
    pub fn name(&self) -> &str {
        &self.frames.name
    }

    /// Damage that opening worked around, such as a torn update. Tell the user of each.
    pub fn flaws(&self) -> &[Error] {
        &self.flaws
    }

    /// The number of the snapshot that is open.
    pub fn snapshot(&self) -> u64 {
        self.trailer.snapshot
    }

    /// The open snapshot's counts and sizes.
    pub fn totals(&self) -> Totals {
        self.trailer.totals
    }

    /// All complete snapshots, oldest first.
    pub fn snapshots(&self) -> Result<Vec<Snapshot>> {
        let describe = |(frame, trailer): (FrameRef, Trailer)| Snapshot {
            number: trailer.snapshot,
            version: trailer.features.version,
            archive_bytes: frame.end(),
            content_bytes: trailer.content_len,
            totals: trailer.totals,
            settings: trailer.settings,
        };
        let newest_first = self.frames.trailers(self.latest).map(|found| found.map(describe));
        let mut snapshots = newest_first.collect::<Result<Vec<_>>>()?;
        snapshots.reverse();
        Ok(snapshots)
    }

    /// The most bytes of decoded blocks that it keeps.
    pub fn cache_size(&self) -> u64 {
        self.blocks.capacity()
    }

    /// Gives back the memory of the caches. They fill again on use.
    pub fn release_memory(&self) {
        self.pages.clear();
        self.blocks.clear();
    }

    pub(crate) fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::damaged(self.name(), cause)
    }
}

impl std::fmt::Debug for Archive {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Archive({}, snapshot {})", self.name(), self.snapshot())
    }
}
