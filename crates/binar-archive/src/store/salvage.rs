//! Rebuilds a lost index from the frames that are left.
//!
//! The new index is written to memory as if it followed the damaged archive, so that reading goes
//! the usual way from there.

use binar_format::{Block, Entry, FrameKind, Page, Totals};

use crate::base::error::{Error, Result};
use crate::base::report::Silent;
use crate::store::context::Lineage;
use crate::store::read::{
    Archive, Found, Frames, Located, OpenOptions, Scan, Scratch, unless_damaged,
};
use crate::store::write::{Builder, Coding, Sink, WriteOptions, settle};
use binern::lz::Level;

pub(crate) fn open(frames: Frames, options: &OpenOptions) -> Result<Archive> {
    let mut flaws = Vec::new();
    let found = unless_damaged(frames.locate(options.snapshot, &mut flaws));
    // A snapshot whose trailer is lost can still be asked for.
    let found = match found {
        Err(error)
            if error.kind() == crate::base::error::ErrorKind::InvalidInput && !flaws.is_empty() =>
        {
            None
        }
        found => found?,
    };
    // After a torn update, the scan has more to offer than the last complete index.
    let found = found.filter(|it| options.snapshot.is_some() || it.latest.end() == frames.len());
    let (frames, indexed) = match found {
        Some(located) => {
            let archive = options.assemble_at(frames, located, flaws);
            let (entries, is_complete) = readable_entries(&archive)?;
            if is_complete && unless_damaged(archive.check_blocks())?.is_some() {
                return Ok(archive);
            }
            (archive.frames, entries)
        }
        None => (frames, Vec::new()),
    };

    // Headers that are lost could have replaced or removed any entry that is found.
    if options.expect.is_some() {
        let cause = "its index is damaged, and a digest cannot vouch for a rebuilt one";
        return Err(Error::damaged(&frames.name, cause));
    }
    let Remains { blocks, mut entries, mut flaws, has_updates } =
        gather(&frames, options.snapshot.unwrap_or(u64::MAX))?;
    entries.extend(indexed);
    let name = &frames.name;
    settle(&mut entries, |path| {
        let cause = format!("{}: its directory is lost", crate::base::escape(&path.to_bytes()));
        flaws.push(Error::damaged(name, cause));
    });
    let count = entries.iter().filter(|entry| entry.is_listed()).count();
    let stale = if has_updates { "; some may be as an earlier snapshot had them" } else { "" };
    let cause = format_args!(
        "its index is lost or damaged; {count} entries were found, and others may be lost{stale}"
    );
    flaws.push(Error::damaged(&frames.name, cause));

    let quick = WriteOptions { level: Level::new(1), ..WriteOptions::default() };
    let sink =
        Sink::appending(&frames.name, Vec::<u8>::new(), frames.len(), Totals::default(), None);
    let mut builder = Builder::new(sink, Coding::new(&quick, Lineage::New)?, &Silent)?;
    // How long the content was is lost too; a missing block shows when it is needed.
    builder.resume_blocks(blocks, binar_format::limits::MAX_OFFSET);
    let latest = builder.commit(&entries)?;
    let tail = builder.finish()?.into_output()?;
    let frames = frames.extended(tail);
    let trailer = frames.trailer(latest)?;
    Ok(options.assemble_at(frames, Located { latest, frame: latest, trailer }, flaws))
}

/// The entries of the index up to any damage, and whether that is all of them.
fn readable_entries(archive: &Archive) -> Result<(Vec<Entry>, bool)> {
    let mut entries = Vec::new();
    for entry in archive.entries() {
        let Some(entry) = unless_damaged(entry)? else { return Ok((entries, false)) };
        entries.push(Entry::clone(&entry.0));
    }
    Ok((entries, true))
}

#[derive(Default)]
struct Remains {
    blocks: Vec<Block>,
    /// Oldest first.
    entries: Vec<Entry>,
    flaws: Vec<Error>,
    has_updates: bool,
}

/// Scans for the blocks, and for the entry headers of the snapshots up to `last_snapshot`.
fn gather(frames: &Frames, last_snapshot: u64) -> Result<Remains> {
    let mut remains = Remains::default();
    let mut scratch = Scratch::default();
    for found in Scan::new(frames) {
        let Found::Frame { offset, header } = found? else { continue };
        let frame = header.reference(offset);
        remains.has_updates |= header.kind == FrameKind::TRAILER && frame.end() < frames.len();
        if !matches!(header.kind, FrameKind::BLOCK | FrameKind::HEADERS) {
            continue;
        }
        let Some(header) = unless_damaged(frames.opened_header(offset, &header))? else { continue };
        match header.kind {
            FrameKind::BLOCK => {
                let block = Block { position: header.label, len: header.decoded_len, frame };
                let earliest = remains.blocks.last().map_or(0, Block::end);
                if block.position >= earliest && block.end() <= binar_format::limits::MAX_OFFSET {
                    remains.blocks.push(block);
                }
            }
            FrameKind::HEADERS if header.label <= last_snapshot => {
                let headers = frames.decoded(frame, header.kind, &mut scratch).and_then(|bytes| {
                    Page::decode_unsorted(bytes).map_err(|error| frames.format_error(offset, error))
                });
                match headers {
                    Ok(entries) => remains.entries.extend(entries),
                    Err(error) if error.is_damage() => remains.flaws.push(error),
                    Err(error) => return Err(error),
                }
            }
            _ => {}
        }
    }
    Ok(remains)
}
