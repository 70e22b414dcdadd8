//! Writes the records of leaves: format.md, sections 7 and 8.

use super::fields::Fields;
use crate::dice::Dice;
use crate::model::*;

pub fn page_start(table: u8, height: u8, count: usize, dice: &mut Dice) -> Vec<u8> {
    let mut out = vec![table, height];
    out.varint(count as u64, dice);
    out
}

pub fn range_leaf(table: u8, ranges: &[Range], dice: &mut Dice) -> Vec<u8> {
    let mut out = page_start(table, 0, ranges.len(), dice);
    let (mut end, mut delta_base) = (0, 0);
    for range in ranges {
        out.varint(range.start - end, dice);
        out.varint(range.len, dice);
        end = range.start + range.len;
        match range.holds {
            Holds::Block(reference) => {
                out.delta(reference.offset, delta_base, dice);
                out.varint(reference.stored_len.into(), dice);
                out.extend(reference.check.to_le_bytes());
                delta_base = reference.frame_end();
            }
            Holds::Extent(None) => out.push(0),
            Holds::Extent(Some(position)) => {
                out.push(1);
                out.delta(position, delta_base, dice);
                delta_base = position + range.len;
            }
            Holds::Chunk(hash) => out.extend(hash),
        }
    }
    out
}

/// A leaf of entries before its columns are joined.
pub struct EntryLeaf {
    count: usize,
    pub columns: [Vec<u8>; column::COUNT],
}

impl EntryLeaf {
    pub fn new(entries: &[Entry], dice: &mut Dice) -> Self {
        let mut leaf = EntryLeaf { count: entries.len(), columns: Default::default() };
        for run in entries.chunk_by(|a, b| a.directory == b.directory) {
            for run in run.chunks(if dice.oddly(4) { dice.scaled(run.len()) } else { run.len() }) {
                leaf.columns[column::DIRECTORIES].varint(run.len() as u64, dice);
                leaf.columns[column::DIRECTORIES].string(&run[0].directory, dice);
            }
        }
        let mut sets: Vec<&Attributes> = Vec::new();
        let mut places = Places::default();
        let before_first = Entry::default();
        for (previous, entry) in std::iter::once(&before_first).chain(entries).zip(entries) {
            let known = sets.iter().position(|&set| *set == entry.attributes);
            let id = known.filter(|_| !dice.oddly(8)).unwrap_or(sets.len());
            if id == sets.len() {
                sets.push(&entry.attributes);
                leaf.attribute_set(&entry.attributes, dice);
            }
            leaf.columns[column::ATTRIBUTE_IDS].varint(id as u64, dice);
            leaf.name(&entry.name, &previous.name, dice);
            leaf.columns[column::TIMES].delta(entry.mtime as u64, previous.mtime as u64, dice);
            leaf.columns[column::TIMES].delta(entry.mtime_nsec, previous.mtime_nsec, dice);
            leaf.typed_fields(entry, &mut places, dice);
        }
        leaf
    }

    pub fn page(&self, dice: &mut Dice) -> Vec<u8> {
        let mut out = page_start(table::ENTRIES, 0, self.count, dice);
        for column in &self.columns {
            out.string(column, dice);
        }
        out
    }

    pub fn attribute_set(&mut self, set: &Attributes, dice: &mut Dice) {
        let out = &mut self.columns[column::ATTRIBUTES];
        out.varint(set.mode, dice);
        for (id, name) in [(set.uid, &set.user), (set.gid, &set.group)] {
            out.varint(id, dice);
            out.string(name, dice);
        }
        let mut xattrs = Vec::new();
        for (name, value) in &set.xattrs {
            xattrs.string(name, dice);
            xattrs.string(value, dice);
        }
        out.string(&xattrs, dice);
    }

    fn name(&mut self, name: &[u8], previous: &[u8], dice: &mut Dice) {
        let shared = name.iter().zip(previous).take_while(|(a, b)| a == b).count();
        let prefix = if dice.oddly(3) { dice.between(0, shared) } else { shared };
        self.columns[column::PREFIXES].varint(prefix as u64, dice);
        self.columns[column::NAMES].extend([&name[prefix..], &[0]].concat());
    }

    fn typed_fields(&mut self, entry: &Entry, places: &mut Places, dice: &mut Dice) {
        let linked = if entry.hard_link.is_some() { entry_type::HARD_LINKED } else { 0 };
        self.columns[column::TYPES].push(entry.entry_type + linked);
        if entry.entry_type == entry_type::FILE {
            self.columns[column::SIZES].varint(entry.size, dice);
            if entry.size > 0 {
                layout(&mut self.columns[column::LAYOUTS], entry, places, dice);
                self.columns[column::CRCS].extend(entry.crc.to_le_bytes());
            }
        } else if entry.is_directory() {
            self.columns[column::SIZES].varint(entry.subdirectories, dice);
        }
        let extras = &mut self.columns[column::EXTRAS];
        if entry.entry_type == entry_type::SYMLINK {
            extras.string(&entry.target, dice);
        } else if entry.is_device() {
            entry.device.iter().for_each(|&number| extras.varint(number, dice));
        }
        if let Some(link) = &entry.hard_link {
            extras.varint(link.links, dice);
            extras.string(&link.first, dice);
        }
    }
}

fn layout(out: &mut Vec<u8>, entry: &Entry, places: &mut Places, dice: &mut Dice) {
    match (entry.layout, &entry.extents[..]) {
        (Layout::Table(root, data_len), _) => {
            out.push(5);
            out.table_reference(root);
            out.varint(data_len, dice);
        }
        (Layout::Single, [extent]) => place(out, *extent, places, dice),
        (_, [Extent { position: None, .. }]) if !dice.oddly(2) => out.push(3),
        (_, extents) => {
            out.push(4);
            out.varint(extents.len() as u64, dice);
            for extent in extents {
                out.varint(extent.len, dice);
                place(out, *extent, places, dice);
            }
        }
    }
}

fn place(out: &mut Vec<u8>, extent: Extent, places: &mut Places, dice: &mut Dice) {
    let Some(position) = extent.position else { return out.push(3) };
    if position == places.next && !dice.oddly(5) {
        out.push(0);
    } else if position == places.before && !dice.oddly(5) {
        out.push(1);
    } else {
        out.push(2);
        out.delta(position, places.next, dice);
    }
    places.pass(position, extent.len);
}
