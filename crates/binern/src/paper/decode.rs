//! The static decoder.

use super::bits::{BitReader, BitWriter, expect_end};
use super::header::Header;
use super::letters::Cut;
use super::{BAD_RANK, CUT_SHORT, CodeSet, LetterBits, byte_letters};
use crate::Error;

/// A table of more bits than this would leave the level-2 cache, and lose to computing the rank.
const MAX_TABLE_BITS: u8 = 16;

const WRONG_LENGTH: Error = Error::new("the content does not have the expected length");

/// Decodes all of `coded`, which [`encode`](super::encode) made, into all of `out`.
///
/// Working memory is within a fixed multiple of `out.len()`, whatever the header claims.
///
/// # Errors
///
/// If `coded` breaks a rule of the specification, or its content is not `out.len()` bytes long.
/// `out` then holds nothing of use.
pub fn decode(coded: &[u8], out: &mut [u8]) -> Result<(), Error> {
    let (header, body) = Header::read(coded)?;
    if !header.second_pass {
        return expect_end(read_body(&header, body, out)?);
    }
    if header.content_len > longest_first_pass(out.len()) {
        return Err(WRONG_LENGTH);
    }
    let mut first_pass = vec![0; header.content_len];
    expect_end(read_body(&header, body, &mut first_pass)?)?;
    let (header, body) = Header::read(&first_pass)?;
    if header.second_pass {
        return Err(Error::new("a second pass holds another second pass"));
    }
    expect_end(read_body(&header, body, out)?)
}

/// No legal first pass is longer: a code is at most twice as long as a whole letter, and an
/// alphabet at most 1.25 times the content, besides two headers and an alphabet of bytes.
fn longest_first_pass(content_len: usize) -> usize {
    content_len.saturating_mul(4).saturating_add(512)
}

/// Decodes the alphabet and the payload, and returns the bytes that follow them.
fn read_body<'a>(header: &Header, body: &'a [u8], out: &mut [u8]) -> Result<&'a [u8], Error> {
    if header.content_len != out.len() {
        return Err(WRONG_LENGTH);
    }
    let cut = header.cut();
    let distinct = header.alphabet_len - usize::from(cut.has_short());
    let plain_len = cut.plain_alphabet_len(distinct);
    let mut expanded;
    let (plain, payload) = if header.compressed_alphabet {
        let (inner, body) = Header::read(body)?;
        if inner.width != LetterBits::BYTE || inner.compressed_alphabet || inner.second_pass {
            return Err(Error::new("a compressed alphabet is not one plain pass over bytes"));
        }
        expanded = vec![0; plain_len];
        let payload = read_body(&inner, body, &mut expanded)?;
        (&expanded[..], payload)
    } else {
        body.split_at_checked(plain_len).ok_or(CUT_SHORT)?
    };

    if header.width == LetterBits::BYTE {
        return byte_letters::read_payload(header.set, plain, payload, out);
    }
    read_payload(header.set, &Letters::read(plain, cut, distinct)?, payload, out)
}

/// A ranked alphabet, and the cut of the content that it spells.
pub(super) struct Letters {
    cut: Cut,
    whole: Vec<u32>,
    short: u32,
}

impl Letters {
    pub fn read(plain: &[u8], cut: Cut, distinct: usize) -> Result<Self, Error> {
        let mut reader = BitReader::new(plain);
        let whole = (0..distinct).map(|_| reader.take(cut.width.get())).collect();
        let short = reader.take(cut.short_bits);
        reader.finish()?;
        Ok(Self { cut, whole, short })
    }
}

/// Decodes letters of any width, and returns the bytes that follow the payload.
pub(super) fn read_payload<'a>(
    set: CodeSet,
    letters: &Letters,
    payload: &'a [u8],
    out: &mut [u8],
) -> Result<&'a [u8], Error> {
    let cut = letters.cut;
    let longest = set.code_len(letters.whole.len().saturating_sub(1) as u32);
    let table_bits = longest.min(MAX_TABLE_BITS).min(cut.whole.max(2).ilog2() as u8);
    let mut table = vec![(0, 0); 1 << table_bits];
    fill_table(&mut table, set, letters.whole.iter().copied());

    let mut reader = BitReader::new(payload);
    let mut writer = BitWriter::new(out);
    for _ in 0..cut.whole {
        let window = reader.window();
        let (mut letter, mut len) = table[(window >> (32 - table_bits)) as usize];
        if len == 0 {
            let rank;
            (rank, len) = set.rank(window);
            letter = *letters.whole.get(rank as usize).ok_or(BAD_RANK)?;
        }
        reader.skip(len);
        writer.put(letter, cut.width.get());
    }
    if cut.has_short() {
        let (rank, len) = set.rank(reader.window());
        if rank as usize != letters.whole.len() {
            return Err(Error::new("the last code is not that of the short letter"));
        }
        reader.skip(len);
        writer.put(letters.short, cut.short_bits);
    }
    writer.finish();
    reader.finish()
}

/// Enters each letter and its code's length under every index that starts with its code. The
/// table's length is a power of two; codes that are too long for it are left out.
pub(super) fn fill_table<L: Copy>(
    table: &mut [(L, u8)],
    set: CodeSet,
    ranked: impl Iterator<Item = L>,
) {
    let table_bits = table.len().ilog2() as u8;
    for (letter, rank) in ranked.zip(0..) {
        let code = set.code_of(rank);
        let Some(spare) = table_bits.checked_sub(code.len) else { break };
        table[(code.bits as usize) << spare..][..1 << spare].fill((letter, code.len));
    }
}
