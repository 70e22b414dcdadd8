//! Writes recovery frames: recovery.md, sections 2 to 4.

use super::archive::{Builder, Frame};
use crate::crc;
use crate::decoder::recovery::{BODY_LEN, CELL_MARKER, Description, crcs};
use crate::model::{TRAILER_FRAME_LEN, Trailer, kind};

/// Bytes that a vector may change before the CRC that covers them is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Parity,
    Manifest,
    PaddedManifest,
    Cell(usize),
}

impl Builder {
    /// The smallest layout for the group that ends here, with room for the trailer.
    pub fn group(&self) -> Description {
        Description {
            start: self.group_start,
            end: self.bytes.len(),
            shard_len: 512,
            lanes: 1,
            span: 1,
            parity: 1,
            side: 1,
            trailer_len: TRAILER_FRAME_LEN as usize,
        }
    }

    pub fn recovery(&mut self, layout: &Description, trailer: &Trailer) {
        let frame = self.recovery_frame(layout, trailer, &|_, _| {});
        self.push(&frame);
    }

    pub fn recovery_frame(
        &self,
        layout: &Description,
        trailer: &Trailer,
        edit: &dyn Fn(Part, &mut [u8]),
    ) -> Frame {
        let mut parity = layout.parity_shards(&self.bytes);
        edit(Part::Parity, &mut parity);
        let mut manifest = layout.data_crcs(&self.bytes);
        manifest.extend(crcs(parity.chunks(layout.shard_len)));
        let trailer_frame = Frame::trailer(trailer).at(layout.frame_end() as u64).0;
        manifest.extend_from_slice(&trailer_frame[..layout.trailer_len]);
        edit(Part::Manifest, &mut manifest);
        let description = description_bytes(layout, crc32fast::hash(&manifest));
        manifest.resize(layout.pieces() * BODY_LEN, 0);
        edit(Part::PaddedManifest, &mut manifest);

        let mut payload = vec![0; layout.cell_offset(0) - layout.payload_start()];
        for (number, body) in layout.bodies(&manifest).chunks(BODY_LEN).enumerate() {
            if number == layout.side {
                payload.extend_from_slice(&parity);
            }
            let mut cell = [&description, body].concat();
            edit(Part::Cell(number), &mut cell);
            payload.extend_from_slice(&cell);
            payload.extend(crc::at_offset(&cell, layout.cell_offset(number) as u64).to_le_bytes());
        }
        Frame::stored(kind::RECOVERY, 0, &payload)
    }
}

fn description_bytes(layout: &Description, manifest_crc: u32) -> Vec<u8> {
    let &Description { start, end, shard_len, lanes, span, parity, side, trailer_len } = layout;
    let mut out = CELL_MARKER.to_vec();
    out.extend([start, end].iter().flat_map(|&offset| (offset as u64).to_le_bytes()));
    let fields = [shard_len, lanes, span, parity, side, trailer_len];
    out.extend(fields.iter().flat_map(|&field| (field as u32).to_le_bytes()));
    out.extend(manifest_crc.to_le_bytes());
    out.extend([0; 12]);
    out
}
