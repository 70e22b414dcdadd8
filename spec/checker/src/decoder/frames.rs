//! The file header and the frames: format.md, sections 3 and 4.

use super::cursor::Cursor;
use super::{Broken, Result, decode_payload, require};
use crate::crc;
use crate::model::*;

pub struct Frame {
    pub reference: Reference,
    pub kind: u8,
    pub method: u8,
    pub label: u64,
    /// Empty for the kinds from 128, which are passed over.
    pub decoded: Vec<u8>,
}

pub struct Archive {
    len: u64,
    pub frames: Vec<Frame>,
}

impl Archive {
    pub fn open(bytes: &[u8]) -> Result<Self> {
        require(bytes.starts_with(&MAGIC), "HDR-1")?;
        let header = bytes.get(..FILE_HEADER_LEN).ok_or(Broken("HDR-2"))?;
        require(header[18..] == crc32fast::hash(&header[..18]).to_le_bytes(), "HDR-2")?;
        read_features(&mut Cursor::new(&header[MAGIC.len()..]))?;

        let mut frames = Vec::new();
        let mut offset = FILE_HEADER_LEN;
        while offset < bytes.len() {
            let frame = read_frame(&bytes[offset..], offset as u64)?;
            offset = frame.reference.frame_end() as usize;
            frames.push(frame);
        }
        Ok(Archive { len: bytes.len() as u64, frames })
    }

    pub fn follow(&self, reference: Reference, kind: u8) -> Result<&Frame> {
        require(reference.offset < self.len && reference.frame_end() <= self.len, "FRM-10")?;
        let found = self.frames.binary_search_by_key(&reference.offset, |f| f.reference.offset);
        let frame = &self.frames[found.map_err(|_| Broken("FRM-11"))?];
        require(frame.kind == kind && frame.reference == reference, "FRM-11")?;
        Ok(frame)
    }
}

/// Tells a damaged archive from no archive, where the magic is wrong.
pub fn ends_with_sound_trailer(bytes: &[u8]) -> bool {
    let Some(offset) = bytes.len().checked_sub(TRAILER_FRAME_LEN as usize) else { return false };
    read_frame(&bytes[offset..], offset as u64).is_ok_and(|frame| {
        (frame.kind, frame.method) == (kind::TRAILER, method::STORE)
            && frame.reference.frame_end() == bytes.len() as u64
    })
}

pub fn read_features(input: &mut Cursor) -> Result<Features> {
    let version = u16::from_le_bytes(input.array()?);
    let features = Features { version, required: input.u32()?, optional: input.u32()? };
    require(version != 0, "HDR-3")?;
    require(version == 1, "HDR-4")?;
    require(features.required == 0, "HDR-5")?;
    Ok(features)
}

fn read_frame(rest: &[u8], offset: u64) -> Result<Frame> {
    // A file that ends inside a frame does not end with a trailer.
    let mut input = Cursor::with_overrun(rest, "TRL-1");
    require(input.array()? == FRAME_MARKER, "FRM-1")?;
    let (kind, method) = (input.u8()?, input.u8()?);
    let (stored_len, decoded_len) = (input.u32()?, input.u32()?);
    let (label, payload_crc, check) = (input.u64()?, input.u32()?, input.u32()?);
    require(check == crc::at_offset(&rest[..26], offset), "FRM-2")?;
    require(matches!(kind, 1..=4 | 128..), "FRM-4")?;
    require(method <= method::ADAPTIVE, "FRM-6")?;
    let most_decoded = if matches!(kind, 2..=4) { 8 * MIB } else { 64 * MIB };
    require(u64::from(stored_len) <= 128 * MIB, "FRM-7")?;
    require((1..=most_decoded).contains(&decoded_len.into()), "FRM-7")?;
    require(method != method::STORE || stored_len == decoded_len, "FRM-8")?;
    require(label <= MAX, "FRM-9")?;
    let payload = input.take(stored_len as usize)?;
    require(payload_crc == crc32fast::hash(payload), "FRM-3")?;
    let decoded = match kind {
        128.. => Vec::new(),
        _ => decode_payload(method, payload, decoded_len as usize)?,
    };
    Ok(Frame { reference: Reference { offset, stored_len, check }, kind, method, label, decoded })
}
