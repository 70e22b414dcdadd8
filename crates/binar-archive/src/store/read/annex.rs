//! What ends a snapshot: its trailer and its annex, each with its seal opened.

use binar_format::limits::MAX_ANNEX_LEN;
use binar_format::{Annex, Features, FrameHeader, FrameKind, FrameRef, Method, Trailer};

use super::Frames;
use crate::base::error::Result;
use crate::store::context::{blank, sealed_field};

/// An annex as it lies in the file.
#[derive(Clone)]
pub(super) struct AnnexFrame {
    pub offset: u64,
    /// The header and the payload.
    pub bytes: Vec<u8>,
    pub fields: Annex,
}

impl Frames {
    /// The trailer in `frame`. Without the key that it needs, it is the blank one.
    pub fn trailer(&self, frame: FrameRef) -> Result<Trailer> {
        let mut buffer = Vec::new();
        let (header, payload) = self.stored(frame, FrameKind::TRAILER, &mut buffer)?;
        let outer = self.decode_trailer(frame.offset, &header, payload)?;
        let sealing = self.sealing_at(frame.offset);
        if outer.features.requires(Features::ENCRYPTION) != sealing.is_encrypted() {
            let cause = "a trailer and the file header differ on whether it is encrypted";
            return Err(self.damage_at(frame.offset, cause));
        }
        if !sealing.is_encrypted() {
            return Ok(outer);
        }
        let annex = self.trusted_annex(frame.offset, &outer)?;
        let annex = annex.ok_or_else(|| self.damage_at(frame.offset, "its annex is lost"))?;
        let at_fault = |error| self.format_error(annex.offset, error);
        let mut real = match sealing.cipher() {
            Some(cipher) => cipher.open_annex(annex.offset, &annex.fields).map_err(at_fault)?.0,
            None => sealed_field(&annex.fields).map(|_| unreadable(outer)).map_err(at_fault)?,
        };
        let distance = outer.features.annex_distance();
        real.features = real.features.with_annex_distance(distance).unwrap_or(real.features);
        if blank(&real).encode() != payload || header.label != real.snapshot {
            return Err(self.damage_at(frame.offset, "a trailer differs from its sealed form"));
        }
        let last_recovery_frame = distance - annex.bytes.len() as u64;
        real.totals.recovery_bytes = real.totals.recovery_bytes.saturating_add(last_recovery_frame);
        Ok(real)
    }

    /// The trailer at `latest`, then each one before it.
    pub fn trailers(&self, latest: FrameRef) -> impl Iterator<Item = Result<(FrameRef, Trailer)>> {
        let mut next = Some((latest, None));
        std::iter::from_fn(move || {
            let (frame, expected) = next.take()?;
            Some(self.trailer(frame).and_then(|trailer| {
                if expected.is_some_and(|number| number != trailer.snapshot) {
                    return Err(
                        self.damage_at(frame.offset, "the snapshots do not count up from 1")
                    );
                }
                next = trailer.previous.map(|frame| (frame, Some(trailer.snapshot - 1)));
                Ok((frame, trailer))
            }))
        })
    }

    pub(super) fn decode_trailer(
        &self,
        offset: u64,
        header: &FrameHeader,
        payload: &[u8],
    ) -> Result<Trailer> {
        if header.method != Method::Store {
            return Err(self.damage_at(offset, "a trailer is coded"));
        }
        let trailer = Trailer::decode(payload).map_err(|error| self.format_error(offset, error))?;
        // Each earlier snapshot has a trailer too. So no job that counts on from here can overflow.
        let number = trailer.snapshot;
        if number - 1 > offset / Trailer::FRAME_LEN as u64 {
            let cause = format!("there is no room for the snapshots before number {number}");
            return Err(self.damage_at(offset, cause));
        }
        Ok(trailer)
    }

    /// The annex of the snapshot whose trailer is in `frame`. It is empty if there is none, or if
    /// the key that it needs is not at hand.
    pub fn annex(&self, frame: FrameRef, trailer: &Trailer) -> Result<Annex> {
        let Some(annex) = self.trusted_annex(frame.offset, trailer)? else {
            return Ok(Annex::default());
        };
        let sealing = self.sealing_at(frame.offset);
        match sealing.cipher() {
            Some(cipher) => (cipher.open_annex(annex.offset, &annex.fields))
                .map(|(_, private)| private)
                .map_err(|error| self.format_error(annex.offset, error)),
            None if sealing.is_encrypted() => Ok(Annex::default()),
            None => Ok(annex.fields),
        }
    }

    fn trusted_annex(&self, trailer_offset: u64, trailer: &Trailer) -> Result<Option<AnnexFrame>> {
        match self.vouched_segment(trailer_offset)? {
            Some(segment) => Ok(Some(segment.annex.clone())),
            None => self.annex_frame(trailer_offset, trailer),
        }
    }

    /// The annex that the trailer at `trailer_offset` points to, checked by its CRCs alone.
    pub(super) fn annex_frame(
        &self,
        trailer_offset: u64,
        trailer: &Trailer,
    ) -> Result<Option<AnnexFrame>> {
        let distance = trailer.features.annex_distance();
        let Some(offset) = trailer_offset.checked_sub(distance).filter(|_| distance > 0) else {
            return Ok(None);
        };
        let header = FrameHeader::decode(&self.read_up_to(offset, FrameHeader::LEN)?, offset);
        let is_annex = |it: &FrameHeader| {
            it.method != Method::Sealed
                && (it.kind, it.label) == (FrameKind::ANNEX, trailer.snapshot)
        };
        let Some(header) = header.ok().filter(is_annex) else { return Ok(None) };
        if header.method != Method::Store
            || header.stored_len as usize > MAX_ANNEX_LEN
            || header.frame_len() > distance
        {
            return Err(self.damage_at(offset, "an annex is coded, or too long"));
        }
        let mut bytes = Vec::new();
        let (_, payload) = self.as_stored(header.reference(offset), header.kind, &mut bytes)?;
        let fields = Annex::decode(payload).map_err(|error| self.format_error(offset, error))?;
        Ok(Some(AnnexFrame { offset, bytes, fields }))
    }
}

/// A blank trailer's tables must not pass for empty. So each gets a record, and whoever reads it
/// learns that the key is missing.
fn unreadable(mut blank: Trailer) -> Trailer {
    for table in [&mut blank.entries, &mut blank.blocks, &mut blank.chunks] {
        table.records = 1;
    }
    blank
}
