//! The stored alphabet: a list of letters in rank order, or a map of every letter's class.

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

/// For each tier, a table between words and letters.
pub(super) type Tables = [[u8; 256]; MAX_TIERS];

/// Appends the shorter form of the alphabet, and returns each tier's word for every letter.
pub(super) fn write(chain: &Chain, ranked: &[u8], out: &mut Vec<u8>) -> Tables {
    let classes = classes_of(chain, ranked);
    let mut map = [0; MAX_MAP_LEN + WRITER_SLACK];
    let map_len = write_map(&classes, chain.classes().count(), &mut map);

    let mut words = [[0; 256]; MAX_TIERS];
    for (words, tier) in words.iter_mut().zip(chain.tiers()) {
        words.fill(tier.escape_word());
    }
    let assign = |tier: usize, word, letter: u8| words[tier][usize::from(letter)] = word;
    if ranked.len() < map_len {
        out.push(ranked.len() as u8);
        out.extend_from_slice(ranked);
        assign_list(chain, ranked, assign)
    } else {
        out.push(MAP);
        out.extend_from_slice(&map[..map_len]);
        assign_map(chain, &classes, assign)
    }
    .expect("a plan ranks no more letters than its chain has codes");
    words
}

/// Reads an alphabet, and returns each tier's letter for every word.
pub(super) fn read(chain: &Chain, coded: &mut &[u8]) -> Result<Tables, Error> {
    let mut letters = [[0; 256]; MAX_TIERS];
    let assign = |tier: usize, word: u8, letter| letters[tier][usize::from(word)] = letter;
    match take(coded, 1)?[0] {
        MAP => assign_map(chain, &read_map(chain.classes().count(), coded)?, assign),
        len => assign_list(chain, take(coded, len.into())?, assign),
    }
    .ok_or(Error::new("an alphabet has more letters than codes"))?;
    Ok(letters)
}

fn assign_list(chain: &Chain, list: &[u8], mut assign: impl FnMut(usize, u8, u8)) -> Option<()> {
    let mut letters = list.iter();
    for class in chain.classes() {
        for (&word, &letter) in class.words.iter().zip(&mut letters) {
            assign(class.tier, word, letter);
        }
    }
    letters.as_slice().is_empty().then_some(())
}

fn assign_map(chain: &Chain, map: &[u8; 256], mut assign: impl FnMut(usize, u8, u8)) -> Option<()> {
    // Sorting by class first keeps both loops free of unpredictable branches.
    let mut members = [[0; 256]; MAX_CLASSES + 1];
    let mut lens = [0; MAX_CLASSES + 1];
    for (letter, &class) in map.iter().enumerate() {
        let class = usize::from(class);
        members[class][lens[class] % 256] = letter as u8;
        lens[class] += 1;
    }
    for ((class, members), len) in chain.classes().zip(&members).zip(lens) {
        for (&word, &letter) in class.words.get(..len)?.iter().zip(members) {
            assign(class.tier, word, letter);
        }
    }
    Some(())
}

/// The class of every letter. The class after the last is that of the letters with no code.
fn classes_of(chain: &Chain, mut ranked: &[u8]) -> [u8; 256] {
    let none = chain.classes().count() as u8;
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

fn read_map(class_count: usize, coded: &mut &[u8]) -> Result<[u8; 256], Error> {
    /// The most letters that one step fills in: a run, and the repeats that follow it.
    const STEP: usize = 96;
    const MAX_REPEATS: usize = 16;

    let width = class_width(class_count);
    let mut classes = [0; 256 + STEP];
    let (mut letter, mut at, mut class) = (0, 0, class_count);
    // Each step takes one item of any kind and the one-bit items after it, with selects in place
    // of branches, because the kinds come in no order that a CPU could predict.
    while letter < 256 {
        let bits = peek(coded, at) as usize;
        let (kind, field) = (bits & 7, bits >> 3);
        let item_len = [1, 3, 1, 3 + width, 1, 3, 1, 3 + RUN_BITS][kind];
        let stepped = class.wrapping_add_signed([0, 1, 0, 0, 0, -1, 0, 0][kind]);
        class =
            std::hint::select_unpredictable(kind == 3, field & low_bits(width) as usize, stepped);
        let run = if kind == 7 { MIN_RUN + field % (1 << RUN_BITS) } else { 1 };
        if class > class_count || letter + run > 256 {
            return Err(Error::new("an alphabet's map is not valid"));
        }
        let repeats = (bits >> item_len | 1 << MAX_REPEATS).trailing_zeros() as usize;
        let repeats = repeats.min(256 - letter - run);
        classes[letter..][..STEP].fill(class as u8);
        letter += run + repeats;
        at += item_len + repeats;
    }
    take(coded, at.div_ceil(8))?;
    Ok(std::array::from_fn(|letter| classes[letter]))
}
