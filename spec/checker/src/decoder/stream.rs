//! One stream of letters: codec-lz.md, "Streams".

use super::cursor::Cursor;
use super::{Broken, Result, require};

pub const RAW: u8 = 0;
pub const ONE_LETTER: u8 = 6;
pub const BATCH: usize = 64;

#[derive(Clone, Copy)]
pub struct Tier {
    pub set: usize,
    pub escape_group: Option<usize>,
}

impl Tier {
    fn group(self, k: usize) -> Vec<usize> {
        let nonzero_digits = |word| (0..self.set).filter(|&at| self.digit(word, at) != 0).count();
        (0..3usize.pow(self.set as u32)).filter(|&word| nonzero_digits(word) == k).collect()
    }

    pub fn digit(self, word: usize, place: usize) -> usize {
        word / [1, 3, 9, 27, 81][self.set - 1 - place] % 3
    }

    pub fn escape(self) -> Option<usize> {
        self.escape_group.map(|k| self.group(k)[0])
    }
}

#[derive(Clone, Copy)]
pub struct Code {
    pub tier: usize,
    pub word: usize,
}

/// The codes of each class.
pub fn classes(tiers: &[Tier]) -> Vec<Vec<Code>> {
    let mut classes = Vec::new();
    for (index, tier) in tiers.iter().enumerate() {
        for k in 0..=tier.set {
            let words = tier.group(k).into_iter().skip(usize::from(tier.escape_group == Some(k)));
            classes.push(words.map(|word| Code { tier: index, word }).collect());
        }
    }
    classes
}

pub(super) fn read(input: &mut Cursor, count: usize) -> Result<Vec<u8>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    match input.u8()? {
        RAW => Ok(input.take(count)?.to_vec()),
        ONE_LETTER => Ok(vec![input.u8()?; count]),
        descriptor => {
            let tiers = read_tiers(input, descriptor)?;
            let mut letters = vec![[0; 243]; tiers.len()];
            for (code, letter) in read_alphabet(input, &classes(&tiers))? {
                letters[code.tier][code.word] = letter;
            }
            read_letters(input, &tiers, &letters, count)
        }
    }
}

fn read_tiers(input: &mut Cursor, mut descriptor: u8) -> Result<Vec<Tier>> {
    let mut tiers = Vec::new();
    while descriptor != 0 {
        require(tiers.len() < 3, "ROW-2")?;
        let (set, e) = (usize::from(descriptor & 7), usize::from(descriptor >> 3));
        require((1..=5).contains(&set) && e <= set + 1, "ROW-1")?;
        tiers.push(Tier { set, escape_group: e.checked_sub(1) });
        descriptor = if e == 0 { 0 } else { input.u8()? };
    }
    Ok(tiers)
}

fn read_alphabet(input: &mut Cursor, classes: &[Vec<Code>]) -> Result<Vec<(Code, u8)>> {
    let listed = usize::from(input.u8()?);
    if listed > 0 {
        let codes = classes.concat();
        require(listed <= codes.len(), "ROW-3")?;
        return Ok(codes.into_iter().zip(input.take(listed)?.iter().copied()).collect());
    }
    let mut unused: Vec<_> = classes.iter().map(|codes| codes.iter()).collect();
    let mut alphabet = Vec::new();
    for (letter, class) in (0..=255).zip(read_map(input, classes.len())?) {
        if let Some(codes) = unused.get_mut(class) {
            alphabet.push((*codes.next().ok_or(Broken("ROW-6"))?, letter));
        }
    }
    Ok(alphabet)
}

fn read_map(input: &mut Cursor, class_count: usize) -> Result<Vec<usize>> {
    let mut map = Vec::new();
    let mut current = class_count;
    while map.len() < 256 {
        let mut run = 1;
        if input.low_bits(1)? == 1 {
            match (input.low_bits(1)?, input.low_bits(1)?) {
                (0, 0) => current += 1,
                (0, _) => current = current.wrapping_sub(1),
                (_, 0) => current = input.low_bits(class_count.ilog2() as usize + 1)?,
                _ => run = input.low_bits(6)? + 10,
            }
        }
        require(current <= class_count, "ROW-4")?;
        require(map.len() + run <= 256, "ROW-5")?;
        map.resize(map.len() + run, current);
    }
    input.skip_padding();
    Ok(map)
}

/// The letters of the first of `tiers`, or raw letters if none is left.
fn read_letters(
    input: &mut Cursor,
    tiers: &[Tier],
    letters: &[[u8; 243]],
    count: usize,
) -> Result<Vec<u8>> {
    let Some(tier) = tiers.first() else {
        return Ok(input.take(count)?.to_vec());
    };
    let words = read_rows(input, tier.set, count)?;
    let escape = tier.escape();
    let escapes = words.iter().filter(|&&word| Some(word) == escape).count();
    let mut escaped = read_letters(input, &tiers[1..], &letters[1..], escapes)?.into_iter();
    let letter_of =
        |word| if Some(word) == escape { escaped.next() } else { Some(letters[0][word]) };
    Ok(words.into_iter().filter_map(letter_of).collect())
}

fn read_rows(input: &mut Cursor, set: usize, count: usize) -> Result<Vec<usize>> {
    let mut first_row = Cursor::new(input.take((count * set).div_ceil(8))?);
    let mut words = vec![0; count];
    for batch in words.chunks_mut(BATCH) {
        for _ in 0..set {
            for word in batch.iter_mut() {
                let digit = if first_row.low_bits(1)? == 0 { 0 } else { 1 + input.low_bits(1)? };
                *word = *word * 3 + digit;
            }
        }
    }
    input.skip_padding();
    Ok(words)
}
