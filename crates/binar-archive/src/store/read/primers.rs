//! Telling primers from files' content. No table lists them, so they are known by their shape.

use std::ops::Range;

use binar_format::{Block, Features, Leaning};

use super::{Archive, unless_damaged};
use crate::base::error::Result;

/// The blocks after a primer that are asked whether they lean on it. Those of noise do not.
const PROBES: usize = 64;

impl Archive {
    /// How much of the content is undamaged primers, with their spare copies and fillers.
    #[doc(hidden)]
    pub fn primer_bytes(&self) -> Result<u64> {
        if !self.trailer.features.requires(Features::LEANING) {
            return Ok(0);
        }
        let (mut sum, mut previous) = (0u64, None);
        for row in self.rows::<Block>(self.trailer.blocks, 0) {
            let Some(block) = unless_damaged(row)?.map(|row| *row) else { break };
            if let Some(primer) = previous.replace(block).filter(|it| may_be_primer(it, &block)) {
                let range = unless_damaged(self.primer_at(primer.position))?.flatten();
                sum = sum.saturating_add(range.map_or(0, |it| it.end.saturating_sub(it.start)));
            }
        }
        Ok(sum)
    }

    /// If a primer starts at `position`, with its filler and its spare copy: the range of those
    /// three, which are checked for damage.
    pub(crate) fn primer_at(&self, position: u64) -> Result<Option<Range<u64>>> {
        let table = self.trailer.blocks;
        let Some(first) = self.floor::<Block>(table, &position.to_be_bytes())? else {
            return Ok(None);
        };
        let rows = self.rows::<Block>(table, first.number).take(3 + PROBES);
        let blocks = rows.map(|row| row.map(|row| *row)).collect::<Result<Vec<_>>>()?;
        let [primer, filler, spare, after @ ..] = &blocks[..] else { return Ok(None) };
        if primer.position != position || !may_be_primer(primer, filler) || spare.len != primer.len
        {
            return Ok(None);
        }
        for block in [primer, filler, spare] {
            self.frames.stored_block(block, &mut Vec::new())?;
        }
        let first_copy = Some(primer.position..primer.end());
        for block in after {
            if self.leaning_of(block)?.and_then(|it| it.primer) == first_copy {
                return Ok(Some(primer.position..spare.end()));
            }
        }
        Ok(None)
    }
}

/// Where the block size is the filler's, every block but the last has that length.
fn may_be_primer(block: &Block, next: &Block) -> bool {
    u64::from(next.len) == Leaning::PRIMER_GAP && block.len != next.len
}
