//! The 12 bytes that start a coded file.

use super::letters::Cut;
use super::{BAD_WIDTH, CUT_SHORT, CodeSet, LetterBits};
use crate::Error;

pub(super) struct Header {
    pub width: LetterBits,
    pub set: CodeSet,
    pub compressed_alphabet: bool,
    /// The content is itself a coded file.
    pub second_pass: bool,
    pub content_len: usize,
    /// The number of letters in the alphabet, the short one included.
    pub alphabet_len: usize,
}

impl Header {
    /// The paper's figure, so that our sizes are the paper's.
    pub const LEN: usize = 12;

    pub fn cut(&self) -> Cut {
        Cut::new(self.content_len, self.width)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.width.get(), self.set.number()]);
        out.extend([u8::from(self.compressed_alphabet), u8::from(self.second_pass)]);
        out.extend((self.content_len as u32).to_le_bytes());
        out.extend((self.alphabet_len as u32).to_le_bytes());
    }

    /// Reads and checks a header. Its lengths are then within a fixed multiple of `coded.len()`.
    pub fn read(coded: &[u8]) -> Result<(Self, &[u8]), Error> {
        let (&[width, set, alphabet_form, pass], rest) =
            coded.split_first_chunk().ok_or(CUT_SHORT)?;
        let (&content_len, rest) = rest.split_first_chunk().ok_or(CUT_SHORT)?;
        let (&alphabet_len, rest) = rest.split_first_chunk().ok_or(CUT_SHORT)?;
        let width = LetterBits::new(width).ok_or(BAD_WIDTH)?;
        if alphabet_form > 1 || pass > 1 {
            return Err(Error::new("the alphabet form or the pass is unknown"));
        }

        let content_len = u32::from_le_bytes(content_len) as usize;
        let alphabet_len = u32::from_le_bytes(alphabet_len) as usize;
        let cut = Cut::new(content_len, width);
        let short = u64::from(cut.has_short());
        let possible = cut.whole.min(1) + short..=cut.whole.min(1 << width.get()) + short;
        if !possible.contains(&(alphabet_len as u64)) {
            return Err(Error::new("the alphabet's size does not fit the content"));
        }
        let set = CodeSet::for_alphabet(alphabet_len)
            .filter(|fitting| fitting.number() == set)
            .ok_or(Error::new("the code set does not fit the alphabet"))?;
        if cut.letters() * u64::from(set.code_len(0)) > rest.len() as u64 * 8 {
            return Err(CUT_SHORT);
        }

        let (compressed_alphabet, second_pass) = (alphabet_form == 1, pass == 1);
        Ok((Self { width, set, compressed_alphabet, second_pass, content_len, alphabet_len }, rest))
    }
}
