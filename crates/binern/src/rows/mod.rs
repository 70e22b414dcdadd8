//! The entropy stage of [`lz`](crate::lz): a stream of byte letters, coded with chained BIN@ERN
//! code sets in the two-row layout. `spec/codec-lz.md` defines the bytes.

mod alphabet;
pub(crate) mod bits;
mod buffer;
mod chain;
mod plan;
pub(crate) mod sets;

use self::bits::{BitWriter, WRITER_SLACK};
pub(crate) use self::buffer::{Buffer, room};
use self::chain::{Chain, MAX_TIERS, ONE_LETTER, RAW, Tier};
pub(crate) use self::plan::{Counts, Plan, count};
use crate::Error;
use crate::kernels::{BATCH, Batch, Kernels, TierCode};

pub(crate) const CUT_SHORT: Error = Error::new("the coded block is cut short");

/// Removes the first `len` bytes from `coded`, and returns them.
pub(crate) fn take<'a>(coded: &mut &'a [u8], len: usize) -> Result<&'a [u8], Error> {
    coded.split_off(..len).ok_or(CUT_SHORT)
}

fn tier_code(tier: Tier, table: &[u8; 256]) -> TierCode<'_> {
    TierCode { set: tier.set, escape: tier.escape_word(), table }
}

/// Codes streams.
pub(crate) struct StreamWriter {
    kernels: Kernels,
    first_row: Vec<u8>,
    second_row: Vec<u8>,
    escaped: [Vec<u8>; MAX_TIERS],
}

impl StreamWriter {
    pub(crate) fn new(kernels: Kernels) -> Self {
        Self { kernels, first_row: Vec::new(), second_row: Vec::new(), escaped: Default::default() }
    }

    /// Appends the stream of `letters`, from whose counts `plan` was made.
    pub(crate) fn write(&mut self, letters: &[u8], plan: &Plan, out: &mut Vec<u8>) {
        let start = out.len();
        match plan.distinct {
            0 => {}
            1 => out.extend([ONE_LETTER, letters[0]]),
            _ => self.write_chain(letters, plan, out),
        }
        // The plan only estimates the alphabet, so a narrow gain can turn out a loss.
        if out.len() - start > 1 + letters.len() {
            out.truncate(start);
            out.push(RAW);
            out.extend_from_slice(letters);
        }
    }

    fn write_chain<'a>(&'a mut self, mut letters: &'a [u8], plan: &Plan, out: &mut Vec<u8>) {
        plan.chain.write(out);
        if !plan.chain.tiers().is_empty() {
            let words = alphabet::write(&plan.chain, plan.alphabet(), out);
            let tiers = plan.chain.tiers().iter().zip(&words);
            for ((&tier, words), escaped) in tiers.zip(&mut self.escaped) {
                let row_len = (letters.len() * tier.set).div_ceil(8);
                let first_row = room(&mut self.first_row, row_len + WRITER_SLACK);
                let mut second_row = BitWriter::new(room(&mut self.second_row, first_row.len()));
                let escaped = room(escaped, letters.len() + BATCH);
                let code = tier_code(tier, words);
                let escapes = self.kernels.pack(code, letters, first_row, &mut second_row, escaped);
                let second_len = second_row.byte_len();
                out.extend_from_slice(&first_row[..row_len]);
                out.extend_from_slice(&self.second_row[..second_len]);
                letters = &escaped[..escapes];
            }
        }
        out.extend_from_slice(letters);
    }
}

/// Decodes streams.
pub(crate) struct StreamReader {
    kernels: Kernels,
    scratch: [TierScratch; MAX_TIERS],
}

#[derive(Default)]
struct TierScratch {
    /// For each batch of the tier, which of its letters are escapes.
    marks: Vec<u64>,
    escaped: Buffer,
}

impl StreamReader {
    pub(crate) fn new(kernels: Kernels) -> Self {
        Self { kernels, scratch: Default::default() }
    }

    /// Removes a stream of `count` letters from `coded`. The result holds them and some padding.
    pub(crate) fn read<'a>(
        &mut self,
        coded: &mut &[u8],
        count: usize,
        buffer: &'a mut Buffer,
    ) -> Result<&'a [Batch], Error> {
        let out = buffer.batches(count);
        if count == 0 {
            return Ok(out);
        }
        if coded.first() == Some(&ONE_LETTER) {
            out.fill([take(coded, 2)?[1]; BATCH]);
            return Ok(out);
        }
        let chain = Chain::read(coded)?;
        let tables = match chain.tiers() {
            [] => [[0; 256]; MAX_TIERS],
            _ => alphabet::read(&chain, coded)?,
        };
        let tiers = chain.tiers().iter().zip(&tables).map(|(&tier, table)| tier_code(tier, table));
        read_tiers(self.kernels, tiers.zip(&mut self.scratch), coded, count, out)?;
        Ok(out)
    }
}

fn read_tiers<'a>(
    kernels: Kernels,
    mut tiers: impl Iterator<Item = (TierCode<'a>, &'a mut TierScratch)>,
    coded: &mut &[u8],
    count: usize,
    out: &mut [Batch],
) -> Result<(), Error> {
    let Some((code, scratch)) = tiers.next() else {
        out.as_flattened_mut()[..count].copy_from_slice(take(coded, count)?);
        return Ok(());
    };
    let first_row = take(coded, (count * code.set).div_ceil(8))?;
    let marks = room(&mut scratch.marks, count.div_ceil(BATCH));
    let unpacked = kernels.unpack(code, count, first_row, coded, out, marks);
    take(coded, unpacked.second_row_bits.div_ceil(8))?;
    if unpacked.escapes > 0 {
        let escaped = scratch.escaped.batches(unpacked.escapes);
        read_tiers(kernels, tiers, coded, unpacked.escapes, escaped)?;
        kernels.merge(out, marks, escaped.as_flattened());
    }
    Ok(())
}
