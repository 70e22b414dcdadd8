//! Trailers, and the rules about a snapshot as a whole: format.md, sections 5, 7 and 8.

use super::cursor::Cursor;
use super::frames::{Archive, Frame, read_features};
use super::{Broken, Result, entries, require, tables};
use crate::crc;
use crate::manifest::{Item, Manifest};
use crate::model::*;
use std::collections::{HashMap, HashSet};

/// The chain of trailers, from the first.
pub fn trailers(archive: &Archive) -> Result<Vec<Trailer>> {
    let last = archive.frames.last().filter(|frame| frame.kind == kind::TRAILER);
    let mut trailer = read_trailer(last.ok_or(Broken("TRL-1"))?)?;
    let mut chain = Vec::new();
    while trailer.previous != Reference::default() {
        let previous = read_trailer(archive.follow(trailer.previous, kind::TRAILER)?)?;
        require(trailer.snapshot.checked_sub(1) == Some(previous.snapshot), "TRL-3")?;
        chain.push(std::mem::replace(&mut trailer, previous));
    }
    require(trailer.snapshot == 1, "TRL-3")?;
    chain.push(trailer);
    chain.reverse();
    Ok(chain)
}

fn read_trailer(frame: &Frame) -> Result<Trailer> {
    require(frame.method == method::STORE, "TRL-2")?;
    let mut input = Cursor::new(&frame.decoded);
    let mut trailer = Trailer {
        features: read_features(&mut input)?,
        snapshot: input.u64()?,
        previous: input.reference()?,
        content_len: input.u64()?,
        entries: input.table_reference()?,
        blocks: input.table_reference()?,
        chunks: input.table_reference()?,
        ..Trailer::default()
    };
    for total in &mut trailer.totals {
        *total = input.u64()?;
    }
    trailer.settings = input.array()?;
    input.used_up()?;
    require(trailer.content_len <= MAX, "TRL-4")?;
    Ok(trailer)
}

pub fn read(archive: &Archive, trailer: &Trailer) -> Result<Manifest> {
    let content = read_content(archive, trailer)?;
    let mut chunks_end = 0;
    for chunk in tables::read_ranges(archive, trailer.chunks, table::CHUNKS)? {
        require(chunk.start >= chunks_end, "RNG-4")?;
        chunks_end = chunk.start + chunk.len;
    }
    require(chunks_end <= trailer.content_len, "RNG-4")?;

    let mut entries = tables::read(archive, trailer.entries, table::ENTRIES, &entries::read_leaf)?;
    check_tree(&entries)?;
    for entry in &mut entries {
        if let Layout::Table(root, _) = entry.layout {
            entry.extents = read_extents(archive, root, entry.size)?;
        }
        let is_inside = |e: &Extent| e.position.is_none_or(|at| at + e.len <= trailer.content_len);
        require(entry.extents.iter().all(is_inside), "LAY-5")?;
        require(crc::of_extents(&entry.extents, &content) == entry.crc, "LAY-6")?;
    }
    check_hard_links(&entries)?;
    Ok(entries.into_iter().map(|entry| Item::new(entry, &content)).collect())
}

fn read_content(archive: &Archive, trailer: &Trailer) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    for range in tables::read_ranges(archive, trailer.blocks, table::BLOCKS)? {
        let Holds::Block(reference) = range.holds else { unreachable!("a table of blocks") };
        require(range.start == content.len() as u64, "RNG-2")?;
        let frame = archive.follow(reference, kind::BLOCK)?;
        require(frame.label == range.start && frame.decoded.len() as u64 == range.len, "RNG-3")?;
        content.extend_from_slice(&frame.decoded);
    }
    require(content.len() as u64 == trailer.content_len, "RNG-2")?;
    Ok(content)
}

fn read_extents(archive: &Archive, root: TableReference, size: u64) -> Result<Vec<Extent>> {
    let mut extents = Vec::new();
    let mut end = 0;
    for range in tables::read_ranges(archive, root, table::EXTENTS)? {
        let Holds::Extent(position) = range.holds else { unreachable!("a table of extents") };
        require(range.start == end, "LAY-4")?;
        end += range.len;
        extents.push(Extent { len: range.len, position });
    }
    require(end == size, "LAY-4")?;
    Ok(extents)
}

fn check_tree(entries: &[Entry]) -> Result<()> {
    require(entries.iter().all(|entry| entry.entry_type != entry_type::REMOVAL), "ENT-20")?;
    require(entries.first().is_some_and(Entry::is_root), "ENT-21")?;
    let directories: HashSet<_> =
        entries.iter().filter(|entry| entry.is_directory()).map(Entry::path).collect();
    require(entries.iter().all(|entry| directories.contains(&entry.directory)), "ENT-22")
}

fn check_hard_links(entries: &[Entry]) -> Result<()> {
    let mut inodes: HashMap<&[u8], Vec<&Entry>> = HashMap::new();
    for entry in entries {
        let Some(link) = &entry.hard_link else { continue };
        let names = inodes.entry(&link.first).or_default();
        names.push(entry);
        require(names[0].path() == link.first && inode(names[0]) == inode(entry), "ENT-23")?;
    }
    let is_counted = |link: &HardLink| inodes[&link.first[..]].len() as u64 == link.links;
    require(entries.iter().flat_map(|entry| &entry.hard_link).all(is_counted), "ENT-24")
}

/// What ENT-23 compares: all but the path.
fn inode(entry: &Entry) -> Entry {
    Entry { directory: Vec::new(), name: Vec::new(), ..entry.clone() }
}
