//! The static coder of the BIN@ERN paper, bit for bit, and its [`adaptive`] form.
//!
//! The input is cut into letters of 1 to 24 bits, the letters are ranked by count, and each is
//! replaced by the code of its rank in a fixed [`CodeSet`]. `spec/codec.md` defines the bytes.
//!
//! ```
//! use binern::paper::{self, Options};
//!
//! let input = b"ABCDEEFFGGHHHIII";
//! let mut coded = Vec::new();
//! paper::encode(input, &Options::default(), &mut coded)?;
//! let mut decoded = [0; 16];
//! paper::decode(&coded, &mut decoded)?;
//! assert_eq!(&decoded, input);
//! # Ok::<(), binern::Error>(())
//! ```

pub mod adaptive;
mod analyze;
mod bits;
mod byte_letters;
mod code_set;
mod decode;
mod encode;
mod header;
mod letter_map;
mod letters;
mod ranking;

pub use analyze::{Analysis, analyze, best_letter_bits};
pub use code_set::{Code, CodeSet};
pub use decode::decode;
pub use encode::encode;
pub use letters::LetterBits;

use crate::Error;

/// The longest input that the encoders take. A first pass over it, even one that grows, still fits
/// the 32-bit length in the header of a second.
pub const MAX_INPUT_LEN: usize = 256 << 20;

/// How the ranked alphabet is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Alphabet {
    /// Whichever form is smaller; plain on a tie.
    #[default]
    Auto,
    /// The letters side by side, in rank order.
    Plain,
    /// The plain form's bytes, coded as a file of their own with 8-bit letters.
    Compressed,
}

/// The choices of the static encoder. The decoder reads them from the coded bytes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The width of a letter, 8 by default. `None` takes the width that gives the smallest first
    /// pass.
    pub letter_bits: Option<LetterBits>,
    /// How the alphabet of each pass is stored.
    pub alphabet: Alphabet,
    /// Codes the whole coded file once more, with letters of this width.
    pub recompress: Option<LetterBits>,
}

impl Default for Options {
    fn default() -> Self {
        Self { letter_bits: Some(LetterBits::BYTE), alphabet: Alphabet::Auto, recompress: None }
    }
}

const CUT_SHORT: Error = Error::new("the coded bytes end too soon");
const TRAILING_BYTES: Error = Error::new("bytes follow the last code");
const BAD_WIDTH: Error = Error::new("the letter width is not 1 to 24 bits");
const BAD_RANK: Error = Error::new("a code has no letter in the alphabet");

fn check_input_len(input: &[u8]) -> Result<(), Error> {
    if input.len() > MAX_INPUT_LEN {
        return Err(Error::new("the input is longer than the 256 MiB that can be coded at once"));
    }
    Ok(())
}
