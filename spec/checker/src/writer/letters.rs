//! Encoders for the two coders of codec.md.

use crate::decoder::adaptive::SymbolList;
use crate::decoder::code_sets::{HighBits, cut_letters, letter_counts, set_for};
use crate::dice::Dice;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The bits and the length of each code of a set, by rank. It lists and sorts the words as the
/// definition does, so it shares nothing with the decoder's arithmetic.
pub fn codes(set: usize) -> Vec<(usize, usize)> {
    if set == 0 {
        return vec![(0, 1), (1, 1)];
    }
    let mut codes = vec![(0, 0)];
    for _ in 0..set {
        let extend = |(bits, len): (usize, usize)| {
            [(bits << 1, len + 1), (bits << 2 | 2, len + 2), (bits << 2 | 3, len + 2)]
        };
        codes = codes.into_iter().flat_map(extend).collect();
    }
    codes.sort_by_key(|&(_, len)| len);
    codes
}

#[derive(Clone, Copy)]
pub struct Pass {
    pub letter_bits: usize,
    pub compress_alphabet: bool,
    pub is_second: bool,
}

impl Pass {
    pub fn first(letter_bits: usize) -> Self {
        Pass { letter_bits, compress_alphabet: false, is_second: false }
    }
}

pub fn any_width(dice: &mut Dice) -> usize {
    if dice.wild && !dice.oddly(4) { dice.between(1, 24) } else { 8 }
}

pub fn any_static(content: &[u8], dice: &mut Dice) -> Vec<u8> {
    let pass = |content: &[u8], is_second, dice: &mut Dice| {
        let (letter_bits, compress_alphabet) = (any_width(dice), dice.oddly(2));
        static_pass(content, Pass { letter_bits, compress_alphabet, is_second }, dice)
    };
    let first = pass(content, false, dice);
    if dice.oddly(3) { pass(&first, true, dice) } else { first }
}

pub fn static_pass(content: &[u8], pass: Pass, dice: &mut Dice) -> Vec<u8> {
    let (letters, short_letter) = cut_letters(content, pass.letter_bits);
    let short_bits = letter_counts(content.len(), pass.letter_bits).1;
    let alphabet = choose_alphabet(&letters, pass.letter_bits, dice);
    let alphabet_len = alphabet.len() + usize::from(short_bits > 0);
    let set = set_for(alphabet_len);
    let mut out = vec![
        pass.letter_bits as u8,
        set as u8,
        pass.compress_alphabet.into(),
        pass.is_second.into(),
    ];
    out.extend((content.len() as u32).to_le_bytes());
    out.extend((alphabet_len as u32).to_le_bytes());

    let mut plain = HighBits::default();
    let mut ranks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (rank, &letter) in alphabet.iter().enumerate() {
        plain.push(letter, pass.letter_bits);
        ranks.entry(letter).or_default().push(rank);
    }
    plain.push(short_letter, short_bits);
    let plain = plain.padded();
    out.extend(if pass.compress_alphabet {
        static_pass(&plain, Pass::first(8), dice)
    } else {
        plain
    });

    let codes = codes(set);
    let mut payload = HighBits::default();
    let short_rank = (short_bits > 0).then_some(alphabet.len());
    for rank in letters.iter().map(|letter| *dice.pick(&ranks[letter])).chain(short_rank) {
        payload.push(codes[rank].0, codes[rank].1);
    }
    [out, payload.padded()].concat()
}

/// Wild dice add repeated and unused letters, and spoil the order, none of which a decoder checks.
fn choose_alphabet(letters: &[usize], letter_bits: usize, dice: &mut Dice) -> Vec<usize> {
    let mut counts = BTreeMap::new();
    for &letter in letters {
        *counts.entry(letter).or_insert(0) += 1;
    }
    let mut alphabet: Vec<usize> = counts.keys().copied().collect();
    alphabet.sort_by_key(|letter| Reverse(counts[letter]));
    if dice.oddly(2) {
        for _ in 0..dice.between(0, letters.len().min(1 << letter_bits) - alphabet.len()) {
            let is_repeat = dice.oddly(2);
            alphabet.push(if is_repeat {
                *dice.pick(letters)
            } else {
                dice.below(1 << letter_bits)
            });
        }
        dice.shuffle(&mut alphabet);
    }
    alphabet
}

pub fn adaptive(content: &[u8], letter_bits: usize) -> Vec<u8> {
    let (letters, short_letter) = cut_letters(content, letter_bits);
    let mut out = HighBits::default();
    out.push(letter_bits, 8);
    let mut list = SymbolList::new(letter_bits);
    let mut set_codes = codes(0);
    for letter in letters {
        if list.symbols.len() > set_codes.len() {
            set_codes = codes(set_for(list.symbols.len()));
        }
        let rank_of = |wanted| list.symbols.iter().position(|&symbol| symbol == wanted);
        let rank = rank_of(Some(letter)).or_else(|| rank_of(None)).expect("a letter is missing");
        out.push(set_codes[rank].0, set_codes[rank].1);
        let rank = list.promote(rank);
        if list.symbols[rank].is_none() {
            out.push(letter, letter_bits);
            list.enter(letter, rank);
        }
    }
    out.push(short_letter, letter_counts(content.len(), letter_bits).1);
    out.padded()
}
