//! The static encoder.

use super::analyze::best_width;
use super::bits::BitWriter;
use super::header::Header;
use super::letter_map::LetterMap;
use super::ranking::Ranking;
use super::{Alphabet, LetterBits, Options, byte_letters, check_input_len};
use crate::Error;

/// Appends the coded form of `input` to `out`: a 12-byte header, the ranked alphabet and the
/// payload. The result may be longer than the input.
///
/// # Errors
///
/// If `input` is longer than [`MAX_INPUT_LEN`](super::MAX_INPUT_LEN). `out` is then unchanged.
pub fn encode(input: &[u8], options: &Options, out: &mut Vec<u8>) -> Result<(), Error> {
    check_input_len(input)?;
    let alphabet = options.alphabet;
    let width = options.letter_bits.unwrap_or_else(|| best_width(input, alphabet));
    let first = Pass { width, alphabet, second: false };
    match options.recompress {
        None => first.write(input, out),
        Some(width) => {
            let mut coded = Vec::new();
            first.write(input, &mut coded);
            Pass { width, alphabet, second: true }.write(&coded, out);
        }
    }
    Ok(())
}

struct Pass {
    width: LetterBits,
    alphabet: Alphabet,
    second: bool,
}

impl Pass {
    const OVER_ALPHABET: Self =
        Self { width: LetterBits::BYTE, alphabet: Alphabet::Plain, second: false };

    fn write(&self, input: &[u8], out: &mut Vec<u8>) {
        let ranking = Ranking::of(input, self.width);
        let plain = ranking.plain_alphabet();
        let header = Header {
            width: self.width,
            set: ranking.set,
            compressed_alphabet: self.alphabet == Alphabet::Compressed
                || ranking.stored_alphabet_len(self.alphabet) < plain.len() as u64,
            second_pass: self.second,
            content_len: input.len(),
            alphabet_len: ranking.alphabet_len(),
        };
        header.write(out);
        if header.compressed_alphabet {
            Self::OVER_ALPHABET.write(&plain, out);
        } else {
            out.extend(plain);
        }
        if self.width == LetterBits::BYTE {
            byte_letters::write_payload(input, &ranking, out);
        } else {
            write_payload(input, &ranking, out);
        }
    }
}

/// Codes letters of any width.
pub(super) fn write_payload(input: &[u8], ranking: &Ranking, out: &mut Vec<u8>) {
    let mut ranks = LetterMap::new(ranking.cut);
    for (rank, &(letter, _)) in (0..).zip(&ranking.whole) {
        *ranks.slot(letter) = rank;
    }
    let codes: Vec<_> =
        (0..ranking.alphabet_len() as u32).map(|rank| ranking.set.code_of(rank)).collect();

    out.reserve(ranking.payload_len() as usize);
    let mut writer = BitWriter::new(out);
    for letter in ranking.cut.whole_letters(input) {
        let code = codes[*ranks.slot(letter) as usize];
        writer.put(code.bits, code.len);
    }
    if let Some(short) = codes.get(ranking.whole.len()) {
        writer.put(short.bits, short.len);
    }
    writer.finish();
}
