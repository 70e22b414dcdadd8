//! The one read path, shared by extract, cat, verify and the mount.

mod annex;
mod blocks;
mod content;
mod entry;
mod frames;
mod lookup;
mod lru;
mod open;
mod primers;
mod reader;
mod scan;
mod select;
pub(crate) mod sweep;
mod table;
mod trust;
mod url;

use std::sync::Arc;

use binar_format::{FrameRef, Totals, Trailer};

pub(crate) use blocks::Decoded;
pub(crate) use content::Place;
pub use entry::{Entry, EntryKind};
pub(crate) use frames::{Frames, Scratch};
pub use open::OpenOptions;
pub(crate) use open::{Located, unless_damaged};
pub use reader::EntryReader;
pub(crate) use scan::{Found, Run, Scan};
pub(crate) use select::{Measures, Selection};

use crate::base::error::{Error, Result};

/// One snapshot of an archive, open for reading from any number of threads.
pub struct Archive {
    pub(crate) frames: Frames,
    pub(crate) trailer: Trailer,
    /// Where that trailer is.
    pub(crate) trailer_frame: FrameRef,
    /// The trailer of the latest complete snapshot, which may be later than this one.
    pub(crate) latest: FrameRef,
    pub(crate) flaws: Vec<Error>,
    pub(crate) pages: Arc<table::PageCache>,
    pub(crate) blocks: Arc<blocks::BlockCache>,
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

    /// The most bytes of decoded blocks that it keeps.
    pub fn cache_size(&self) -> u64 {
        self.blocks.capacity()
    }

    /// Gives back the memory of the caches. They fill again on use.
    pub fn release_memory(&self) {
        self.pages.clear();
        self.blocks.clear();
        self.frames.checker.iter().for_each(|checker| checker.clear());
    }

    /// Another snapshot of this archive, with the same source, keys and caches. `frame` and
    /// `trailer` are as [`Frames::trailers`] gives them.
    pub(crate) fn at(&self, frame: FrameRef, trailer: Trailer) -> Self {
        Self {
            frames: self.frames.clone(),
            trailer,
            trailer_frame: frame,
            latest: self.latest,
            flaws: self.flaws.clone(),
            pages: self.pages.clone(),
            blocks: self.blocks.clone(),
        }
    }

    /// The same snapshot, for going once through a table whose pages nothing will need again.
    pub(crate) fn forgetful(&self) -> Self {
        let pages = Arc::new(table::PageCache::for_one_pass());
        Self { pages, ..self.at(self.trailer_frame, self.trailer) }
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
