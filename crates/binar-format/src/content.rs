use crate::error::{Result, ensure};
use crate::limits::MAX_OFFSET;
use crate::page::TableRef;

/// A regular file's bytes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Content {
    /// The file's length, holes included.
    pub size: u64,
    /// The CRC-32 of all `size` bytes, with holes read as zeros.
    pub crc: u32,
    /// Where the bytes are.
    pub layout: Layout,
}

impl Content {
    /// The content of an empty file.
    pub const EMPTY: Self = Self { size: 0, crc: 0, layout: Layout::Contiguous(0) };

    /// The bytes that are not in holes.
    pub fn data_len(&self) -> u64 {
        match &self.layout {
            Layout::Contiguous(_) => self.size,
            Layout::Extents(extents) => Extent::data_len(extents),
            Layout::Table { data_len, .. } => self.size.min(*data_len),
        }
    }
}

/// Where a file's bytes are in the content: all the archive's blocks, decoded and joined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    /// In one piece, from this position.
    Contiguous(u64),
    /// In a few extents, which follow each other from offset 0 to the file's size.
    Extents(Box<[Extent]>),
    /// In the extents of a table.
    Table {
        /// The table.
        table: Box<TableRef>,
        /// The bytes that are not in holes, for display.
        data_len: u64,
    },
}

/// A range of a file: a range of the content, or a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Extent {
    /// Where it starts in the file.
    pub offset: u64,
    /// Its length, at least 1.
    pub len: u64,
    /// Where it starts in the content; none for a hole.
    pub position: Option<u64>,
}

impl Extent {
    /// The file offset just past the extent.
    pub fn end(&self) -> u64 {
        self.offset + self.len
    }

    /// The bytes of `extents` that are not in holes.
    pub fn data_len(extents: &[Self]) -> u64 {
        extents.iter().filter(|extent| extent.position.is_some()).map(|extent| extent.len).sum()
    }

    pub(crate) fn checked(offset: u64, len: u64, position: Option<u64>) -> Result<Self> {
        let fits = |start: u64| start.checked_add(len).is_some_and(|end| end <= MAX_OFFSET);
        ensure(
            len > 0 && fits(offset) && position.is_none_or(fits),
            "an extent is empty or out of range",
        )?;
        Ok(Self { offset, len, position })
    }
}
