//! Finding frames without the index.

use std::ops::Range;

use binar_format::{FileHeader, FrameHeader};

use super::Frames;
use crate::base::crc;
use crate::base::error::{Error, Result};

/// The bytes searched at a time for the next frame after damage.
const WINDOW: usize = 64 << 10;

/// One stretch of an archive.
pub(crate) enum Found {
    /// A frame with a sound header. Its payload is there, and has not been checked.
    Frame { offset: u64, header: FrameHeader },
    /// Bytes in which no frame starts, and why the first of them is not one.
    Gap(Error),
    /// The archive ends inside a frame.
    Cut { offset: u64 },
}

/// Bytes of an archive that follow each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    pub len: u64,
    pub crc: u32,
}

impl Run {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self { len: bytes.len() as u64, crc: crc32fast::hash(bytes) }
    }

    /// The header gives the CRC of the payload, so that need not be read.
    pub fn of_frame(offset: u64, header: &FrameHeader) -> Self {
        let payload = Self { len: header.stored_len.into(), crc: header.payload_crc };
        Self::of_bytes(&header.encode(offset)).then(payload)
    }

    pub fn then(self, next: Self) -> Self {
        Self { len: self.len + next.len, crc: crc::share(self.crc, next.len) ^ next.crc }
    }
}

/// Hops from frame to frame, and searches only where a header is damaged. So what a payload holds
/// is never taken for a frame while the frame around it is sound.
pub(crate) struct Scan<'a> {
    frames: &'a Frames,
    offset: u64,
}

impl<'a> Scan<'a> {
    pub fn new(frames: &'a Frames) -> Self {
        Self::from(frames, FileHeader::LEN as u64)
    }

    pub fn from(frames: &'a Frames, offset: u64) -> Self {
        Self { frames, offset }
    }

    /// Where the next stretch starts.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Goes past frames that an earlier scan has found here.
    pub fn leap(&mut self, run: Run) {
        self.offset += run.len;
    }

    fn step(&mut self) -> Result<Found> {
        let (offset, len) = (self.offset, self.frames.len());
        // Whatever goes wrong below, the scan ends and does not repeat it.
        self.offset = len;
        let header = self.frames.read_up_to(offset, FrameHeader::LEN).and_then(|bytes| {
            let marker = &bytes[..bytes.len().min(FrameHeader::MARKER.len())];
            if bytes.len() < FrameHeader::LEN && FrameHeader::MARKER.starts_with(marker) {
                return Ok(None);
            }
            let header = FrameHeader::decode(&bytes, offset);
            header.map(Some).map_err(|error| self.frames.format_error(offset, error))
        });
        match header {
            Ok(Some(header)) if header.frame_len() <= len - offset => {
                self.offset = offset + header.frame_len();
                Ok(Found::Frame { offset, header })
            }
            Ok(_) => Ok(Found::Cut { offset }),
            Err(error) if error.is_damage() => {
                self.offset = self.frames.first_frame_in(offset + 1..len)?.unwrap_or(len);
                Ok(Found::Gap(error))
            }
            Err(error) => Err(error),
        }
    }
}

impl Iterator for Scan<'_> {
    type Item = Result<Found>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.offset < self.frames.len()).then(|| self.step())
    }
}

impl Frames {
    /// The offset of the first sound frame header in about `range`.
    pub fn first_frame_in(&self, range: Range<u64>) -> Result<Option<u64>> {
        for start in range.step_by(WINDOW) {
            let window = match self.read_up_to(start, WINDOW + FrameHeader::LEN - 1) {
                Err(error) if error.is_damage() => continue,
                other => other?,
            };
            let found = (start..).zip(window.windows(FrameHeader::LEN)).find(|(offset, bytes)| {
                bytes.starts_with(&FrameHeader::MARKER)
                    && FrameHeader::decode(bytes, *offset).is_ok()
            });
            if let Some((offset, _)) = found {
                return Ok(Some(offset));
            }
        }
        Ok(None)
    }
}
