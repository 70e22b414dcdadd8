//! Tables: sorted records in a tree of pages, so that a lookup reads only a few.

mod entries;
mod layouts;
mod ranges;

use std::cmp::Ordering;

pub use ranges::{Block, Chunk};

use crate::error::{Result, ensure};
use crate::frame::FrameRef;
use crate::limits::{MAX_OFFSET, MAX_PAGE_RECORDS, MAX_TABLE_HEIGHT};
use crate::wire::{Input, Output};

/// A table, or the part of one below a page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TableRef {
    /// The top page. Meaningless when there are no records.
    pub page: FrameRef,
    /// How many records are below it.
    pub records: u64,
}

impl TableRef {
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        self.page.encode(out);
        out.put(&self.records.to_le_bytes());
    }

    pub(crate) fn decode(input: &mut Input) -> Result<Self> {
        Ok(Self { page: FrameRef::decode(input)?, records: input.u64()? })
    }
}

/// What a table holds: entries, blocks, extents or chunks.
pub trait Record: Sized + private::Columns {
    /// The bytes by which the table is sorted.
    fn key(&self) -> Vec<u8>;

    /// Compares the record's key with `key`.
    fn cmp_key(&self, key: &[u8]) -> Ordering;
}

mod private {
    use super::{PageBytes, Result};

    pub trait Columns: Sized {
        /// Tells the pages of one kind of table from those of another.
        const TABLE: u8;

        fn encode_columns(records: &[Self], out: &mut PageBytes);
        fn decode_columns(count: usize, columns: &[u8]) -> Result<Vec<Self>>;
        /// Checks what holds in a table's leaf and need not in a headers frame.
        fn check_leaf(_records: &[Self]) -> Result<()> {
            Ok(())
        }
    }
}

/// A page's bytes before coding.
#[derive(Clone, Debug, Default)]
pub struct PageBytes {
    /// The bytes.
    pub bytes: Vec<u8>,
    /// Where their statistics change: a hint for the coder.
    pub column_ends: Vec<usize>,
}

impl PageBytes {
    /// Encodes 1 to [`MAX_PAGE_RECORDS`] records as a leaf page, or as a headers frame.
    pub fn leaf<R: Record>(records: &[R]) -> Self {
        let mut page = Self::start(R::TABLE, 0, records.len());
        R::encode_columns(records, &mut page);
        page
    }

    /// Encodes a branch page at `height` above the leaves of a table of `R`.
    pub fn branch<R: Record>(height: u8, children: &[Child]) -> Self {
        let mut page = Self::start(R::TABLE, height, children.len());
        for child in children {
            page.bytes.put_string(&child.first_key);
        }
        page.column_ends.push(page.bytes.len());
        for child in children {
            child.table.encode(&mut page.bytes);
        }
        page
    }

    /// Whether a page's bytes say that it is a branch, without decoding the rest.
    pub fn is_branch(bytes: &[u8]) -> bool {
        bytes.get(1).is_some_and(|&height| height > 0)
    }

    fn start(table: u8, height: u8, count: usize) -> Self {
        let mut bytes = vec![table, height];
        bytes.put_varint(count as u64);
        Self { bytes, column_ends: Vec::new() }
    }
}

/// A branch page's reference to a page below it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Child {
    /// The key of the first record below.
    pub first_key: Vec<u8>,
    /// The page, and how many records are below it.
    pub table: TableRef,
}

/// A decoded page. It is never empty, and its keys rise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Page<R> {
    /// Records.
    Leaf(Vec<R>),
    /// References to other pages.
    Branch {
        /// The levels between this page and the leaves, from 1.
        height: u8,
        /// The pages below.
        children: Vec<Child>,
    },
}

impl<R: Record> Page<R> {
    /// Reads a page of a table.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let (height, count, body) = Self::split(bytes)?;
        if height == 0 {
            let records = R::decode_columns(count, body)?;
            return R::check_leaf(&records).map(|()| Self::Leaf(records));
        }
        let mut input = Input::new(body);
        let keys = (0..count).map(|_| input.string()).collect::<Result<Vec<_>>>()?;
        ensure(keys.is_sorted_by(|a, b| a < b), OUT_OF_ORDER)?;
        let mut children = Vec::with_capacity(count);
        let mut total = 0u64;
        for key in keys {
            let table = TableRef::decode(&mut input)?;
            total = total.saturating_add(table.records);
            ensure(table.records > 0 && total <= MAX_OFFSET, "a child's count is out of range")?;
            children.push(Child { first_key: key.to_vec(), table });
        }
        input.finish().map(|()| Self::Branch { height, children })
    }

    /// Reads the records of a headers frame, which come in any order.
    pub fn decode_unsorted(bytes: &[u8]) -> Result<Vec<R>> {
        let (height, count, body) = Self::split(bytes)?;
        ensure(height == 0, BAD_HEIGHT)?;
        R::decode_columns(count, body)
    }

    fn split(bytes: &[u8]) -> Result<(u8, usize, &[u8])> {
        let mut input = Input::new(bytes);
        ensure(input.u8()? == R::TABLE, "a page belongs to another kind of table")?;
        let (height, count) = (input.u8()?, input.varint()?);
        ensure(height <= MAX_TABLE_HEIGHT, BAD_HEIGHT)?;
        ensure((1..=MAX_PAGE_RECORDS as u64).contains(&count), "a page's count is out of range")?;
        Ok((height, count as usize, input.rest()))
    }
}

const OUT_OF_ORDER: &str = "a table's keys are out of order";
const BAD_HEIGHT: &str = "a page's height is out of range";
