//! The stored alphabet: a list of letters in rank order, or a map of every letter's class.

use std::hint::select_unpredictable as select;

use super::bits::{BitWriter, WRITER_SLACK, low_bits, peek};
use super::chain::{Chain, MAX_CLASSES, MAX_TIERS};
use super::take;
use crate::Error;

/// The first byte of a map. Any other is the length of a list.
const MAP: u8 = 0;

/// A shorter run of one class is no dearer at a bit a letter.
const MIN_RUN: usize = 10;
const RUN_BITS: usize = 6;
const MAX_RUN: usize = MIN_RUN + (1 << RUN_BITS) - 1;

/// A map spends at most eight bits on a letter.
const MAX_MAP_LEN: usize = 256;

const TOO_MANY: Error = Error::new("an alphabet has more letters than codes");

/// For each tier, a table between words and letters.
pub(super) type Tables = [[u8; 256]; MAX_TIERS];

/// Appends the shorter form of the alphabet, and returns each tier's word for every letter.
pub(super) fn write(chain: &Chain, ranked: &[u8], out: &mut Vec<u8>) -> Tables {
    let start = out.len();
    let mut map = [0; MAX_MAP_LEN + WRITER_SLACK];
    let map_len = write_map(&classes_of(chain, ranked), chain.class_count(), &mut map);
    if ranked.len() < map_len {
        out.push(ranked.len() as u8);
        out.extend_from_slice(ranked);
    } else {
        out.push(MAP);
        out.extend_from_slice(&map[..map_len]);
    }

    let mut words = [[0; 256]; MAX_TIERS];
    for (words, tier) in words.iter_mut().zip(chain.tiers()) {
        words.fill(tier.escape_word());
    }
    assign(chain, &mut &out[start..], &mut words, |words, word, letter| {
        words[usize::from(letter)] = word
    })
    .expect("a plan ranks no more letters than its chain has codes");
    words
}

/// Reads an alphabet, and returns each tier's letter for every word.
pub(super) fn read(chain: &Chain, coded: &mut &[u8]) -> Result<Tables, Error> {
    let mut letters = [[0; 256]; MAX_TIERS];
    assign(chain, coded, &mut letters, |letters, word, letter| {
        letters[usize::from(word)] = letter
    })?;
    Ok(letters)
}

/// Reads an alphabet, and calls `enter` with a tier's table for each word and its letter.
fn assign(
    chain: &Chain,
    coded: &mut &[u8],
    tables: &mut Tables,
    enter: impl Fn(&mut [u8; 256], u8, u8),
) -> Result<(), Error> {
    let mut members = Members { letters: [[0; _]; _], lens: [0; _] };
    let form = take(coded, 1)?[0];
    let mut list = take(coded, form.into())?;
    if form == MAP {
        members.read_map(chain.class_count(), coded)?;
    }
    for (index, class) in chain.classes().enumerate() {
        let mut letters = &members.letters[index][..members.lens[index]];
        if form != MAP {
            (letters, list) = list.split_at(list.len().min(class.words.len()));
        }
        for (&word, &letter) in
            class.words.get(..letters.len()).ok_or(TOO_MANY)?.iter().zip(letters)
        {
            enter(&mut tables[class.tier], word, letter);
        }
    }
    if list.is_empty() { Ok(()) } else { Err(TOO_MANY) }
}

/// The class of every letter. The class after the last is that of the letters with no code.
fn classes_of(chain: &Chain, mut ranked: &[u8]) -> [u8; 256] {
    let none = chain.class_count() as u8;
    let mut classes = [none; 256];
    let mut spare = [0; MAX_CLASSES + 1];
    for (index, class) in chain.classes().enumerate() {
        let members;
        (members, ranked) = ranked.split_at(class.words.len().min(ranked.len()));
        members.iter().for_each(|&letter| classes[usize::from(letter)] = index as u8);
        spare[index] = class.words.len() - members.len();
    }
    // A letter that does not occur is cheapest in its neighbour's class, if a code is to spare.
    if !chain.ends_raw() {
        for letter in 1..256 {
            let neighbour = classes[letter - 1];
            if classes[letter] == none && spare[usize::from(neighbour)] > 0 {
                spare[usize::from(neighbour)] -= 1;
                classes[letter] = neighbour;
            }
        }
    }
    classes
}

fn class_width(class_count: usize) -> usize {
    class_count.ilog2() as usize + 1
}

fn write_map(classes: &[u8; 256], class_count: usize, map: &mut [u8]) -> usize {
    let mut bits = BitWriter::new(map);
    let mut previous = class_count as u8;
    for run in classes.chunk_by(|a, b| a == b) {
        let (class, mut left) = (run[0], run.len() - 1);
        match class.wrapping_sub(previous) as i8 {
            0 => left += 1,
            1 => bits.put(0b001, 3),
            -1 => bits.put(0b101, 3),
            _ => bits.put(0b011 | u64::from(class) << 3, 3 + class_width(class_count)),
        }
        while left >= MIN_RUN {
            let len = left.min(MAX_RUN);
            bits.put(0b111 | ((len - MIN_RUN) as u64) << 3, 3 + RUN_BITS);
            left -= len;
        }
        bits.put(0, left);
        previous = class;
    }
    bits.byte_len()
}

/// The letters of each class of a map.
struct Members {
    letters: [[u8; 256 + STEP]; MAX_CLASSES + 1],
    lens: [usize; MAX_CLASSES + 1],
}

/// The letters that one step of reading a map writes down, whether or not it keeps them.
const STEP: usize = 16;

impl Members {
    /// Each step takes one item of any kind and the one-bit items after it, with selects in place
    /// of branches, because the kinds come in no order that a CPU could predict.
    fn read_map(&mut self, class_count: usize, coded: &mut &[u8]) -> Result<(), Error> {
        const MAX_REPEATS: usize = STEP - 1;
        const MAX_STEP_BITS: usize = 3 + RUN_BITS + MAX_REPEATS;
        const LETTERS: [u8; 256 + STEP] = {
            let (mut letters, mut letter) = ([0; _], 0);
            while letter < 256 {
                letters[letter] = letter as u8;
                letter += 1;
            }
            letters
        };

        let width = class_width(class_count);
        let item_lens = u64::from_le_bytes([1, 3, 1, 3 + width as u8, 1, 3, 1, 3 + RUN_BITS as u8]);
        let (mut letter, mut at, mut class) = (0, 0, class_count);
        while letter < 256 {
            let mut bits = peek(coded, at);
            for _ in 0..64 / MAX_STEP_BITS {
                let (kind, field) = (bits as usize & 7, (bits >> 3) as usize);
                let item_len = (item_lens >> (8 * kind)) as u8;
                let stepped = class.wrapping_add_signed([0, 1, 0, 0, 0, -1, 0, 0][kind]);
                class = select(kind == 3, field & low_bits(width) as usize, stepped);
                let run = select(kind == 7, MIN_RUN + field % (1 << RUN_BITS), 1);
                if class > class_count || letter + run > 256 {
                    return Err(Error::new("an alphabet's map is not valid"));
                }
                bits >>= item_len;
                let repeats = (bits | 1 << MAX_REPEATS).trailing_zeros() as usize;
                bits >>= repeats;
                at += usize::from(item_len) + repeats;

                let (members, count) =
                    (&mut self.letters[class][self.lens[class]..], run + repeats);
                members[..STEP].copy_from_slice(&LETTERS[letter..letter + STEP]);
                let kept = count.min(256 - letter);
                if kept > STEP && class < class_count {
                    members[..kept].copy_from_slice(&LETTERS[letter..letter + kept]);
                }
                self.lens[class] += kept;
                letter += count;
                if letter >= 256 {
                    // Zeros after the last letter are no part of the map.
                    at -= letter - 256;
                    break;
                }
            }
        }
        take(coded, at.div_ceil(8)).map(drop)
    }
}
