//! The BIN@ERN code sets 1 to 5. A code is named by its *word*: its digits read as a ternary number.

/// The largest set whose words fit in a byte, which the vector kernels rely on.
pub(crate) const MAX_SET: usize = 5;

/// The number of codes in each set.
pub(crate) const SET_LEN: [usize; MAX_SET + 1] = [1, 3, 9, 27, 81, 243];

/// A byte that is no set's word.
pub(crate) const NO_WORD: u8 = u8::MAX;

/// One code set, in the paper's order: by number of non-zero digits, then by word.
pub(crate) struct Set {
    /// The word of each rank.
    pub(crate) words: [u8; SET_LEN[MAX_SET]],
    /// The first rank of the group with that many non-zero digits; one more entry ends the last.
    pub(crate) group_starts: [usize; MAX_SET + 2],
}

pub(crate) static SETS: [Set; MAX_SET + 1] =
    [Set::new(0), Set::new(1), Set::new(2), Set::new(3), Set::new(4), Set::new(5)];

impl Set {
    const fn new(digits: usize) -> Self {
        let mut set = Self { words: [NO_WORD; SET_LEN[MAX_SET]], group_starts: [0; MAX_SET + 2] };
        let (mut group, mut rank) = (0, 0);
        while group <= digits {
            let mut word = 0;
            while word < SET_LEN[digits] {
                if non_zero_digits(word) == group {
                    set.words[rank] = word as u8;
                    rank += 1;
                }
                word += 1;
            }
            group += 1;
            set.group_starts[group] = rank;
        }
        set
    }
}

const fn non_zero_digits(word: usize) -> usize {
    if word == 0 { 0 } else { !word.is_multiple_of(3) as usize + non_zero_digits(word / 3) }
}
