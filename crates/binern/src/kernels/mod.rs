//! The hot loops, once for each instruction set.
//!
//! A vector kernel takes the part of a job that it can do with whole vectors, and the portable
//! kernel of the same name carries on from there. With no vector kernel, it does the whole job.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx512;
mod compare;
mod portable;

pub(crate) use self::compare::{BUCKET, Compare, Job, WINDOW};
use crate::rows::bits::BitWriter;
use crate::{Error, Simd};

/// The letters whose digits share a bit plane: one for each bit of a `u64`.
pub(crate) const BATCH: usize = 64;

pub(crate) type Batch = [u8; BATCH];

/// What a kernel needs to know of a tier.
#[derive(Clone, Copy)]
pub(crate) struct TierCode<'a> {
    pub(crate) set: usize,
    /// The escape's word, or a byte that is no word.
    pub(crate) escape: u8,
    /// From letters to words when packing, from words to letters when unpacking.
    pub(crate) table: &'a [u8; 256],
}

/// How far the packing or unpacking of a tier has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TierProgress {
    batches: usize,
    pub(crate) escapes: usize,
    /// Counted when unpacking only.
    pub(crate) second_row_bits: usize,
}

/// A bit field of a token.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) shift: u32,
    pub(crate) max: u8,
}

/// The decoded streams of a segment.
pub(crate) struct Sequences<'a> {
    /// The literals, and at least [`BATCH`] bytes of padding.
    pub(crate) literals: &'a [u8],
    pub(crate) literal_count: usize,
    pub(crate) tokens: &'a [u8],
    /// One letter for each token.
    pub(crate) literal_lens: &'a [u8],
    /// One letter for each token.
    pub(crate) match_lens: &'a [u8],
    /// One for each token that has a new offset, and one more of any value.
    pub(crate) offsets: &'a [u32],
}

/// How far the copying of a segment has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cursor {
    pub(crate) token: usize,
    pub(crate) literal: usize,
    pub(crate) offset: usize,
    pub(crate) out: usize,
    pub(crate) recent: [u32; 3],
}

/// Proof that the CPU can run a family of kernels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kernels(Simd);

/// Calls the vector kernel `$name` of the family in use, or gives `$otherwise`.
macro_rules! vector {
    ($kernels:expr, $name:ident($($argument:expr),*), $otherwise:expr) => {
        match $kernels.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a `Kernels` only ever names a family that the CPU was found to have.
            Simd::Avx512 => unsafe { avx512::$name($($argument),*) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Simd::Avx2 => unsafe { avx2::$name($($argument),*) },
            _ => $otherwise,
        }
    };
}

#[allow(unsafe_code)]
impl Kernels {
    pub(crate) fn active() -> Self {
        Self(Simd::active())
    }

    pub(crate) fn new(simd: Simd) -> Option<Self> {
        (simd <= Simd::detect()).then_some(Self(simd))
    }

    /// Writes the two rows of `letters`, and copies those that escape to `escaped`, which has a
    /// batch to spare. Returns their number.
    pub(crate) fn pack(
        self,
        code: TierCode,
        letters: &[u8],
        first_row: &mut [u8],
        second_row: &mut BitWriter,
        escaped: &mut [u8],
    ) -> usize {
        let done =
            vector!(self, pack(code, letters, first_row, second_row, escaped), Default::default());
        portable::pack(code, letters, first_row, second_row, escaped, done)
    }

    /// Decodes `count` letters from their rows, and marks the escapes among them. The second row
    /// reads as zeros past its end.
    pub(crate) fn unpack(
        self,
        code: TierCode,
        count: usize,
        first_row: &[u8],
        second_row: &[u8],
        out: &mut [Batch],
        marks: &mut [u64],
    ) -> TierProgress {
        let done = vector!(
            self,
            unpack(code, first_row, second_row, &mut out[..count / BATCH], marks),
            Default::default()
        );
        portable::unpack(code, count, first_row, second_row, out, marks, done)
    }

    /// Replaces the marked letters with those of `source`, which has a batch to spare.
    pub(crate) fn merge(self, letters: &mut [Batch], marks: &[u64], source: &[u8]) {
        vector!(self, merge(letters, marks, source), portable::merge(letters, marks, source));
    }

    /// Takes `field` from `count` tokens and marks where it is at its maximum. Returns how often.
    pub(crate) fn extract(
        self,
        field: Field,
        tokens: &[Batch],
        count: usize,
        values: &mut [Batch],
        marks: &mut [u64],
    ) -> usize {
        vector!(
            self,
            extract(field, tokens, values, marks),
            portable::extract(field, tokens, values, marks)
        );
        if let Some(last) = marks.get_mut(count / BATCH) {
            *last &= (1 << (count % BATCH)) - 1;
        }
        self.run(
            #[inline(always)]
            || marks.iter().map(|marks| marks.count_ones() as usize).sum(),
        )
    }

    /// Copies the letters from `least` up to `out`, which has a batch to spare. Returns how many.
    pub(crate) fn keep_from(self, least: u8, letters: &[u8], out: &mut [u8]) -> usize {
        let (done, kept) = vector!(self, keep_from(least, letters, out), (0, 0));
        kept + portable::keep_from(least, &letters[done..], &mut out[kept..])
    }

    /// Joins offset letters, all in range, with their extra bits, which read as zeros past their
    /// end. Returns the number of bits used.
    pub(crate) fn offsets(self, low: u32, letters: &[u8], extra: &[u8], out: &mut [u32]) -> usize {
        let (done, bit) = vector!(self, offsets(low, letters, extra, out), (0, 0));
        portable::offsets(low, &letters[done..], extra, bit, &mut out[done..])
    }

    /// Carries out all of a segment's tokens. It may overwrite `out` beyond the cursor.
    pub(crate) fn copy(
        self,
        sequences: &Sequences,
        long_lens: &mut &[u8],
        cursor: &mut Cursor,
        out: &mut [u8],
    ) -> Result<(), Error> {
        loop {
            vector!(self, copy(sequences, cursor, out), portable::copy(sequences, cursor, out));
            if cursor.token == sequences.tokens.len() {
                return Ok(());
            }
            portable::copy_one(sequences, long_lens, cursor, out)?;
        }
    }

    /// Marks where an opcode of the branch filter starts, taking `bytes` to end in zeros.
    pub(crate) fn opcodes(self, bytes: &[u8], marks: &mut [u64]) {
        let done = vector!(self, opcodes(bytes, marks), 0);
        portable::opcodes(&bytes[done * BATCH..], &mut marks[done..]);
    }

    /// Runs `job` with the family's comparisons.
    pub(crate) fn compare(self, job: impl Job) {
        vector!(self, compare(job), job.run(portable::Words));
    }

    /// Runs safe code that is inlined into `job` with the family's instructions enabled.
    #[inline(always)]
    pub(crate) fn run<T>(self, job: impl FnOnce() -> T) -> T {
        vector!(self, run(job), job())
    }
}
