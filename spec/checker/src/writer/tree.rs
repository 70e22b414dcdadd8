//! Writes tables as trees of pages: format.md, section 6.

use super::archive::Builder;
use super::fields::Fields;
use super::leaves::{EntryLeaf, page_start, range_leaf};
use crate::model::*;

/// A page, as its parent names it.
#[derive(Clone)]
pub struct Child {
    pub key: Vec<u8>,
    pub reference: TableReference,
}

impl Builder {
    pub fn page(&mut self, decoded: &[u8], records: usize) -> TableReference {
        let frame = self.metadata_frame(kind::PAGE, 0, decoded);
        TableReference { page: self.push(&frame), records: records as u64 }
    }

    pub fn entry_leaf(&mut self, entries: &[Entry]) -> Child {
        let page = EntryLeaf::new(entries, &mut self.dice).page(&mut self.dice);
        Child { key: entries[0].key(), reference: self.page(&page, entries.len()) }
    }

    pub fn range_leaf(&mut self, table: u8, ranges: &[Range]) -> Child {
        let page = range_leaf(table, ranges, &mut self.dice);
        Child { key: ranges[0].key(), reference: self.page(&page, ranges.len()) }
    }

    pub fn branch(&mut self, table: u8, height: u8, children: &[Child]) -> Child {
        let mut page = page_start(table, height, children.len(), &mut self.dice);
        children.iter().for_each(|child| page.string(&child.key, &mut self.dice));
        children.iter().for_each(|child| page.table_reference(child.reference));
        let records = children.iter().map(|child| child.reference.records as usize).sum();
        Child { key: children[0].key.clone(), reference: self.page(&page, records) }
    }

    pub fn entry_table(&mut self, entries: &[Entry]) -> TableReference {
        let leaves = self.cut(entries).into_iter().map(|part| self.entry_leaf(part)).collect();
        self.tree(table::ENTRIES, leaves)
    }

    pub fn range_table(&mut self, table: u8, ranges: &[Range]) -> TableReference {
        let leaves =
            self.cut(ranges).into_iter().map(|part| self.range_leaf(table, part)).collect();
        self.tree(table, leaves)
    }

    fn tree(&mut self, table: u8, mut level: Vec<Child>) -> TableReference {
        if level.is_empty() {
            return self.empty_table();
        }
        let least_height = if self.dice.oddly(4) { self.dice.scaled(32) as u8 } else { 0 };
        let mut height = 0;
        while level.len() > 1 || height < least_height {
            height += 1;
            let parts = if height < 32 { self.cut(&level) } else { vec![&level[..]] };
            level = parts.into_iter().map(|part| self.branch(table, height, part)).collect();
        }
        level[0].reference
    }

    /// The reference of an empty table is ignored, so wild dice make one up.
    fn empty_table(&mut self) -> TableReference {
        let noise = if self.dice.oddly(2) { self.dice.any() } else { 0 };
        let page =
            Reference { offset: noise, stored_len: noise as u32, check: (noise >> 9) as u32 };
        TableReference { page, records: 0 }
    }

    /// Cuts records or children into the parts that share a page.
    fn cut<'a, T>(&mut self, mut rest: &'a [T]) -> Vec<&'a [T]> {
        let mut parts = Vec::new();
        while !rest.is_empty() {
            let most = rest.len().min(self.fanout);
            let len = if self.dice.oddly(2) { self.dice.scaled(most) } else { most };
            parts.push(&rest[..len]);
            rest = &rest[len..];
        }
        parts
    }
}
