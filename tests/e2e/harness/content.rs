//! Seeded file content.

pub(super) fn numbers(seed: u64) -> impl Iterator<Item = u64> {
    let step = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let scramble = |state: u64| (state ^ state >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    std::iter::successors(Some(seed), step).skip(2).map(scramble)
}

/// Bytes that no coder can shrink.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    numbers(seed).flat_map(|number| (number as u32).to_le_bytes()).take(len).collect()
}

/// Lines of words from a small vocabulary.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    const WORDS: &str = "letter alphabet rank code set row tier stream segment block frame extent \
        entry index snapshot the a of in is to and each one first last next holds reads writes";
    let words: Vec<_> = WORDS.split(' ').collect();
    let mut text = Vec::with_capacity(len + 16);
    let mut numbers = numbers(seed);
    while text.len() < len {
        let number = numbers.next().unwrap() as usize;
        text.extend(words[number % words.len()].bytes());
        text.push(if (number >> 16).is_multiple_of(9) { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}
