//! The one-pass form of the coder. Both sides rank the letters as they go, so no alphabet is stored.
//!
//! A new letter is sent as an escape code and its own bits. The work for a letter has a fixed
//! bound, and memory follows the input.
//!
//! ```
//! use binern::paper::{LetterBits, adaptive};
//!
//! let mut coded = Vec::new();
//! adaptive::encode(b"abracadabra", LetterBits::BYTE, &mut coded)?;
//! let mut decoded = [0; 11];
//! adaptive::decode(&coded, &mut decoded)?;
//! assert_eq!(&decoded, b"abracadabra");
//! # Ok::<(), binern::Error>(())
//! ```

mod model;

use super::bits::{BitReader, BitWriter, expect_end};
use super::letters::Cut;
use super::{BAD_RANK, BAD_WIDTH, CUT_SHORT, LetterBits, check_input_len};
use crate::Error;
use model::{ESCAPE, Model};

/// Appends the coded form of `input` to `out`. It does not record the input's length.
///
/// # Errors
///
/// If `input` is longer than [`MAX_INPUT_LEN`](super::MAX_INPUT_LEN). `out` is then unchanged.
pub fn encode(input: &[u8], letter_bits: LetterBits, out: &mut Vec<u8>) -> Result<(), Error> {
    check_input_len(input)?;
    out.push(letter_bits.get());
    let cut = Cut::new(input.len(), letter_bits);
    let mut model = Model::new(cut);
    let mut writer = BitWriter::new(out);
    for letter in cut.whole_letters(input) {
        let symbol = model.symbol_of(letter);
        let code = model.set().code_of(model.rank_of(symbol));
        writer.put(code.bits, code.len);
        if symbol == ESCAPE {
            writer.put(letter, letter_bits.get());
            model.admit(letter);
        } else {
            model.count(symbol);
        }
    }
    writer.put(cut.short_letter(input), cut.short_bits);
    writer.finish();
    Ok(())
}

/// Decodes all of `coded`, which [`encode`] made from `out.len()` bytes, into `out`.
///
/// # Errors
///
/// If `coded` breaks a rule of the specification. `out` then holds nothing of use.
pub fn decode(coded: &[u8], out: &mut [u8]) -> Result<(), Error> {
    let (&width, payload) = coded.split_first().ok_or(CUT_SHORT)?;
    let cut = Cut::new(out.len(), LetterBits::new(width).ok_or(BAD_WIDTH)?);
    let payload_bits = payload.len() as u64 * 8;
    let mut model = Model::new(cut);
    let mut reader = BitReader::new(payload);
    let mut writer = BitWriter::new(out);
    for _ in 0..cut.whole {
        let (rank, len) = model.set().rank(reader.window());
        reader.skip(len);
        if reader.position() > payload_bits {
            return Err(CUT_SHORT);
        }
        let symbol = model.symbol_at(rank).ok_or(BAD_RANK)?;
        if symbol == ESCAPE {
            let letter = reader.take(width);
            if model.symbol_of(letter) != ESCAPE {
                let known = Error::new("an escape brings a letter that is already known");
                return Err(if reader.position() > payload_bits { CUT_SHORT } else { known });
            }
            model.admit(letter);
            writer.put(letter, width);
        } else {
            model.count(symbol);
            writer.put(model.letter_of(symbol), width);
        }
    }
    writer.put(reader.take(cut.short_bits), cut.short_bits);
    writer.finish();
    expect_end(reader.finish()?)
}
