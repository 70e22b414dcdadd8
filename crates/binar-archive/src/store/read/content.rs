//! From a file's offsets to extents, and from extents to blocks.

use std::ops::Range;

use binar_format::{Block, Chunk, Content, Extent, Layout, TableRef};

use super::{Archive, Entry};
use crate::base::error::{Error, Result};
use crate::base::escape;

const BAD_TILING: &str = "a file's extents do not tile its size";

/// What lies at a position of the content.
pub(crate) enum Place {
    Block(Block),
    /// Blocks that are lost, up to this position.
    Gap {
        end: u64,
    },
}

impl Archive {
    /// Reads from a file at `offset`, and returns the count: less than asked for only at its end.
    ///
    /// Every block is checked before use. The CRC of the whole file is not; [`Self::reader`] does that.
    pub fn read_at(&self, entry: &Entry, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let content = self.content_of(entry)?;
        let len = content.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut done = 0;
        while done < len {
            let at = offset + done as u64;
            let extent = self.extent_at(content, at)?;
            let piece = (extent.end() - at).min((len - done) as u64) as usize;
            let out = &mut buffer[done..done + piece];
            match extent.position {
                Some(position) => self.read_content(position + (at - extent.offset), out)?,
                None => out.fill(0),
            }
            done += piece;
        }
        Ok(len)
    }

    /// The first run of data in a file at or after `offset`. None if only a hole is left.
    pub fn data_after(&self, entry: &Entry, offset: u64) -> Result<Option<Range<u64>>> {
        let mut run: Option<Range<u64>> = None;
        for extent in self.extents(self.content_of(entry)?, offset) {
            let extent = extent?;
            match (&mut run, extent.position) {
                (None, None) => {}
                (None, Some(_)) => run = Some(extent.offset.max(offset)..extent.end()),
                (Some(run), Some(_)) => run.end = extent.end(),
                (Some(_), None) => break,
            }
        }
        Ok(run)
    }

    pub(crate) fn content_of<'a>(&self, entry: &'a Entry) -> Result<&'a Content> {
        self.check_own(entry)?;
        entry.0.content().ok_or_else(|| {
            let cause = format_args!("is a {}, not a file", entry.kind().name());
            let error =
                Error::invalid(format_args!("{}: {}", self.name(), escape(&entry.path())), cause);
            if entry.0.is_directory() {
                error.with_io_kind(std::io::ErrorKind::IsADirectory)
            } else {
                error
            }
        })
    }

    /// The extent that holds `offset`, and all after it. It ends after an error.
    pub(crate) fn extents(
        &self,
        content: &Content,
        offset: u64,
    ) -> impl Iterator<Item = Result<Extent>> {
        let from = move |offset| (offset < content.size).then(|| self.extent_at(content, offset));
        std::iter::successors(from(offset), move |previous| {
            let end = previous.as_ref().ok()?.end();
            from(end).map(|next| match next {
                Ok(next) if next.offset != end => Err(self.damaged(BAD_TILING)),
                next => next,
            })
        })
    }

    fn extent_at(&self, content: &Content, offset: u64) -> Result<Extent> {
        let extent = match &content.layout {
            Layout::Contiguous(position) => {
                Some(Extent { offset: 0, len: content.size, position: Some(*position) })
            }
            Layout::Extents(extents) => {
                extents.get(extents.partition_point(|extent| extent.end() <= offset)).copied()
            }
            Layout::Table { table, .. } => {
                // The last byte's extent is looked up anyway; that it ends the table shows there
                // is no extent beyond the file's size.
                let row = self.floor::<Extent>(**table, &offset.to_be_bytes())?;
                row.filter(|row| (row.end() == content.size) == (row.number + 1 == table.records))
                    .map(|row| *row)
            }
        };
        let extent = extent
            .filter(|extent| offset < extent.end() && extent.end() <= content.size)
            .ok_or_else(|| self.damaged(BAD_TILING))?;
        if extent.position.is_some_and(|position| position + extent.len > self.trailer.content_len)
        {
            return Err(self.damaged("an extent lies beyond the content"));
        }
        Ok(extent)
    }

    /// Fills `out` from the content at `position`, through the cache.
    pub(crate) fn read_content(&self, mut position: u64, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            let Place::Block(block) = self.block_at(position)? else {
                return Err(self.lost_content());
            };
            let len = (block.end() - position).min(out.len() as u64) as usize;
            let (piece, rest) = out.split_at_mut(len);
            self.cached_blocks().read(&block, (position - block.position) as usize, piece)?;
            (position, out) = (position + len as u64, rest);
        }
        Ok(())
    }

    pub(crate) fn block_at(&self, position: u64) -> Result<Place> {
        self.place_in(self.trailer.blocks, position)
    }

    pub(super) fn place_in(&self, table: TableRef, position: u64) -> Result<Place> {
        match self.floor::<Block>(table, &position.to_be_bytes())? {
            Some(block) if position < block.end() => Ok(Place::Block(*block)),
            before => {
                let next = self.row::<Block>(table, before.map_or(0, |row| row.number + 1))?;
                Ok(Place::Gap { end: next.map_or(u64::MAX, |block| block.position) })
            }
        }
    }

    /// The whole table of blocks, which must tile the content.
    pub(crate) fn all_blocks(&self) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        self.visit_blocks(|block| blocks.push(block)).map(|()| blocks)
    }

    /// The same check, without holding the table.
    pub(crate) fn check_blocks(&self) -> Result<()> {
        self.visit_blocks(drop)
    }

    fn visit_blocks(&self, mut visit: impl FnMut(Block)) -> Result<()> {
        let mut end = Some(0);
        for row in self.rows::<Block>(self.trailer.blocks, 0) {
            let block = *row?;
            end = (end == Some(block.position)).then(|| block.end());
            visit(block);
        }
        if end != Some(self.trailer.content_len) {
            return Err(self.damaged("the blocks do not tile the content"));
        }
        Ok(())
    }

    /// The table of chunks, which must lie apart within the content.
    pub(crate) fn chunks(&self) -> impl Iterator<Item = Result<Chunk>> {
        let mut end = 0;
        self.rows::<Chunk>(self.trailer.chunks, 0).map(move |row| {
            let chunk = *row?;
            let previous_end = std::mem::replace(&mut end, chunk.position + u64::from(chunk.len));
            if chunk.position < previous_end || end > self.trailer.content_len {
                return Err(self.damaged("a chunk overlaps another or lies beyond the content"));
            }
            Ok(chunk)
        })
    }

    pub(crate) fn all_chunks(&self) -> Result<Vec<Chunk>> {
        self.chunks().collect()
    }

    pub(super) fn lost_content(&self) -> Error {
        self.damaged("a block that it needs is missing")
    }
}
