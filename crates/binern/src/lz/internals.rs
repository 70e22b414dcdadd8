//! What the benchmark and the tests need: a choice of kernels, and the entropy stage alone.
//! No part of the stable interface.

use super::{Decoder, Encoder, Level};
use crate::kernels::Kernels;
use crate::rows::{Buffer, Plan, StreamReader, StreamWriter, count};
use crate::{Error, Simd};

/// An encoder with the given kernels, if the CPU has them.
pub fn encoder(level: Level, simd: Simd) -> Option<Encoder> {
    Kernels::new(simd).map(|kernels| Encoder::with_kernels(level, kernels))
}

/// A decoder with the given kernels, if the CPU has them.
pub fn decoder(simd: Simd) -> Option<Decoder> {
    Kernels::new(simd).map(Decoder::with_kernels)
}

/// The literals of each segment of `input`.
pub fn literals(encoder: &mut Encoder, input: &[u8]) -> Vec<Vec<u8>> {
    let mut streams = Vec::new();
    encoder
        .encode_watched(input, &[], &mut Vec::new(), &mut |letters| streams.push(letters.to_vec()));
    streams
}

/// Codes and decodes single streams of fewer than 2^24 letters.
pub struct StreamCoder {
    writer: StreamWriter,
    reader: StreamReader,
    buffer: Buffer,
}

impl StreamCoder {
    /// A coder with the given kernels, if the CPU has them.
    pub fn new(simd: Simd) -> Option<Self> {
        Kernels::new(simd).map(|kernels| Self {
            writer: StreamWriter::new(kernels),
            reader: StreamReader::new(kernels),
            buffer: Buffer::default(),
        })
    }

    /// Appends the stream of `letters` to `out`.
    pub fn encode(&mut self, letters: &[u8], out: &mut Vec<u8>) {
        self.writer.write(letters, &Plan::new(&count(letters)), out);
    }

    /// Removes a stream of `count` letters from the start of `coded`.
    pub fn decode(&mut self, coded: &mut &[u8], count: usize) -> Result<&[u8], Error> {
        Ok(&self.reader.read(coded, count, &mut self.buffer)?.as_flattened()[..count])
    }
}
