//! A tree of entries that changes from one snapshot to the next.

use crate::dice::Dice;
use crate::model::*;
use crate::writer::archive::{Builder, entry, root};
use std::collections::{BTreeMap, BTreeSet};

/// One record and the paths that it stands under.
struct Inode {
    record: Entry,
    paths: Vec<Vec<u8>>,
}

pub struct Tree {
    /// Whether to keep to what any user can extract on any Linux file system.
    is_extractable: bool,
    inodes: Vec<Inode>,
    directories: Vec<Vec<u8>>,
    taken_paths: BTreeSet<Vec<u8>>,
}

impl Tree {
    pub fn new(is_extractable: bool) -> Self {
        let inodes = vec![Inode { record: root(), paths: vec![Vec::new()] }];
        Tree { is_extractable, inodes, directories: vec![Vec::new()], taken_paths: BTreeSet::new() }
    }

    /// Drops some entries and adds others, and gives them all in order. Each of `new_blocks`
    /// becomes a file, so that none of its bytes goes unread.
    pub fn change(&mut self, builder: &mut Builder, new_blocks: &[Extent]) -> Vec<Entry> {
        self.inodes.retain(|inode| inode.record.is_directory() || !builder.dice.oddly(3));
        for &block in new_blocks {
            self.add(builder.file("", &[block]), &mut builder.dice);
        }
        for _ in 0..builder.dice.scaled(40) {
            let record = self.any_record(builder);
            self.add(record, &mut builder.dice);
        }
        let mut entries: Vec<Entry> = self.inodes.iter().flat_map(Inode::entries).collect();
        entries.sort_by_cached_key(Entry::key);
        entries
    }

    fn add(&mut self, mut record: Entry, dice: &mut Dice) {
        record.attributes = self.any_attributes(dice);
        record.mtime =
            if self.is_extractable { dice.below(1 << 31) as i64 } else { dice.any() as i64 };
        record.mtime_nsec = (1_000_000_000 - dice.scaled(1_000_000_000)) as u64;
        let is_linked = !record.is_directory() && dice.oddly(5);
        let names = if is_linked { dice.between(1, 3) } else { 1 };
        let paths: Vec<Vec<u8>> = (0..names).map(|_| self.new_path(dice)).collect();
        if record.is_directory() {
            record.subdirectories = (dice.any() as u32).into();
            self.directories.push(paths[0].clone());
        }
        if is_linked {
            let first = paths.iter().min_by_key(|path| entry(path, entry_type::FILE).key());
            record.hard_link =
                first.map(|first| HardLink { links: names as u64, first: first.clone() });
        }
        self.inodes.push(Inode { record, paths });
    }

    fn new_path(&mut self, dice: &mut Dice) -> Vec<u8> {
        // Bytes on both sides of `/` test the order of keys.
        let letters = b"aaab.-0 \x01\n\xc3\xa9\xff";
        let longest = if self.is_extractable || !dice.oddly(8) { 6 } else { 1023 };
        loop {
            let name: Vec<u8> = (0..dice.scaled(longest)).map(|_| *dice.pick(letters)).collect();
            let directory = self.directories
                [self.directories.len() - dice.scaled(self.directories.len())]
            .clone();
            let is_dots = matches!(&name[..], b"." | b"..");
            let path = Entry { directory, name, ..Entry::default() }.path();
            if !is_dots && self.taken_paths.insert(path.clone()) {
                return path;
            }
        }
    }

    fn any_attributes(&self, dice: &mut Dice) -> Attributes {
        if self.is_extractable {
            return Attributes { mode: 0o700 | dice.below(0o100) as u64, ..Attributes::default() };
        }
        let mut xattrs = BTreeMap::new();
        while dice.oddly(3) {
            let value_len = dice.scaled(300) - 1;
            xattrs.insert(without_nul(255, dice), dice.bytes(value_len));
        }
        let mut owner = || {
            let name = if dice.oddly(2) { without_nul(255, dice) } else { Vec::new() };
            (dice.any() >> dice.between(32, 63), name)
        };
        let ((uid, user), (gid, group)) = (owner(), owner());
        let (mode, xattrs) = (dice.below(0o10000) as u64, xattrs.into_iter().collect());
        Attributes { mode, uid, user, gid, group, xattrs }
    }

    fn any_record(&self, builder: &mut Builder) -> Entry {
        let dice = &mut builder.dice;
        let last_type = if self.is_extractable { entry_type::SYMLINK } else { entry_type::FIFO };
        let mut record =
            entry("", if dice.oddly(2) { 0 } else { dice.between(0, last_type.into()) as u8 });
        if record.entry_type == entry_type::FILE {
            return any_file(builder);
        } else if record.entry_type == entry_type::SYMLINK {
            record.target = without_nul(300, dice);
        } else if record.is_device() {
            record.device = [dice.any() >> 32, dice.any() >> dice.between(32, 63)];
        }
        record
    }
}

impl Inode {
    fn entries(&self) -> impl Iterator<Item = Entry> {
        self.paths.iter().map(|path| {
            let Entry { directory, name, .. } = entry(path, entry_type::FILE);
            Entry { directory, name, ..self.record.clone() }
        })
    }
}

fn without_nul(longest: usize, dice: &mut Dice) -> Vec<u8> {
    (0..dice.scaled(longest)).map(|_| dice.between(1, 255) as u8).collect()
}

/// Extents that are holes, follow each other, go back to where a run broke off, or lie anywhere.
fn any_file(builder: &mut Builder) -> Entry {
    let (dice, content_len) = (&mut builder.dice, builder.content.len());
    let mut places = Places::default();
    let mut extents = Vec::new();
    for _ in 0..dice.scaled(100) - 1 {
        let anywhere = dice.below(content_len) as u64;
        let position = *dice.pick(&[places.next, places.before, anywhere]) % content_len as u64;
        let len = dice.scaled((content_len - position as usize).min(3000)) as u64;
        if dice.oddly(5) {
            extents.push(Extent::hole(len));
        } else {
            places.pass(position, len);
            extents.push(Extent::data(position, len));
        }
    }
    if extents.len() > 64 || !extents.is_empty() && dice.oddly(4) {
        builder.file_with_table("", &extents)
    } else if dice.oddly(3) {
        Entry { layout: Layout::List, ..builder.file("", &extents) }
    } else {
        builder.file("", &extents)
    }
}
