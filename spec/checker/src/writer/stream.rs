//! Writes one stream of codec-lz.md.

use super::fields::LowBits;
use crate::decoder::stream::{BATCH, Code, ONE_LETTER, RAW, Tier, classes};
use crate::dice::Dice;
use std::cmp::Reverse;

pub enum Alphabet {
    List(Vec<u8>),
    /// The class of each of the 256 letters.
    Map(Vec<usize>),
}

/// Tame dice write the forms "raw" and "one letter" only.
pub fn any_form(letters: &[u8], dice: &mut Dice) -> Vec<u8> {
    let Some(&first) = letters.first() else { return Vec::new() };
    if letters.iter().all(|&letter| letter == first) && !dice.oddly(3) {
        return vec![ONE_LETTER, first];
    }
    if !dice.wild || dice.oddly(8) {
        return [&[RAW], letters].concat();
    }
    let wanted = letters_to_code(letters, dice);
    let mut tiers: Vec<Tier> = (0..dice.between(1, 3)).map(|_| any_tier(dice)).collect();
    let last = tiers.len() - 1;
    let escape_group = tiers[last].escape_group.take();
    if classes(&tiers).concat().len().min(255) < wanted.len() || dice.oddly(4) {
        tiers[last].escape_group = escape_group;
    }
    let alphabet = any_alphabet(wanted, &classes(&tiers), dice);
    coded(letters, &tiers, &alphabet, dice)
}

fn any_tier(dice: &mut Dice) -> Tier {
    let set = dice.between(1, 5);
    Tier { set, escape_group: Some(dice.between(0, set)) }
}

/// Each letter that occurs, mostly with the commonest first.
fn letters_to_code(letters: &[u8], dice: &mut Dice) -> Vec<u8> {
    let mut counts = [0usize; 256];
    for &letter in letters {
        counts[usize::from(letter)] += 1;
    }
    let mut wanted: Vec<u8> = (0..=255).filter(|&letter| counts[usize::from(letter)] > 0).collect();
    wanted.sort_by_key(|&letter| Reverse(counts[usize::from(letter)]));
    if dice.oddly(3) {
        dice.shuffle(&mut wanted);
    }
    wanted
}

/// Gives a code to as many of `wanted` as there is room for.
fn any_alphabet(mut wanted: Vec<u8>, classes: &[Vec<Code>], dice: &mut Dice) -> Alphabet {
    let mut slots: Vec<usize> =
        classes.iter().enumerate().flat_map(|(class, codes)| vec![class; codes.len()]).collect();
    if wanted.len() > 1 && wanted.len() <= slots.len().min(255) && dice.oddly(2) {
        // A spare code will stand for it.
        wanted.retain(|&letter| letter != 0);
        slots.truncate(wanted.len());
    }
    if dice.oddly(2) {
        if dice.oddly(2) {
            dice.shuffle(&mut slots);
        }
        let mut map = vec![classes.len(); 256];
        for (letter, class) in wanted.into_iter().zip(slots) {
            map[usize::from(letter)] = class;
        }
        return Alphabet::Map(map);
    }
    let room = slots.len().min(255);
    wanted.truncate(room);
    for _ in 0..dice.between(0, room - wanted.len()) {
        let extra = if dice.oddly(2) { *dice.pick(&wanted) } else { dice.any() as u8 };
        wanted.insert(dice.between(0, wanted.len()), extra);
    }
    Alphabet::List(wanted)
}

/// Each letter takes any of its codes, or goes raw if the last tier has an escape.
pub fn coded(letters: &[u8], tiers: &[Tier], alphabet: &Alphabet, dice: &mut Dice) -> Vec<u8> {
    let descriptor = |tier: &Tier| (tier.set | tier.escape_group.map_or(0, |k| k + 1) << 3) as u8;
    let mut out: Vec<u8> = tiers.iter().map(descriptor).collect();
    let escapes: Vec<usize> = tiers.iter().filter_map(|tier| tier.escape()).collect();
    let has_raw = escapes.len() == tiers.len();
    out.extend(has_raw.then_some(0));
    let classes = classes(tiers);
    out.extend(match alphabet {
        Alphabet::List(list) => [&[list.len() as u8], &list[..]].concat(),
        Alphabet::Map(map) => [vec![0], map_bits(map, classes.len(), dice)].concat(),
    });

    let codes_of = codes_by_letter(alphabet, &classes);
    let mut words = vec![Vec::new(); tiers.len()];
    let mut raw = Vec::new();
    for &letter in letters {
        let codes = &codes_of[usize::from(letter)];
        let escaped = if has_raw && (codes.is_empty() || dice.oddly(16)) {
            raw.push(letter);
            tiers.len()
        } else {
            let code = dice.pick(codes);
            words[code.tier].push(code.word);
            code.tier
        };
        for tier in 0..escaped {
            words[tier].push(escapes[tier]);
        }
    }
    for (tier, words) in tiers.iter().zip(words) {
        out.extend(rows(*tier, &words, dice));
    }
    [out, raw].concat()
}

fn codes_by_letter(alphabet: &Alphabet, classes: &[Vec<Code>]) -> Vec<Vec<Code>> {
    let mut codes_of = vec![Vec::new(); 256];
    let mut give = |codes: &[Code], letters: Vec<u8>| {
        for (&code, letter) in codes.iter().zip(letters.into_iter().chain(std::iter::repeat(0))) {
            codes_of[usize::from(letter)].push(code);
        }
    };
    match alphabet {
        Alphabet::List(list) => give(&classes.concat(), list.clone()),
        Alphabet::Map(map) => {
            for (class, codes) in classes.iter().enumerate() {
                give(
                    codes,
                    (0..=255).filter(|&letter| map[usize::from(letter)] == class).collect(),
                );
            }
        }
    }
    codes_of
}

fn map_bits(map: &[usize], class_count: usize, dice: &mut Dice) -> Vec<u8> {
    let mut bits = LowBits::default();
    let (mut current, mut letter) = (class_count, 0);
    while let Some(&class) = map.get(letter) {
        let run = map[letter..].iter().take(73).take_while(|&&other| other == current).count();
        let is_spelled_out = dice.oddly(10);
        let mut taken = 1;
        match class as isize - current as isize {
            0 if run >= 10 && !dice.oddly(4) => {
                taken = if dice.oddly(2) { dice.between(10, run) } else { run };
                bits.push(0b111 | (taken - 10) << 3, 9);
            }
            0 if !is_spelled_out => bits.push(0, 1),
            1 if !is_spelled_out => bits.push(0b001, 3),
            -1 if !is_spelled_out => bits.push(0b101, 3),
            _ => bits.push(0b011 | class << 3, 4 + class_count.ilog2() as usize),
        }
        current = class;
        letter += taken;
    }
    bits.padded(dice)
}

fn rows(tier: Tier, words: &[usize], dice: &mut Dice) -> Vec<u8> {
    let (mut first, mut second) = (LowBits::default(), LowBits::default());
    for batch in words.chunks(BATCH) {
        for place in 0..tier.set {
            for &word in batch {
                let digit = tier.digit(word, place);
                first.push(digit.min(1), 1);
                if digit > 0 {
                    second.push(digit - 1, 1);
                }
            }
        }
    }
    [first.padded(dice), second.padded(dice)].concat()
}
