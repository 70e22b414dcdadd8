//! The method `binern`: codec.md, "The static coder".

use super::code_sets::{HighBits, letter_counts, read_rank, set_for};
use super::cursor::Cursor;
use super::{Broken, Result, require};

struct Header {
    letter_bits: usize,
    code_set: usize,
    alphabet_form: u8,
    pass: u8,
    content_length: usize,
    alphabet_length: usize,
}

pub fn decode(coded: &[u8], expected_len: usize) -> Result<Vec<u8>> {
    let (pass, content) = read_file(coded, expected_len, true)?;
    if pass == 0 { Ok(content) } else { Ok(read_file(&content, expected_len, false)?.1) }
}

fn read_file(coded: &[u8], expected_len: usize, is_outermost: bool) -> Result<(u8, Vec<u8>)> {
    let mut input = Cursor::with_overrun(coded, "STA-11");
    let header = read_header(&mut input)?;
    require(is_outermost || header.pass == 0, "STA-10")?;
    let content = read_body(&mut input, &header, expected_len)?;
    require(input.is_empty(), "STA-12")?;
    Ok((header.pass, content))
}

fn read_header(input: &mut Cursor) -> Result<Header> {
    let header = Header {
        letter_bits: input.u8()?.into(),
        code_set: input.u8()?.into(),
        alphabet_form: input.u8()?,
        pass: input.u8()?,
        content_length: input.u32()? as usize,
        alphabet_length: input.u32()? as usize,
    };
    require((1..=24).contains(&header.letter_bits), "STA-1")?;
    require(header.alphabet_form <= 1 && header.pass <= 1, "STA-2")?;
    Ok(header)
}

fn read_body(input: &mut Cursor, header: &Header, expected_len: usize) -> Result<Vec<u8>> {
    let &Header { letter_bits, code_set, alphabet_length, .. } = header;
    let (whole, short_bits) = letter_counts(header.content_length, letter_bits);
    let listed = alphabet_length.checked_sub(usize::from(short_bits > 0)).ok_or(Broken("STA-3"))?;
    require((whole.min(1)..=whole.min(1 << letter_bits)).contains(&listed), "STA-3")?;
    require(code_set == set_for(alphabet_length), "STA-4")?;
    require(header.pass == 1 || header.content_length == expected_len, "STA-5")?;

    let plain =
        read_plain_alphabet(input, header, (listed * letter_bits + short_bits).div_ceil(8))?;
    let mut plain = Cursor::new(&plain);
    let letters = (0..listed).map(|_| plain.high_bits(letter_bits)).collect::<Result<Vec<_>>>()?;
    let short_letter = plain.high_bits(short_bits)?;
    require(plain.skip_padding(), "STA-9")?;

    let mut content = HighBits::default();
    for _ in 0..whole {
        let letter = letters.get(read_rank(input, code_set)?).ok_or(Broken("STA-7"))?;
        content.push(*letter, letter_bits);
    }
    if short_bits > 0 {
        require(read_rank(input, code_set)? == listed, "STA-8")?;
        content.push(short_letter, short_bits);
    }
    require(input.skip_padding(), "STA-9")?;
    Ok(content.padded())
}

fn read_plain_alphabet(input: &mut Cursor, header: &Header, len: usize) -> Result<Vec<u8>> {
    if header.alphabet_form == 0 {
        return Ok(input.take(len)?.to_vec());
    }
    let inner = read_header(input)?;
    require(inner.letter_bits == 8 && inner.alphabet_form == 0 && inner.pass == 0, "STA-6")?;
    read_body(input, &inner, len)
}
