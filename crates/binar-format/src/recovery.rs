//! The layout of a recovery frame, its cells and its manifest. `spec/recovery.md` is the text.

use std::ops::Range;

use crate::error::{Result, ensure};
use crate::frame::{FrameHeader, bound_crc};
use crate::trailer::Trailer;
use crate::wire::{Input, Output};

const MARKER: [u8; 4] = *b"\xb7rec";
const DESCRIPTION_LEN: usize = 60;
const RESERVED: [u8; 12] = [0; 12];

/// Leaves room to add a frame's length to any offset.
const MAX_END: u64 = 1 << 62;
/// A lane's parity span and rows together: what a decoder holds, and at most 2^16 shards.
const MAX_LANE_LEN: u64 = 32 << 20;
/// Enough for the manifest of the largest group.
const MAX_SIDE: u32 = 8192;

/// A protected range of an archive, and the layout of the recovery frame that follows it.
///
/// The methods expect values within the format's limits, as [`Group::decode_cell`] gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    /// The offset of the first byte.
    pub start: u64,
    /// The offset just past the last, which is that of the recovery frame.
    pub end: u64,
    /// The length of a shard.
    pub shard_len: u32,
    /// How many codes the shards are dealt out to.
    pub lanes: u32,
    /// The power of two that the code is built for; `parity` is at most this.
    pub span: u32,
    /// The parity shards in each lane.
    pub parity: u32,
    /// The cells on each side of the parity.
    pub side: u32,
    /// The snapshot ends after the recovery frame, and the manifest holds its trailer.
    pub has_trailer: bool,
    /// The CRC-32 of the manifest.
    pub manifest_crc: u32,
}

impl Group {
    /// The length of a cell, and the smallest sector there is.
    pub const CELL_LEN: usize = 512;
    /// The length of a cell's body.
    pub const BODY_LEN: usize = 448;
    /// The limit on `lanes * span * shard_len`, which is what a coder holds.
    pub const MAX_PARITY_LEN: usize = 16 << 20;

    /// The number of data shards.
    pub fn shards(&self) -> usize {
        self.shard_count() as usize
    }

    fn shard_count(&self) -> u64 {
        let len = self.shard_len.into();
        (self.end.div_ceil(len) - self.start / len).max(1)
    }

    /// The data shards in each lane.
    pub fn rows(&self) -> usize {
        self.shards().div_ceil(self.lanes as usize)
    }

    /// The number of parity shards.
    pub fn parity_shards(&self) -> usize {
        self.lanes as usize * self.parity as usize
    }

    /// Which shard, of data or of parity, one of `lanes` lanes has in `row`.
    pub fn shard_in(lanes: usize, lane: usize, row: usize) -> usize {
        let turn = ((row as u32).wrapping_mul(0x9e37_79b1) >> 29) as usize % lanes;
        row * lanes + (lane + lanes - turn) % lanes
    }

    /// The part of a data shard that lies within the group.
    pub fn data_range(&self, shard: usize) -> Range<u64> {
        let len = u64::from(self.shard_len);
        let from = (self.start / len + shard as u64) * len;
        from.clamp(self.start, self.end)..(from + len).min(self.end)
    }

    /// Where a parity shard lies.
    pub fn parity_range(&self, shard: usize) -> Range<u64> {
        let len = u64::from(self.shard_len);
        let first = (self.end + FrameHeader::LEN as u64 + self.side_len()).next_multiple_of(len);
        let from = first + shard as u64 * len;
        from..from + len
    }

    /// Where a cell lies.
    pub fn cell_range(&self, cell: usize) -> Range<u64> {
        let parity_before = if cell < self.side as usize { 0 } else { self.parity_shards() };
        let from = self.parity_range(parity_before).start - self.side_len()
            + (cell * Self::CELL_LEN) as u64;
        from..from + Self::CELL_LEN as u64
    }

    fn side_len(&self) -> u64 {
        u64::from(self.side) * Self::CELL_LEN as u64
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        2 * self.side as usize
    }

    /// How many cells the manifest fills, and so how many are needed to restore it.
    pub fn pieces(&self) -> usize {
        self.manifest_len().div_ceil(Self::BODY_LEN)
    }

    fn manifest_len(&self) -> usize {
        4 * (self.shards() + self.parity_shards()) + self.trailer_len()
    }

    fn trailer_len(&self) -> usize {
        if self.has_trailer { Trailer::FRAME_LEN } else { 0 }
    }

    /// The offset just past the recovery frame.
    pub fn frame_end(&self) -> u64 {
        self.cell_range(self.cells()).start
    }

    /// All that can be restored: the group, its recovery frame and the trailer, if there is one.
    pub fn reach(&self) -> Range<u64> {
        self.start..self.frame_end() + self.trailer_len() as u64
    }

    /// The bytes of a cell.
    pub fn encode_cell(&self, cell: usize, body: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(Self::CELL_LEN);
        out.put(&MARKER);
        out.put(&self.start.to_le_bytes());
        out.put(&self.end.to_le_bytes());
        let Self { shard_len, lanes, span, parity, side, manifest_crc, .. } = *self;
        for field in [shard_len, lanes, span, parity, side, self.trailer_len() as u32, manifest_crc]
        {
            out.put(&field.to_le_bytes());
        }
        out.put(&RESERVED);
        out.put(body);
        out.put(&bound_crc(&out, self.cell_range(cell).start).to_le_bytes());
        out
    }

    /// The group that the cell at `offset` describes, and the cell's body.
    pub fn decode_cell(bytes: &[u8], offset: u64) -> Result<(Self, &[u8])> {
        ensure(
            bytes.len() == Self::CELL_LEN && bytes.starts_with(&MARKER),
            "a recovery cell's marker is missing",
        )?;
        let (fields, crc) = bytes.split_at(Self::CELL_LEN - 4);
        ensure(bound_crc(fields, offset).to_le_bytes() == crc, "a recovery cell's CRC is wrong")?;
        let mut input = Input::new(&fields[MARKER.len()..DESCRIPTION_LEN]);
        let (start, end) = (input.u64()?, input.u64()?);
        let (shard_len, lanes, span) = (input.u32()?, input.u32()?, input.u32()?);
        let (parity, side, trailer_len) = (input.u32()?, input.u32()?, input.u32()?);
        let (has_trailer, manifest_crc) = (trailer_len != 0, input.u32()?);
        let group =
            Self { start, end, shard_len, lanes, span, parity, side, has_trailer, manifest_crc };
        ensure(
            input.rest() == RESERVED
                && trailer_len as usize == group.trailer_len()
                && group.is_within_limits(),
            "a recovery cell describes an impossible layout",
        )?;
        Ok((group, &fields[DESCRIPTION_LEN..]))
    }

    fn is_within_limits(&self) -> bool {
        let [shard_len, lanes, span, parity] =
            [self.shard_len, self.lanes, self.span, self.parity].map(u64::from);
        if !(self.start..=MAX_END).contains(&self.end)
            || !matches!((shard_len, lanes), (512 | 1024 | 2048 | 4096, 1 | 8))
        {
            return false;
        }
        let rows = self.shard_count().div_ceil(lanes);
        span.is_power_of_two()
            && (1..=span).contains(&parity)
            && span <= rows.max(2 * parity)
            && lanes * span * shard_len <= Self::MAX_PARITY_LEN as u64
            && (span + rows) * shard_len <= MAX_LANE_LEN
            && (self.pieces()..=MAX_SIDE as usize).contains(&(self.side as usize))
    }
}

/// What tells the lost shards of a [`Group`] from the sound ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The CRC-32 of each data shard.
    pub data_crcs: Vec<u32>,
    /// The CRC-32 of each parity shard.
    pub parity_crcs: Vec<u32>,
    /// The trailer frame that follows the recovery frame, or nothing.
    pub trailer: Vec<u8>,
}

impl Manifest {
    /// The manifest's bytes, without padding.
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.data_crcs.iter().chain(&self.parity_crcs).for_each(|crc| out.put(&crc.to_le_bytes()));
        out.put(&self.trailer);
        out
    }

    /// Reads the manifest of `group` from the joined bodies of its first cells.
    pub fn decode(group: &Group, bodies: &[u8]) -> Result<Self> {
        let mut input = Input::new(bodies);
        let bytes = input.take(group.manifest_len())?;
        ensure(
            crc32fast::hash(bytes) == group.manifest_crc && input.rest().iter().all(|&it| it == 0),
            "a recovery manifest's CRC or padding is wrong",
        )?;
        let mut input = Input::new(bytes);
        let mut crcs = |count| (0..count).map(|_| input.u32()).collect::<Result<_>>();
        let (data_crcs, parity_crcs) = (crcs(group.shards())?, crcs(group.parity_shards())?);
        Ok(Self { data_crcs, parity_crcs, trailer: input.rest().to_vec() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: Group = Group {
        start: 0,
        end: 180,
        shard_len: 512,
        lanes: 1,
        span: 32,
        parity: 25,
        side: 9,
        has_trailer: true,
        manifest_crc: 7,
    };

    /// Decodes the example's first cell with `value` written at `at`, under a right CRC.
    fn with_field(at: usize, value: &[u8]) -> Result<Group> {
        let mut cell = EXAMPLE.encode_cell(0, &[1; Group::BODY_LEN]);
        cell[at..][..value.len()].copy_from_slice(value);
        let crc = bound_crc(&cell[..508], 512);
        cell[508..].copy_from_slice(&crc.to_le_bytes());
        Group::decode_cell(&cell, 512).map(|(group, _)| group)
    }

    #[test]
    fn the_example_has_the_layout_in_the_spec() {
        assert_eq!((EXAMPLE.shards(), EXAMPLE.manifest_len(), EXAMPLE.pieces()), (1, 311, 1));
        assert_eq!((EXAMPLE.cell_range(0).start, EXAMPLE.parity_range(0).start), (512, 5120));
        assert_eq!((EXAMPLE.cell_range(9).start, EXAMPLE.frame_end()), (17_920, 22_528));
        assert_eq!(EXAMPLE.reach(), 0..22_735);
    }

    // spec: REC-1
    #[test]
    fn a_cell_is_sound_only_where_it_was_written() {
        let cell = EXAMPLE.encode_cell(0, &[1; Group::BODY_LEN]);
        assert_eq!(Group::decode_cell(&cell, 512), Ok((EXAMPLE, &[1; Group::BODY_LEN][..])));
        assert!(Group::decode_cell(&cell, 1024).is_err());
        assert!(with_field(0, b"x").is_err() && with_field(59, &[1]).is_err());
    }

    // spec: REC-2, REC-3, REC-4, REC-5, REC-6
    #[test]
    fn impossible_layouts_are_refused() {
        assert_eq!(with_field(4, &[180]), Ok(Group { start: 180, ..EXAMPLE }));
        assert!(with_field(4, &[181]).is_err());
        for end in [32 << 20, MAX_END, u64::MAX] {
            assert!(with_field(12, &u64::to_le_bytes(end)).is_err(), "{end}");
        }
        let wrong = [(20, 256), (24, 2), (28, 48), (28, 64), (32, 33), (36, 8193), (40, 206)];
        let extreme = (20..40).step_by(4).flat_map(|at| [(at, 0), (at, 1 << 31), (at, u32::MAX)]);
        for (at, value) in extreme.chain(wrong) {
            assert!(with_field(at, &value.to_le_bytes()).is_err(), "{value} at {at}");
        }
    }
}
