//! Writes the primitives of format.md, section 2, and the bit runs of codec-lz.md.

use crate::dice::Dice;
use crate::model::{Features, Reference, TableReference, Trailer};

pub trait Fields {
    /// Groups of seven bits, with needless zero groups up to `most` in all.
    fn groups(&mut self, value: u64, most: usize, dice: &mut Dice);
    fn string(&mut self, bytes: &[u8], dice: &mut Dice);
    fn reference(&mut self, reference: Reference);
    fn table_reference(&mut self, reference: TableReference);
    fn features(&mut self, features: Features);

    fn varint(&mut self, value: u64, dice: &mut Dice) {
        self.groups(value, 10, dice);
    }

    fn delta(&mut self, value: u64, base: u64, dice: &mut Dice) {
        let step = value.wrapping_sub(base) as i64;
        self.varint((step << 1 ^ step >> 63) as u64, dice);
    }
}

impl Fields for Vec<u8> {
    fn groups(&mut self, value: u64, most: usize, dice: &mut Dice) {
        let needed = value.max(1).ilog2() as usize / 7 + 1;
        let len = if dice.oddly(6) { dice.between(needed, most) } else { needed };
        for group in 0..len {
            self.push((value >> (7 * group)) as u8 & 0x7f | u8::from(group + 1 < len) << 7);
        }
    }

    fn string(&mut self, bytes: &[u8], dice: &mut Dice) {
        self.varint(bytes.len() as u64, dice);
        self.extend_from_slice(bytes);
    }

    fn reference(&mut self, reference: Reference) {
        self.extend(reference.offset.to_le_bytes());
        self.extend(reference.stored_len.to_le_bytes());
        self.extend(reference.check.to_le_bytes());
    }

    fn table_reference(&mut self, reference: TableReference) {
        self.reference(reference.page);
        self.extend(reference.records.to_le_bytes());
    }

    fn features(&mut self, features: Features) {
        self.extend(features.version.to_le_bytes());
        self.extend(features.required.to_le_bytes());
        self.extend(features.optional.to_le_bytes());
    }
}

pub fn trailer_payload(trailer: &Trailer) -> Vec<u8> {
    let mut out = Vec::new();
    out.features(trailer.features);
    out.extend(trailer.snapshot.to_le_bytes());
    out.reference(trailer.previous);
    out.extend(trailer.content_len.to_le_bytes());
    for table in [trailer.entries, trailer.blocks, trailer.chunks] {
        out.table_reference(table);
    }
    out.extend(trailer.totals.iter().flat_map(|total| total.to_le_bytes()));
    out.extend(trailer.settings);
    out
}

/// A run of bits, least significant first.
#[derive(Default)]
pub struct LowBits {
    bytes: Vec<u8>,
    pending: usize,
    pending_bits: usize,
}

impl LowBits {
    pub fn push(&mut self, value: usize, width: usize) {
        self.pending |= value << self.pending_bits;
        self.pending_bits += width;
        while self.pending_bits >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_bits -= 8;
        }
    }

    /// A decoder ignores the padding, so wild dice fill it with noise.
    pub fn padded(mut self, dice: &mut Dice) -> Vec<u8> {
        let width = (8 - self.pending_bits) % 8;
        self.push(if dice.oddly(2) { dice.below(1 << width) } else { 0 }, width);
        self.bytes
    }
}
