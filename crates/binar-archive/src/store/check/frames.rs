//! Checks the frames that the open snapshot's files do not need.

use binar_format::{Block, FrameHeader, FrameKind, Page, Trailer};

use super::Checker;
use crate::base::error::Result;
use crate::base::threads::lock;
use crate::store::read::{Found, Run, Scan, Scratch, unless_damaged};
use crate::store::recovery::Auditor;

impl Checker<'_> {
    /// Notes a block's frame, and checks the entry headers behind it while they are at hand: over
    /// a network, coming back for them would cost a request each. Faults are left to the last scan.
    pub(super) fn pass_block(&self, block: &Block) {
        let frames = &self.archive.frames;
        let mut scratch = Scratch::default();
        for found in Scan::from(frames, block.frame.offset) {
            let Ok(Found::Frame { offset, header }) = found else { return };
            let is_checked = offset == block.frame.offset && header.kind == FrameKind::BLOCK
                || header.kind == FrameKind::HEADERS
                    && (frames.decoded(header.reference(offset), header.kind, &mut scratch))
                        .is_ok_and(|it| Page::<binar_format::Entry>::decode_unsorted(it).is_ok());
            if !is_checked {
                return;
            }
            let run = Run::of_frame(offset, &header);
            lock(&self.swept).add(offset, run);
        }
    }

    /// Goes through the frames from first to last, for all that the snapshot's files did not need.
    pub(super) fn check_other_frames(&self) -> Result<()> {
        let frames = &self.archive.frames;
        let swept = std::mem::take(&mut *lock(&self.swept));
        let mut scratch = Scratch::default();
        let mut auditor = Auditor::new(frames)?;
        // The chain of trailers is checked apart, so damage to it need not be told here.
        let latest =
            unless_damaged(frames.trailer(self.archive.latest))?.unwrap_or(self.archive.trailer);
        let mut scan = Scan::new(frames);
        loop {
            self.job.check_cancelled()?;
            if let Some(run) = swept.starting_at(scan.offset()) {
                scan.leap(run);
                auditor.pass_run(run);
                continue;
            }
            let Some(found) = scan.next() else { return Ok(()) };
            match found? {
                Found::Frame { offset, header } => {
                    self.note(self.check_frame(offset, &header, &latest, &auditor, &mut scratch))?;
                    auditor.pass(offset, &header);
                }
                Found::Gap(damage) => {
                    self.tell(&damage);
                    auditor.pass_gap();
                }
                Found::Cut { offset } => self.tell(&frames.damage_at(offset, "a frame is cut off")),
            }
        }
    }

    fn check_frame(
        &self,
        offset: u64,
        header: &FrameHeader,
        latest: &Trailer,
        auditor: &Auditor,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let (frames, frame, kind) = (&self.archive.frames, header.reference(offset), header.kind);
        // The payload of a kind above these may be coded in a way that only a later version knows.
        let can_decode = kind == FrameKind::RECOVERY
            || kind.0 < FrameKind::RECOVERY.0 && !self.archive.is_locked();
        match kind {
            _ if !can_decode => frames.check(frame, kind, &mut Vec::new()).map(drop),
            FrameKind::BLOCK => {
                self.archive.check_block(latest, frame, &frames.opened_header(offset, header)?)
            }
            FrameKind::HEADERS => {
                let bytes = frames.decoded(frame, kind, scratch)?;
                let headers = Page::<binar_format::Entry>::decode_unsorted(bytes);
                headers.map(drop).map_err(|error| frames.format_error(offset, error))
            }
            FrameKind::RECOVERY => {
                auditor.check(offset, header, frames.decoded(frame, kind, scratch)?)
            }
            _ => frames.decoded(frame, kind, scratch).map(drop),
        }
    }
}
