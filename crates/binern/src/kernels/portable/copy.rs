//! Copying literals and matches.

use crate::Error;
use crate::kernels::{Cursor, Sequences};
use crate::lz::format::{LONG_LEN, MIN_MATCH, NEW_OFFSET, SOURCE, TOO_LONG, promote, read_len};

/// The bytes that [`copy`] moves at once.
const STRIDE: usize = 16;

/// The most that [`copy`] writes for one token, with the excess of its last strides.
const REACH: usize = 2 * LONG_LEN as usize + 4 * STRIDE;

/// The token's offset, and the recent offsets after it.
#[inline(always)]
fn recent_after(token: u8, recent: [u32; 3], new: u32) -> [u32; 3] {
    let source = token >> SOURCE.shift;
    promote(recent, source, [recent[0], recent[1], recent[2], new][usize::from(source)])
}

/// Carries out tokens in whole strides, and stops before one that is long, near the end of `out`
/// or not valid.
pub(in crate::kernels) fn copy(sequences: &Sequences, cursor: &mut Cursor, out: &mut [u8]) {
    let mut at = *cursor;
    let count = sequences.tokens.len();
    let (literal_lens, match_lens) =
        (&sequences.literal_lens[..count], &sequences.match_lens[..count]);
    let Some(last_start) = out.len().checked_sub(REACH) else { return };
    while at.token < count && at.out <= last_start {
        let token = sequences.tokens[at.token];
        let literal_len = usize::from(literal_lens[at.token]);
        let match_len = usize::from(match_lens[at.token]) + MIN_MATCH;
        let recent = recent_after(token, at.recent, sequences.offsets[at.offset]);
        let (offset, to) = (recent[0] as usize, at.out + literal_len);
        if offset > to || at.literal + literal_len > sequences.literal_count {
            break;
        }

        out[at.out..at.out + STRIDE]
            .copy_from_slice(&sequences.literals[at.literal..at.literal + STRIDE]);
        if literal_len > STRIDE {
            if literal_len == usize::from(LONG_LEN) {
                break;
            }
            for done in (STRIDE..literal_len).step_by(STRIDE) {
                let literals = &sequences.literals[at.literal + done..][..STRIDE];
                out[at.out + done..][..STRIDE].copy_from_slice(literals);
            }
        }

        let from = to - offset;
        if match_len <= offset.min(2 * STRIDE) {
            out.copy_within(from..from + 2 * STRIDE, to);
        } else if match_len == usize::from(LONG_LEN) + MIN_MATCH {
            break;
        } else if offset >= 2 * STRIDE {
            for done in (0..match_len).step_by(2 * STRIDE) {
                out.copy_within(from + done..from + done + 2 * STRIDE, to + done);
            }
        } else {
            repeat(out, from, to, match_len);
        }

        at = Cursor {
            token: at.token + 1,
            literal: at.literal + literal_len,
            offset: at.offset + usize::from(token >> SOURCE.shift == NEW_OFFSET),
            out: to + match_len,
            recent,
        };
    }
    *cursor = at;
}

/// Carries out the token at the cursor, whatever it is, and writes nothing in excess.
pub(in crate::kernels) fn copy_one(
    sequences: &Sequences,
    long_lens: &mut &[u8],
    at: &mut Cursor,
    out: &mut [u8],
) -> Result<(), Error> {
    let token = sequences.tokens[at.token];
    let literal_len = read_len(sequences.literal_lens[at.token], long_lens)?;
    let match_len = read_len(sequences.match_lens[at.token], long_lens)? + MIN_MATCH;
    let recent = recent_after(token, at.recent, sequences.offsets[at.offset]);
    let literals = sequences.literals[..sequences.literal_count]
        .get(at.literal..at.literal + literal_len)
        .ok_or(Error::new("a segment's tokens take more literals than it has"))?;
    let to = at.out + literal_len;
    if to + match_len > out.len() {
        return Err(TOO_LONG);
    }
    let from =
        to.checked_sub(recent[0] as usize).ok_or(Error::new("a match starts before the block"))?;
    out[at.out..to].copy_from_slice(literals);
    repeat(out, from, to, match_len);
    *at = Cursor {
        token: at.token + 1,
        literal: at.literal + literal_len,
        offset: at.offset + usize::from(token >> SOURCE.shift == NEW_OFFSET),
        out: to + match_len,
        recent,
    };
    Ok(())
}

/// Copies a match that may overlap its source. Each round doubles what the next can take.
fn repeat(out: &mut [u8], from: usize, mut to: usize, len: usize) {
    let end = to + len;
    while to < end {
        let step = (to - from).min(end - to);
        out.copy_within(from..from + step, to);
        to += step;
    }
}
