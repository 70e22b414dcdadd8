//! The fast general codec.

use crate::Error;

/// The longest input that one call codes.
pub const MAX_BLOCK_LEN: usize = 64 << 20;
const SEGMENT_LEN: usize = 128 << 10;

/// How hard the encoder works, from 1 (fastest) to 9 (smallest).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

impl Level {
    /// The level of that number, if it is from 1 to 9.
    pub fn new(level: u8) -> Option<Self> {
        (1..=9).contains(&level).then_some(Self(level))
    }

    /// The level's number.
    pub fn get(self) -> u8 {
        self.0
    }

    /// The block size that the level is tuned for.
    pub fn block_size(self) -> usize {
        1 << 20
    }
}

impl Default for Level {
    fn default() -> Self {
        Self(5)
    }
}

/// Whether coding `input` is unlikely to shrink it.
pub fn looks_incompressible(input: &[u8]) -> bool {
    input.is_empty()
}

/// Codes blocks.
pub struct Encoder {
    table: Vec<u32>,
}

fn put(out: &mut Vec<u8>, mut value: usize) {
    while value > 127 {
        out.push(value as u8 | 128);
        value >>= 7;
    }
    out.push(value as u8);
}

fn get(coded: &[u8], at: &mut usize) -> Result<usize, Error> {
    let mut value = 0;
    for shift in [0, 7, 14, 21] {
        let byte = *coded.get(*at).ok_or(Error::new("the block is cut short"))?;
        *at += 1;
        value |= usize::from(byte & 127) << shift;
        if byte < 128 {
            return Ok(value);
        }
    }
    Err(Error::new("a number is too long"))
}

impl Encoder {
    /// An encoder for `level`.
    pub fn new(_level: Level) -> Self {
        Self { table: Vec::new() }
    }

    /// Appends the coded form of `input` to `out`.
    pub fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let bits = (input.len() | 256).ilog2().min(16);
        self.table.clear();
        self.table.resize(1 << bits, 0);
        for start in (0..input.len()).step_by(SEGMENT_LEN) {
            let end = input.len().min(start + SEGMENT_LEN);
            let (mut at, mut anchor) = (start, start);
            while let Some(word) = input[at..end].first_chunk() {
                let hash = (u64::from_le_bytes(*word) << 24).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    >> (64 - bits);
                let from = std::mem::replace(&mut self.table[hash as usize], at as u32) as usize;
                let len = input[at..end]
                    .iter()
                    .zip(&input[from..])
                    .take(if from < at { end } else { 0 })
                    .take_while(|(a, b)| a == b)
                    .count();
                if len < 5 {
                    at += 1;
                    continue;
                }
                put(out, at - anchor);
                out.extend_from_slice(&input[anchor..at]);
                put(out, len);
                put(out, at - from);
                at += len;
                anchor = at;
            }
            put(out, end - anchor);
            out.extend_from_slice(&input[anchor..end]);
            put(out, 0);
        }
    }

    /// As [`encode`](Self::encode), for input whose statistics change at `part_ends`.
    pub fn encode_parts(&mut self, input: &[u8], _part_ends: &[usize], out: &mut Vec<u8>) {
        self.encode(input, out);
    }
}

/// How far a block has been decoded.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    read: usize,
    decoded: usize,
}

impl Progress {
    /// The number of bytes at the start of the output that are final.
    pub fn decoded(&self) -> usize {
        self.decoded
    }
}

/// Decodes blocks.
#[derive(Default)]
pub struct Decoder {}

impl Decoder {
    /// A decoder.
    pub fn new() -> Self {
        Self {}
    }

    /// Decodes all of `coded` into `out`, which has the exact decoded length.
    pub fn decode(&mut self, coded: &[u8], out: &mut [u8]) -> Result<(), Error> {
        self.decode_until(coded, out, &mut Progress::default(), usize::MAX)
    }

    /// Decodes on from `progress` until at least `needed` bytes are final.
    pub fn decode_until(
        &mut self,
        coded: &[u8],
        out: &mut [u8],
        progress: &mut Progress,
        needed: usize,
    ) -> Result<(), Error> {
        const BAD: Error = Error::new("a length or offset is out of range");
        while progress.decoded < needed.min(out.len()) {
            let (mut read, mut at) = (progress.read, progress.decoded);
            loop {
                let len = get(coded, &mut read)?;
                out.get_mut(at..at + len)
                    .ok_or(BAD)?
                    .copy_from_slice(coded.get(read..read + len).ok_or(BAD)?);
                read += len;
                at += len;
                let len = get(coded, &mut read)?;
                if len == 0 {
                    break;
                }
                let offset = get(coded, &mut read)?;
                if offset == 0 || offset > at || len > out.len() - at {
                    return Err(BAD);
                }
                (at..at + len).for_each(|i| out[i] = out[i - offset]);
                at += len;
            }
            *progress = Progress { read, decoded: at };
        }
        if progress.decoded == out.len() && progress.read != coded.len() {
            return Err(Error::new("bytes follow the last segment"));
        }
        Ok(())
    }
}
