//! Recovery frames: recovery.md, sections 2 to 4.

use super::cursor::Cursor;
use super::frames::Frame;
use super::{Broken, Result, reed_solomon, require};
use crate::crc;
use crate::model::{FRAME_HEADER_LEN, MIB, TRAILER_FRAME_LEN, kind, method};

pub const CELL_MARKER: [u8; 4] = *b"\xb7rec";
pub const CELL_LEN: usize = 512;
pub const BODY_LEN: usize = 448;
const DESCRIPTION_LEN: usize = 60;
/// No rule makes a verification compute the code. This one does, to hold writers to the text.
pub const WRONG_CODE: &str = "the code of recovery.md, section 5";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Description {
    pub start: usize,
    pub end: usize,
    pub shard_len: usize,
    pub lanes: usize,
    pub span: usize,
    pub parity: usize,
    pub side: usize,
    pub trailer_len: usize,
}

impl Description {
    fn first(&self) -> usize {
        self.start / self.shard_len
    }

    pub fn shards(&self) -> usize {
        self.end.div_ceil(self.shard_len).saturating_sub(self.first()).max(1)
    }

    pub fn rows(&self) -> usize {
        self.shards().div_ceil(self.lanes)
    }

    fn manifest_len(&self) -> usize {
        4 * (self.shards() + self.lanes * self.parity) + self.trailer_len
    }

    pub fn pieces(&self) -> usize {
        self.manifest_len().div_ceil(BODY_LEN)
    }

    pub fn parity_start(&self) -> usize {
        (self.payload_start() + CELL_LEN * self.side).next_multiple_of(self.shard_len)
    }

    fn parity_end(&self) -> usize {
        self.parity_start() + self.lanes * self.parity * self.shard_len
    }

    pub fn payload_start(&self) -> usize {
        self.end + FRAME_HEADER_LEN as usize
    }

    pub fn frame_end(&self) -> usize {
        self.parity_end() + CELL_LEN * self.side
    }

    pub fn cell_offset(&self, cell: usize) -> usize {
        match cell.checked_sub(self.side) {
            None => self.parity_start() - CELL_LEN * (self.side - cell),
            Some(after) => self.parity_end() + CELL_LEN * after,
        }
    }

    /// The offsets of the bytes of a data shard that lie within the group.
    fn within_group(&self, shard: usize) -> std::ops::Range<usize> {
        let offset = (self.first() + shard) * self.shard_len;
        offset.max(self.start).min(self.end)..(offset + self.shard_len).min(self.end)
    }

    pub fn data_crcs(&self, file: &[u8]) -> Vec<u8> {
        crcs((0..self.shards()).map(|shard| &file[self.within_group(shard)]))
    }

    fn lane(&self, shard: usize) -> usize {
        let turn = ((shard / self.lanes) as u32).wrapping_mul(0x9E37_79B1) >> 29;
        (shard + turn as usize) % self.lanes
    }

    /// All parity shards, joined.
    pub fn parity_shards(&self, file: &[u8]) -> Vec<u8> {
        let mut data = vec![0; self.start % self.shard_len];
        data.extend_from_slice(&file[self.start.min(self.end)..self.end]);
        data.resize(self.rows() * self.lanes * self.shard_len, 0);
        let mut lanes = vec![Vec::new(); self.lanes];
        for (number, shard) in data.chunks(self.shard_len).enumerate() {
            lanes[self.lane(number)].push(shard);
        }
        let shard = |number| {
            let (inputs, row) = (&lanes[self.lane(number)], number / self.lanes);
            reed_solomon::output(inputs, self.span, row, self.shard_len)
        };
        (0..self.lanes * self.parity).flat_map(shard).collect()
    }

    /// The bodies of all cells, joined.
    pub fn bodies(&self, padded_manifest: &[u8]) -> Vec<u8> {
        let pieces: Vec<&[u8]> = padded_manifest.chunks(BODY_LEN).collect();
        let outputs = 2 * self.side - pieces.len();
        let body = |j| reed_solomon::output(&pieces, outputs.next_power_of_two(), j, BODY_LEN);
        padded_manifest.iter().copied().chain((0..outputs).flat_map(body)).collect()
    }
}

/// The CRCs of shards, as the manifest lists them.
pub fn crcs<'a>(shards: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    shards.flat_map(|shard| crc32fast::hash(shard).to_le_bytes()).collect()
}

fn sound_cell(file: &[u8], offset: usize) -> Result<&[u8]> {
    let cell = &file[offset..offset + CELL_LEN];
    let (covered, cell_crc) = cell.split_at(CELL_LEN - 4);
    require(cell.starts_with(&CELL_MARKER) && cell[48..DESCRIPTION_LEN] == [0; 12], "REC-1")?;
    require(cell_crc == crc::at_offset(covered, offset as u64).to_le_bytes(), "REC-1")?;
    Ok(cell)
}

/// Gives `manifest_crc` too.
fn read_description(cell: &[u8]) -> Result<(Description, u32)> {
    let mut input = Cursor::new(&cell[CELL_MARKER.len()..]);
    let (start, end) = (input.u64()? as usize, input.u64()? as usize);
    let mut field = || input.u32().map(|value| value as usize);
    let (shard_len, lanes, span) = (field()?, field()?, field()?);
    let (parity, side, trailer_len) = (field()?, field()?, field()?);
    let description = Description { start, end, shard_len, lanes, span, parity, side, trailer_len };
    require(start <= end && end <= 1 << 62, "REC-2")?;
    require(matches!(shard_len, 512 | 1024 | 2048 | 4096) && matches!(lanes, 1 | 8), "REC-3")?;
    require(trailer_len == 0 || trailer_len as u64 == TRAILER_FRAME_LEN, "REC-3")?;
    let rows = description.rows();
    require((1..=span).contains(&parity), "REC-4")?;
    require(span.is_power_of_two() && span <= rows.max(2 * parity), "REC-4")?;
    require((lanes * span * shard_len) as u64 <= 16 * MIB, "REC-5")?;
    require(((span + rows) * shard_len) as u64 <= 32 * MIB, "REC-5")?;
    require((description.pieces()..=8192).contains(&side), "REC-6")?;
    Ok((description, input.u32()?))
}

pub(super) fn check(file: &[u8], frame: &Frame, group_start: u64) -> Result<()> {
    require(frame.method == method::STORE && frame.label == 0, "REC-7")?;
    let frame_end = frame.reference.frame_end() as usize;
    require(frame.reference.stored_len as usize >= CELL_LEN, "REC-8")?;
    require(frame_end.is_multiple_of(CELL_LEN), "REC-8")?;
    let last_cell = sound_cell(file, frame_end - CELL_LEN)?;
    let (layout, manifest_crc) = read_description(last_cell)?;
    require(
        layout.end as u64 == frame.reference.offset && layout.frame_end() == frame_end,
        "REC-8",
    )?;
    require(is_zeros(&file[layout.payload_start()..layout.cell_offset(0)]), "REC-8")?;
    let mut bodies = Vec::new();
    for number in 0..2 * layout.side {
        let cell = sound_cell(file, layout.cell_offset(number))?;
        require(cell[..DESCRIPTION_LEN] == last_cell[..DESCRIPTION_LEN], "REC-9")?;
        bodies.extend_from_slice(&cell[DESCRIPTION_LEN..][..BODY_LEN]);
    }
    require(layout.start as u64 == group_start, "REC-10")?;

    let padded_manifest = &bodies[..layout.pieces() * BODY_LEN];
    let (manifest, padding) = padded_manifest.split_at(layout.manifest_len());
    require(crc32fast::hash(manifest) == manifest_crc && is_zeros(padding), "REC-11")?;
    let (data_crcs, rest) = manifest.split_at(4 * layout.shards());
    let (parity_crcs, trailer) = rest.split_at(rest.len() - layout.trailer_len);
    let parity = &file[layout.parity_start()..layout.parity_end()];
    require(parity_crcs == crcs(parity.chunks(layout.shard_len)), "REC-12")?;
    require(data_crcs == layout.data_crcs(file), "REC-13")?;
    let is_trailer = trailer.get(4).is_none_or(|&kind| kind == kind::TRAILER);
    require(is_trailer && file[frame_end..].starts_with(trailer), "REC-14")?;
    if parity != layout.parity_shards(file) || bodies != layout.bodies(padded_manifest) {
        return Err(Broken(WRONG_CODE));
    }
    Ok(())
}

fn is_zeros(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
