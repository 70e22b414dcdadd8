//! The tar on its way out. A member is held back for as long as it may have to be dropped.

use std::io::Write;

use super::header;
use crate::base::error::{Error, Result};
use crate::disk;
use crate::jobs::tar::{SECTOR, padding};
use crate::platform::Fault;

/// A file with no more data than this is checked in full before any of it is written.
pub(super) const MAX_HELD: u64 = 16 << 20;

/// What is worth a system call.
const WRITE_LEN: usize = 128 << 10;

/// Tars end on a multiple of this, and some readers insist.
const RECORD_LEN: u64 = 20 * SECTOR;

pub(super) struct Output {
    file: disk::Output,
    buffer: Vec<u8>,
    written: u64,
    /// Where the last complete member ends.
    complete: u64,
}

impl Output {
    pub fn new(file: disk::Output) -> Self {
        Self { file, buffer: Vec::new(), written: 0, complete: 0 }
    }

    /// Adds to the current member.
    pub fn hold(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    /// Writes what is held, if that is enough. The current member can then no longer be dropped.
    pub fn release(&mut self) -> Result<()> {
        if self.buffer.len() >= WRITE_LEN { self.flush() } else { Ok(()) }
    }

    pub fn end_member(&mut self) -> Result<()> {
        self.pad(padding(self.len()));
        self.complete = self.len();
        self.release()
    }

    /// Takes back the current member, and says whether that was still possible.
    pub fn drop_member(&mut self) -> bool {
        let kept = self.complete.checked_sub(self.written);
        kept.map(|len| self.buffer.truncate(len as usize)).is_some()
    }

    /// Ends the tar and puts it in place. Returns its length.
    pub fn finish(mut self) -> Result<u64> {
        self.pad((self.len() + 2 * SECTOR).next_multiple_of(RECORD_LEN) - self.len());
        self.flush()?;
        self.file.publish().map(|()| self.written)
    }

    /// After an error, leaves the tar cut off within a member: between two, GNU tar would not notice.
    pub fn abandon(mut self) {
        if self.drop_member() {
            self.hold(&header::dangling());
            let _ = self.flush();
        }
    }

    fn len(&self) -> u64 {
        self.written + self.buffer.len() as u64
    }

    fn pad(&mut self, len: u64) {
        self.buffer.resize(self.buffer.len() + len as usize, 0);
    }

    fn flush(&mut self) -> Result<()> {
        let outcome = self.file.write_all(&self.buffer);
        self.written = self.len();
        self.buffer.clear();
        outcome.map_err(|error| match Fault::of(&error) {
            // The standard library does not know each of Windows' numbers for it.
            Some(Fault::ClosedPipe) => Error::io(&self.file.name, Fault::ClosedPipe),
            _ => Error::io(&self.file.name, error),
        })
    }
}
