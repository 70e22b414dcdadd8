//! Holds recovery frames to the format's rules, during a scan and without reading their groups.

use std::ops::Range;

use binar_format::Error::Malformed;
use binar_format::{FileHeader, FrameHeader, FrameKind, Group, Manifest, Method};

use crate::base::crc;
use crate::base::error::Result;
use crate::store::read::{Frames, Run, unless_damaged};

/// Follows the frames from first to last.
pub(crate) struct Auditor<'a> {
    frames: &'a Frames,
    /// Where the next group starts, and the CRC of its bytes so far. Unknown after a gap.
    next: Option<(u64, u32)>,
}

impl<'a> Auditor<'a> {
    pub fn new(frames: &'a Frames) -> Result<Self> {
        let header = unless_damaged(frames.read_up_to(0, FileHeader::LEN))?;
        let header = header.filter(|bytes| FileHeader::decode(bytes).is_ok());
        Ok(Self { frames, next: header.map(|bytes| (0, crc32fast::hash(&bytes))) })
    }

    /// Goes past a frame. Its header gives the CRC of its payload, which others check.
    pub fn pass(&mut self, offset: u64, header: &FrameHeader) {
        if matches!(header.kind, FrameKind::TRAILER | FrameKind::RECOVERY) {
            self.next = Some((offset + header.frame_len(), 0));
        } else {
            self.pass_run(Run::of_frame(offset, header));
        }
    }

    /// Goes past frames of which none ends a group.
    pub fn pass_run(&mut self, run: Run) {
        if let Some((_, sum)) = &mut self.next {
            *sum = crc::share(*sum, run.len) ^ run.crc;
        }
    }

    pub fn pass_gap(&mut self) {
        self.next = None;
    }

    /// Checks the recovery frame that comes next.
    pub fn check(&self, offset: u64, header: &FrameHeader, payload: &[u8]) -> Result<()> {
        let (group, manifest) = parse(offset, header, payload)
            .map_err(|error| self.frames.format_error(offset, error))?;
        let fault = |cause| Err(self.frames.damage_at(offset, cause));
        if self.next.is_some_and(|next| next != (group.start, joined_crc(&group, &manifest))) {
            return fault("a recovery frame does not match the bytes before it");
        }
        let after = group.frame_end();
        if group.has_trailer
            && self.frames.read_up_to(after, manifest.trailer.len())? != manifest.trailer
        {
            return fault("a recovery frame does not match the trailer after it");
        }
        Ok(())
    }
}

/// Checks all that concerns the frame alone.
fn parse(
    offset: u64,
    header: &FrameHeader,
    payload: &[u8],
) -> std::result::Result<(Group, Manifest), binar_format::Error> {
    let ensure = |holds: bool, cause| if holds { Ok(()) } else { Err(Malformed(cause)) };
    ensure(
        header.method == Method::Store && header.label == 0,
        "a recovery frame is coded or has a label",
    )?;
    let (base, end) = (offset + FrameHeader::LEN as u64, offset + header.frame_len());
    let part = |at: Range<u64>| &payload[(at.start - base) as usize..(at.end - base) as usize];
    let cell = |at: Range<u64>| Group::decode_cell(part(at.clone()), at.start);
    let (group, _) = cell(end.saturating_sub(Group::CELL_LEN as u64).max(base)..end)?;
    ensure(
        (group.end, group.frame_end()) == (offset, end)
            && part(base..group.cell_range(0).start).iter().all(|&byte| byte == 0),
        "a recovery frame is not laid out as its cells say",
    )?;
    let mut bodies = Vec::new();
    for number in 0..group.cells() {
        let (described, body) = cell(group.cell_range(number))?;
        ensure(described == group, "the cells of a recovery frame disagree")?;
        if number < group.pieces() {
            bodies.extend_from_slice(body);
        }
    }
    let manifest = Manifest::decode(&group, &bodies)?;
    for (shard, &crc) in manifest.parity_crcs.iter().enumerate() {
        let is_sound = crc32fast::hash(part(group.parity_range(shard))) == crc;
        ensure(is_sound, "a parity shard's CRC is wrong")?;
    }
    if group.has_trailer {
        let kind = FrameHeader::decode(&manifest.trailer, end).map(|header| header.kind);
        ensure(kind == Ok(FrameKind::TRAILER), "a recovery manifest's trailer is not one")?;
    }
    Ok((group, manifest))
}

/// The CRC of a whole group, from those of its shards.
fn joined_crc(group: &Group, manifest: &Manifest) -> u32 {
    // Nearly all shards have one length, and moving a CRC on by it is linear in the CRC's bytes.
    let shard_len = u64::from(group.shard_len);
    let moved: [[u32; 256]; 4] = std::array::from_fn(|byte| {
        std::array::from_fn(|value| crc::share((value as u32) << (8 * byte), shard_len))
    });
    manifest.data_crcs.iter().enumerate().fold(0, |sum: u32, (shard, crc)| {
        let (range, bytes) = (group.data_range(shard), sum.to_le_bytes());
        crc ^ match range.end - range.start {
            len if len == shard_len => (0..4).fold(0, |it, at| it ^ moved[at][bytes[at] as usize]),
            len => crc::share(sum, len),
        }
    })
}
