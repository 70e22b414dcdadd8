//! The leaves of the three tables whose records are ranges: blocks, extents and chunks.

use std::cmp::Ordering;

use super::private::Columns;
use super::{PageBytes, Record};
use crate::content::Extent;
use crate::error::{Result, ensure};
use crate::frame::FrameRef;
use crate::limits::{MAX_BLOCK_LEN, MAX_OFFSET};
use crate::wire::{Input, Output};

/// A range of the content, and the frame that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// Where it starts in the content.
    pub position: u64,
    /// Its decoded length.
    pub len: u32,
    /// Its frame.
    pub frame: FrameRef,
}

impl Block {
    /// The position just past the block.
    pub fn end(&self) -> u64 {
        self.position + u64::from(self.len)
    }
}

/// A range of the content that a later snapshot may meet again. Only ever a hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    /// Where it starts in the content.
    pub position: u64,
    /// Its length.
    pub len: u32,
    /// The first bytes of its BLAKE3 hash.
    pub fingerprint: [u8; 8],
}

macro_rules! keyed_by {
    ($record:ty, $field:ident) => {
        impl Record for $record {
            fn key(&self) -> Vec<u8> {
                self.$field.to_be_bytes().to_vec()
            }

            fn cmp_key(&self, key: &[u8]) -> Ordering {
                self.$field.to_be_bytes().as_slice().cmp(key)
            }
        }
    };
}
keyed_by!(Block, position);
keyed_by!(Extent, offset);
keyed_by!(Chunk, position);

/// Reads `count` rows. Each starts at or after the end of the one before, so they come sorted.
fn decode_rows<R>(
    count: usize,
    bytes: &[u8],
    mut row: impl FnMut(u64, u64, &mut Input) -> Result<R>,
) -> Result<Vec<R>> {
    let mut input = Input::new(bytes);
    let mut records = Vec::with_capacity(count);
    let mut end = 0u64;
    for _ in 0..count {
        let (start, len) = (end.saturating_add(input.varint()?), input.varint()?);
        end = start.saturating_add(len);
        ensure(len > 0 && end <= MAX_OFFSET, BAD_RANGE)?;
        records.push(row(start, len, &mut input)?);
    }
    input.finish().map(|()| records)
}

fn put_range(out: &mut Vec<u8>, end: &mut u64, start: u64, len: u64) {
    out.put_varint(start - *end);
    out.put_varint(len);
    *end = start + len;
}

fn at_most_a_block(len: u64) -> Result<u32> {
    ensure(len <= MAX_BLOCK_LEN as u64, BAD_RANGE).map(|()| len as u32)
}

const BAD_RANGE: &str = "a range is empty or out of range";

impl Columns for Block {
    const TABLE: u8 = 1;

    fn encode_columns(records: &[Self], page: &mut PageBytes) {
        let (out, mut end, mut frame_end) = (&mut page.bytes, 0, 0);
        for Self { position, len, frame } in records {
            put_range(out, &mut end, *position, (*len).into());
            out.put_delta(frame_end, frame.offset);
            out.put_varint(frame.stored_len.into());
            out.put(&frame.check.to_le_bytes());
            frame_end = frame.end();
        }
    }

    fn decode_columns(count: usize, bytes: &[u8]) -> Result<Vec<Self>> {
        let mut frame_end = 0;
        decode_rows(count, bytes, |position, len, input| {
            let offset = input.delta_from(frame_end)?;
            let frame = FrameRef { offset, stored_len: input.varint32()?, check: input.u32()? };
            frame_end = frame.end();
            Ok(Self { position, len: at_most_a_block(len)?, frame })
        })
    }
}

impl Columns for Extent {
    const TABLE: u8 = 2;

    fn encode_columns(records: &[Self], page: &mut PageBytes) {
        let (out, mut end, mut next) = (&mut page.bytes, 0, 0);
        for extent in records {
            put_range(out, &mut end, extent.offset, extent.len);
            out.push(extent.position.is_some().into());
            if let Some(position) = extent.position {
                out.put_delta(next, position);
                next = position + extent.len;
            }
        }
    }

    fn decode_columns(count: usize, bytes: &[u8]) -> Result<Vec<Self>> {
        let mut next = 0;
        decode_rows(count, bytes, |offset, len, input| {
            let place = input.u8()?;
            ensure(place <= 1, "an extent's place is unknown")?;
            let position = (place == 1).then(|| input.delta_from(next)).transpose()?;
            let extent = Self::checked(offset, len, position)?;
            next = position.map_or(next, |position| position + len);
            Ok(extent)
        })
    }
}

impl Columns for Chunk {
    const TABLE: u8 = 3;

    fn encode_columns(records: &[Self], page: &mut PageBytes) {
        let (out, mut end) = (&mut page.bytes, 0);
        for chunk in records {
            put_range(out, &mut end, chunk.position, chunk.len.into());
            out.put(&chunk.fingerprint);
        }
    }

    fn decode_columns(count: usize, bytes: &[u8]) -> Result<Vec<Self>> {
        decode_rows(count, bytes, |position, len, input| {
            Ok(Self { position, len: at_most_a_block(len)?, fingerprint: input.array()? })
        })
    }
}
