//! Whether a rewrite may copy blocks as they are coded.

use binar_format::Features;

use super::kept::Kept;
use crate::base::error::Result;
use crate::store::history::{Live, WholeBlocks};
use crate::store::read::{Archive, unless_damaged};
use crate::store::write::{Coding, WriteOptions};

/// The content to carry over, and how. `live` is what the files of `kept` name.
pub(super) fn what_to_carry(
    live: Live,
    kept: &[Kept],
    coding: &Coding,
    options: &WriteOptions,
) -> Result<(Live, WholeBlocks)> {
    let is_coded_as_asked = |snapshot: &Kept| {
        let (was, wanted) = (snapshot.archive.trailer.settings, coding.settings());
        options.method.is_none_or(|_| was.method == wanted.method)
            && options.level.is_none_or(|_| was.level == wanted.level)
            && options.block_size.is_none_or(|_| was.block_size == wanted.block_size)
            && snapshot.archive.trailer.features.required == coding.context.features.required
    };
    let source = &kept[kept.len() - 1].archive;
    if options.encryption.is_on() || !kept.iter().all(is_coded_as_asked) {
        return Ok((live, WholeBlocks::CodeAgain));
    }
    if !source.trailer.features.requires(Features::LEANING) {
        return Ok((live, WholeBlocks::Copy));
    }
    // A leaning block needs others, and a primer that holds samples of any file. So they are all
    // copied or none is, and none is if anything at all is dropped.
    Ok(match drops_content(source, &live)? {
        true => (live, WholeBlocks::CodeAgain),
        false => (Live::everything(source.trailer.content_len), WholeBlocks::Copy),
    })
}

fn drops_content(source: &Archive, live: &Live) -> Result<bool> {
    source.check_blocks()?;
    for gap in live.gaps(source.trailer.content_len) {
        if unless_damaged(source.primer_at(gap.start))?.flatten() != Some(gap) {
            return Ok(true);
        }
    }
    Ok(false)
}
