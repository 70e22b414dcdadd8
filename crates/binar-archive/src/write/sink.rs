//! The end of the write path: gives each frame its offset and writes it.

use std::any::Any;
use std::fs::File;
use std::io::{self, IoSlice, Write};

use binar_format::{Features, FileHeader, FrameKind, FrameRef, Method, Totals, Trailer};

use super::coder::Coded;

/// A writer that can be had back as its own type.
pub(crate) trait Output: Write + Send + Any {}

impl<W: Write + Send + Any> Output for W {}

pub(crate) struct Sink {
    /// The output's name, for messages.
    pub name: String,
    output: Box<dyn Output>,
    offset: u64,
    /// Only the bytes by kind of frame are kept here.
    totals: Totals,
    /// Synced before each trailer, so that a trailer never leads to data that a crash has lost.
    durable: Option<File>,
}

impl Sink {
    /// For a new archive.
    pub fn new(name: &str, output: impl Output) -> Self {
        Self::appending(name, output, 0, Totals::default(), None)
    }

    /// For an output that already holds `offset` bytes of an archive.
    pub fn appending(
        name: &str,
        output: impl Output,
        offset: u64,
        totals: Totals,
        durable: Option<File>,
    ) -> Self {
        Self { name: name.to_owned(), output: Box::new(output), offset, totals, durable }
    }

    /// `W` is the type that the sink was made with.
    pub fn into_output<W: Output>(self) -> crate::Result<W> {
        let output = (self.output as Box<dyn Any>).downcast();
        output
            .map(|output| *output)
            .map_err(|_| crate::Error::invalid(self.name, "wrong type of output"))
    }

    pub(super) fn write_frame(&mut self, frame: &Coded) -> io::Result<FrameRef> {
        if self.offset == 0 {
            self.write(&FileHeader(Features::CURRENT).encode(), &[])?;
        }
        let (offset, header) = (self.offset, &frame.header);
        self.write(&header.encode(offset), &frame.payload)?;
        let total = match header.kind {
            FrameKind::BLOCK => &mut self.totals.block_bytes,
            FrameKind::HEADERS => &mut self.totals.header_bytes,
            FrameKind::RECOVERY => &mut self.totals.recovery_bytes,
            _ => &mut 0,
        };
        *total = total.saturating_add(header.frame_len());
        Ok(header.reference(offset))
    }

    /// Ends a snapshot.
    pub(super) fn commit(&mut self, mut trailer: Trailer) -> io::Result<FrameRef> {
        let Totals { block_bytes, header_bytes, recovery_bytes, .. } = self.totals;
        trailer.totals = Totals { block_bytes, header_bytes, recovery_bytes, ..trailer.totals };
        let (kind, payload) = (FrameKind::TRAILER, trailer.encode());
        self.sync()?;
        let frame = self.write_frame(&Coded::new(
            kind,
            Method::Store,
            trailer.snapshot,
            Trailer::LEN,
            payload,
        ))?;
        self.sync().map(|()| frame)
    }

    fn write(&mut self, head: &[u8], body: &[u8]) -> io::Result<()> {
        let mut slices = &mut [IoSlice::new(head), IoSlice::new(body)][..];
        while !slices.is_empty() {
            match self.output.write_vectored(slices) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut slices, written),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.offset += (head.len() + body.len()) as u64;
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        self.output.flush()?;
        self.durable.as_ref().map_or(Ok(()), File::sync_data)
    }
}
