//! The method `adaptive`: codec.md, "The adaptive coder".

use super::code_sets::{HighBits, letter_counts, read_rank, set_for};
use super::cursor::Cursor;
use super::{Result, require};
use std::collections::HashSet;

/// The list that both sides keep. The escape is `None`.
pub struct SymbolList {
    pub symbols: Vec<Option<usize>>,
    counts: Vec<u64>,
    letter_bits: usize,
}

impl SymbolList {
    pub fn new(letter_bits: usize) -> Self {
        SymbolList { symbols: vec![None], counts: vec![0], letter_bits }
    }

    /// Gives the symbol's new rank.
    pub fn promote(&mut self, rank: usize) -> usize {
        let first = self.counts.partition_point(|&count| count > self.counts[rank]);
        self.symbols.swap(first, rank);
        self.counts[first] += 1;
        first
    }

    pub fn enter(&mut self, letter: usize, escape_rank: usize) {
        if self.symbols.len() < 1 << self.letter_bits {
            self.symbols.push(Some(letter));
            self.counts.push(1);
        } else {
            self.symbols[escape_rank] = Some(letter);
        }
    }
}

pub fn decode(coded: &[u8], expected_len: usize) -> Result<Vec<u8>> {
    let mut input = Cursor::with_overrun(coded, "ADA-4");
    let letter_bits = usize::from(input.u8()?);
    require((1..=24).contains(&letter_bits), "ADA-1")?;
    let (whole, short_bits) = letter_counts(expected_len, letter_bits);
    let mut list = SymbolList::new(letter_bits);
    let mut entered = HashSet::new();
    let mut content = HighBits::default();
    for _ in 0..whole {
        let rank = read_rank(&mut input, set_for(list.symbols.len()))?;
        require(rank < list.symbols.len(), "ADA-2")?;
        let rank = list.promote(rank);
        let letter = match list.symbols[rank] {
            Some(letter) => letter,
            None => {
                let letter = input.high_bits(letter_bits)?;
                require(entered.insert(letter), "ADA-3")?;
                list.enter(letter, rank);
                letter
            }
        };
        content.push(letter, letter_bits);
    }
    content.push(input.high_bits(short_bits)?, short_bits);
    require(input.skip_padding() && input.is_empty(), "ADA-5")?;
    Ok(content.padded())
}
