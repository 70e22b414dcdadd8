//! The match finder of the high levels: hash tables of buckets, for ever longer prefixes.
//!
//! A short hash gives the nearest matches and a long one the longest, each from one cache line
//! that is known, and so fetched, well ahead. The work for a position is bounded on any input.

use super::{MARGIN, Text, hash};
use crate::kernels::{BUCKET, Compare};

const MAX_TABLES: usize = 3;

/// The most candidates for one position.
pub(super) const MAX_CANDIDATES: usize = MAX_TABLES * BUCKET;

/// How many positions ahead the buckets are fetched.
const AHEAD: usize = 8;

/// The longest hash. It has to fit between a position's look-ahead and the end of the input.
const MAX_HASH_LEN: usize = MARGIN - AHEAD;

/// Of a longer match only this many last positions are entered. The rest are there already.
const MAX_CATCH_UP: usize = 256;

#[derive(Clone, Copy)]
pub(in crate::lz) struct TableSettings {
    /// The bytes hashed: up to 8, or a multiple of 4.
    pub(in crate::lz) hash_len: usize,
    /// The log of the most bytes that the table takes.
    pub(in crate::lz) size_bits: u32,
    /// One position in 2^this is entered and looked up, picked by its hash.
    pub(in crate::lz) sparseness: u32,
    /// The most candidates taken from a bucket.
    pub(in crate::lz) depth: usize,
}

/// Entries, the newest first: a position in the low bits, and in the rest more of the hash.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bucket([u32; BUCKET]);

struct Table {
    settings: TableSettings,
    buckets: Vec<Bucket>,
    shift: u32,
    /// The hashes of the positions from the next on, in a ring.
    hashes: [u64; AHEAD],
}

impl Table {
    #[inline(always)]
    fn hash(&self, bytes: &[u8; MAX_HASH_LEN]) -> u64 {
        let word = |at: usize| u64::from_le_bytes(*bytes[at..].first_chunk().unwrap_or(&[0; 8]));
        let len = self.settings.hash_len;
        let mut mixed = hash(word(0), len.min(8) as u32);
        for start in [8, 16, 24] {
            if len > start {
                mixed = hash(mixed.rotate_left(29) ^ word(start.min(len - 8)), 8);
            }
        }
        hash(mixed ^ mixed >> 32, 8)
    }

    /// The bucket for a hash, unless the table leaves that hash out.
    #[inline(always)]
    fn bucket(&mut self, hash: u64) -> Option<&mut [u32; BUCKET]> {
        self.buckets.get_mut((hash >> self.shift) as usize).map(|bucket| &mut bucket.0)
    }
}

pub(super) struct Finder {
    tables: Vec<Table>,
    /// The bits of an entry that no position of the block needs.
    tag_mask: u32,
    /// The first position that has not been entered, or 0 before any has.
    next: usize,
}

impl Finder {
    pub(super) fn new(settings: &[TableSettings]) -> Self {
        let table =
            |&settings| Table { settings, buckets: Vec::new(), shift: 0, hashes: [0; AHEAD] };
        Self { tables: settings.iter().map(table).collect(), tag_mask: 0, next: 0 }
    }

    pub(super) fn reset(&mut self, len: usize) {
        let len = len.next_power_of_two();
        for table in &mut self.tables {
            let TableSettings { size_bits, sparseness, .. } = table.settings;
            let most = (1 << size_bits) / size_of::<Bucket>();
            let buckets = ((len / BUCKET) >> sparseness).clamp(2, most);
            table.buckets.clear();
            table.buckets.resize(buckets, Bucket([0; BUCKET]));
            table.shift = 64 - buckets.ilog2() - sparseness;
        }
        (self.tag_mask, self.next) = (!(len as u32 - 1), 0);
    }

    /// Earlier positions that may repeat the bytes at `at`, nearest first. Calls come in the order
    /// of their positions, and the positions between them are entered too.
    #[inline(always)]
    pub(super) fn candidates<'a>(
        &mut self,
        text: Text<impl Compare>,
        at: usize,
        found: &'a mut [u32; MAX_CANDIDATES],
    ) -> &'a [u32] {
        if self.next == 0 || at - self.next > MAX_CATCH_UP {
            self.next = at.saturating_sub(MAX_CATCH_UP);
            for table in &mut self.tables {
                for at in self.next..self.next + AHEAD {
                    table.hashes[at % AHEAD] = table.hash(text.chunk(at));
                }
            }
        }
        let (mut count, mut nearest_left) = (0, at as u32);
        for table in &mut self.tables {
            for position in self.next..=at {
                let ahead = table.hash(text.chunk(position + AHEAD));
                let hash = std::mem::replace(&mut table.hashes[position % AHEAD], ahead);
                if let Some(bucket) = table.bucket(ahead) {
                    text.compare.prefetch(bucket);
                }
                let depth = table.settings.depth;
                let Some(bucket) = table.bucket(hash) else { continue };
                let tag = (hash >> 8) as u32 & self.tag_mask;
                if position == at {
                    let mut hits = text.compare.tagged(bucket, self.tag_mask, tag);
                    let last = count + depth;
                    while hits != 0 && count < last {
                        let from = bucket[hits.trailing_zeros() as usize % BUCKET] & !self.tag_mask;
                        hits &= hits - 1;
                        // A shorter hash has already given all the matches that are nearer.
                        text.compare.prefetch(&text.bytes[from as usize]);
                        found[count] = from;
                        count += usize::from(from < nearest_left);
                        nearest_left = nearest_left.min(from);
                    }
                }
                bucket.copy_within(..BUCKET - 1, 1);
                bucket[0] = tag | position as u32;
            }
        }
        self.next = at + 1;
        &found[..count]
    }
}
