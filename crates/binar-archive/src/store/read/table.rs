//! Descending a table's pages, and checking each against the branch that led to it.

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

use binar_format::{Child, FrameKind, FrameRef, Page, Record, TableRef, Trailer};

use super::lru::WeightedLru;
use super::open::SALVAGE_ADVICE;
use super::{Archive, Entry, Scratch};
use crate::base::error::{Error, Result};
use crate::base::escape;

/// Holds the whole index of a tree of some 100,000 entries.
const PAGE_CACHE_SIZE: u64 = 24 << 20;

/// A decoded record's memory beyond its encoded bytes, roughly.
const RECORD_OVERHEAD: u64 = 150;

pub(crate) struct PageCache(WeightedLru<FrameRef, Arc<dyn Any + Send + Sync>>);

impl Default for PageCache {
    fn default() -> Self {
        Self(WeightedLru::new(PAGE_CACHE_SIZE))
    }
}

impl PageCache {
    /// Holds the way from a root to a leaf.
    pub fn for_one_pass() -> Self {
        Self(WeightedLru::new(PAGE_CACHE_SIZE / 16))
    }

    pub fn clear(&self) {
        self.0.clear();
    }
}

/// A record that can be cached.
pub(crate) trait Stored: Record + Send + Sync + 'static {}

impl<R: Record + Send + Sync + 'static> Stored for R {}

/// A decoded page, and about how much memory it takes.
struct Loaded<R> {
    page: Page<R>,
    weight: u64,
}

impl<R> Deref for Loaded<R> {
    type Target = Page<R>;

    fn deref(&self) -> &Page<R> {
        &self.page
    }
}

/// A record in its page, which stays in memory as long as the row does.
pub(crate) struct Row<R> {
    leaf: Arc<Loaded<R>>,
    index: u32,
    /// Tells the snapshot that it came from.
    origin: u32,
    /// How many records come before it in the table.
    pub number: u64,
}

impl<R> Clone for Row<R> {
    fn clone(&self) -> Self {
        Self { leaf: self.leaf.clone(), ..*self }
    }
}

impl<R: Clone> Row<R> {
    /// The same row in memory of its own, so that holding it does not keep its page.
    pub fn detached(&self) -> Self {
        let page = Page::Leaf(vec![R::clone(self)]);
        Self { leaf: Arc::new(Loaded { page, weight: RECORD_OVERHEAD }), index: 0, ..*self }
    }

    pub fn page_weight(&self) -> u64 {
        self.leaf.weight
    }

    pub fn shares_page(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.leaf, &other.leaf)
    }
}

fn records<R>(page: &Page<R>) -> &[R] {
    match page {
        Page::Leaf(records) => records,
        Page::Branch { .. } => &[],
    }
}

impl<R> Deref for Row<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &records(&self.leaf)[self.index as usize]
    }
}

#[derive(Clone, Copy)]
enum Goal<'a> {
    Number(u64),
    /// The last record whose key is at most this.
    Key(&'a [u8]),
}

/// Tells snapshots apart: a frame's check covers its payload, and a page holds the checks of its
/// children.
fn origin(trailer: &Trailer) -> u32 {
    trailer.entries.page.check ^ trailer.blocks.page.check.rotate_left(16)
}

impl Archive {
    /// An entry's positions mean something only in the archive that gave it. Its snapshots all share
    /// one content, so any of them will do.
    pub(crate) fn check_own(&self, entry: &Entry) -> Result<()> {
        let gave_it = |trailer: &Trailer| origin(trailer) == entry.0.origin;
        let snapshots = || self.frames.trailers(self.latest).flatten();
        if gave_it(&self.trailer) || snapshots().any(|(_, trailer)| gave_it(&trailer)) {
            return Ok(());
        }
        let subject = format!("{}: {}", self.name(), escape(&entry.path()));
        Err(Error::invalid(subject, "this entry is from another archive"))
    }

    pub(crate) fn row<R: Stored>(&self, table: TableRef, number: u64) -> Result<Option<Row<R>>> {
        if number >= table.records {
            return Ok(None);
        }
        self.descend(table, Goal::Number(number))
    }

    /// The last record whose key is at most `key`.
    pub(crate) fn floor<R: Stored>(&self, table: TableRef, key: &[u8]) -> Result<Option<Row<R>>> {
        if table.records == 0 {
            return Ok(None);
        }
        self.descend(table, Goal::Key(key))
    }

    /// The records from `number` on. It ends after an error.
    pub(crate) fn rows<R: Stored>(
        &self,
        table: TableRef,
        number: u64,
    ) -> impl Iterator<Item = Result<Row<R>>> {
        std::iter::successors(self.row(table, number).transpose(), move |previous| {
            let row: &Row<R> = previous.as_ref().ok()?;
            let Row { leaf, index, number, .. } = row;
            if *index as usize + 1 < records(leaf).len() {
                return Some(Ok(Row { index: index + 1, number: number + 1, ..row.clone() }));
            }
            self.row(table, number + 1).transpose()
        })
    }

    /// Heights fall at each step, so there is no cycle; keys rise across pages, so none is shared.
    fn descend<R: Stored>(&self, table: TableRef, goal: Goal) -> Result<Option<Row<R>>> {
        let mut page = self.page::<R>(table)?;
        let mut before = 0;
        let mut upper_bound: Option<(Arc<Loaded<R>>, usize)> = None;
        while let Page::Branch { height, children } = &page.page {
            let Some(nth) = choose(children, goal, before) else { return Ok(None) };
            before += children[..nth].iter().map(|child| child.table.records).sum::<u64>();
            if nth + 1 < children.len() {
                upper_bound = Some((page.clone(), nth + 1));
            }
            let below = self.page::<R>(children[nth].table)?;
            let next_key = upper_bound.as_ref().and_then(|(page, nth)| match &page.page {
                Page::Branch { children, .. } => Some(&children[*nth].first_key[..]),
                Page::Leaf(_) => None,
            });
            if let Err(cause) = check_child(&below, height - 1, &children[nth].first_key, next_key)
            {
                return Err(self.index_damage(children[nth].table.page, cause));
            }
            page = below;
        }
        let index = match goal {
            Goal::Number(number) => Some((number - before) as usize),
            Goal::Key(key) => {
                records(&page).partition_point(|record| record.cmp_key(key).is_le()).checked_sub(1)
            }
        };
        let origin = origin(&self.trailer);
        Ok(index.map(|at| Row { leaf: page, index: at as u32, origin, number: before + at as u64 }))
    }

    fn page<R: Stored>(&self, table: TableRef) -> Result<Arc<Loaded<R>>> {
        let cached = self.pages.0.get(&table.page).and_then(|page| page.downcast().ok());
        let page = cached.map_or_else(|| self.load_page(table.page), Ok)?;
        let count = match &page.page {
            Page::Leaf(records) => records.len() as u64,
            Page::Branch { children, .. } => children.iter().map(|child| child.table.records).sum(),
        };
        if count != table.records {
            return Err(self.index_damage(table.page, "a page's count differs from its reference"));
        }
        Ok(page)
    }

    fn load_page<R: Stored>(&self, frame: FrameRef) -> Result<Arc<Loaded<R>>> {
        let mut scratch = Scratch::default();
        let bytes = self.frames.decoded(frame, FrameKind::PAGE, &mut scratch).map_err(|error| {
            if !error.is_damage() {
                return error;
            }
            self.damaged(format_args!("the index is {}; {}", error.cause(), self.index_cure()))
        })?;
        let page = Page::<R>::decode(bytes).map_err(|cause| self.index_damage(frame, cause))?;
        let weight = bytes.len() as u64 + records(&page).len() as u64 * RECORD_OVERHEAD;
        let page = Arc::new(Loaded { page, weight });
        self.pages.0.get_or_insert(frame, weight, |_| page.clone());
        Ok(page)
    }

    fn index_damage(&self, page: FrameRef, cause: impl std::fmt::Display) -> Error {
        let offset = page.offset;
        self.damaged(format_args!(
            "the index is damaged at byte {offset}: {cause}; {SALVAGE_ADVICE}"
        ))
    }

    /// For a page that has failed its check.
    fn index_cure(&self) -> String {
        match self.has_recovery_data() {
            true => format!("run `binar repair`, and if that fails {SALVAGE_ADVICE}"),
            false => SALVAGE_ADVICE.to_owned(),
        }
    }
}

fn choose(children: &[Child], goal: Goal, mut before: u64) -> Option<usize> {
    match goal {
        Goal::Key(key) => children.partition_point(|child| *child.first_key <= *key).checked_sub(1),
        Goal::Number(number) => children.iter().position(|child| {
            before += child.table.records;
            number < before
        }),
    }
}

fn check_child<R: Record>(
    page: &Page<R>,
    expected_height: u8,
    first_key: &[u8],
    next_key: Option<&[u8]>,
) -> std::result::Result<(), &'static str> {
    let (height, starts_right, ends_right) = match page {
        Page::Leaf(records) => (
            0,
            records[0].cmp_key(first_key).is_eq(),
            next_key.is_none_or(|next| records[records.len() - 1].cmp_key(next).is_lt()),
        ),
        Page::Branch { height, children } => (
            *height,
            children[0].first_key == first_key,
            next_key.is_none_or(|next| *children[children.len() - 1].first_key < *next),
        ),
    };
    match (height == expected_height, starts_right, ends_right) {
        (false, ..) => Err("a page's height is not one below its parent's"),
        (_, false, _) => Err("a page's first key differs from its reference"),
        (.., false) => Err("a table's keys are out of order"),
        _ => Ok(()),
    }
}
