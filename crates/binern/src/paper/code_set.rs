//! The code sets: from a rank to its code and back, by additions and shifts alone.

/// Set 16 is the first to hold every 24-bit letter, and its codes have at most 32 bits.
const LAST_SET: usize = 16;

/// `WORDS[n][k]` counts the words of `n` ternary digits with `k` that are not zero: C(n,k) * 2^k.
static WORDS: [[u32; LAST_SET + 1]; LAST_SET + 1] = {
    let mut words = [[0; LAST_SET + 1]; LAST_SET + 1];
    words[0][0] = 1;
    let mut n = 1;
    while n <= LAST_SET {
        words[n][0] = 1;
        let mut k = 1;
        while k <= n {
            words[n][k] = words[n - 1][k] + 2 * words[n - 1][k - 1];
            k += 1;
        }
        n += 1;
    }
    words
};

/// `FIRST[n][k]` is the first rank of group `k` in set `n`. After the last group it is 3^n.
static FIRST: [[u32; LAST_SET + 2]; LAST_SET + 1] = {
    let mut first = [[0; LAST_SET + 2]; LAST_SET + 1];
    let mut n = 0;
    while n <= LAST_SET {
        let mut k = 0;
        while k <= LAST_SET {
            first[n][k + 1] = first[n][k] + WORDS[n][k];
            k += 1;
        }
        n += 1;
    }
    first
};

/// One code of a [`CodeSet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The code, in the low `len` bits. Its first bit is the highest of them.
    pub bits: u32,
    /// The length in bits, 1 to 32.
    pub len: u8,
}

/// A fixed list of prefix codes, shortest first.
///
/// Set `n` holds every word of `n` ternary digits, with 0 written as `0`, 1 as `10` and 2 as `11`.
/// Set 0 stands for the codes `0` and `1`, which serve an alphabet of up to two letters.
///
/// ```
/// use binern::paper::{Code, CodeSet};
///
/// let set = CodeSet::for_alphabet(9).unwrap();
/// assert_eq!(set.number(), 2);
/// assert_eq!(set.code(3), Some(Code { bits: 0b100, len: 3 }));
/// assert_eq!(set.rank(0b100 << 29), (3, 3));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeSet(u8);

impl CodeSet {
    pub(super) const ONE_BIT: Self = Self(0);

    /// The smallest set with a code for each of `letters` letters, or `None` above 3^16.
    pub fn for_alphabet(letters: usize) -> Option<Self> {
        (0..=LAST_SET as u8).map(Self).find(|set| letters <= set.capacity())
    }

    /// The set's number, `n`.
    pub fn number(self) -> u8 {
        self.0
    }

    /// The code of `rank`, counted from 0, or `None` past the end of the set.
    pub fn code(self, rank: u32) -> Option<Code> {
        ((rank as usize) < self.capacity()).then(|| self.code_of(rank))
    }

    /// The rank and the length of the code that starts at the highest bit of `window`.
    #[inline]
    pub fn rank(self, mut window: u32) -> (u32, u8) {
        if self == Self::ONE_BIT {
            return (window >> 31, 1);
        }
        let n = usize::from(self.0);
        let (mut non_zero, mut twos) = (0, 0);
        for _ in 0..n {
            let marked = window >> 31;
            non_zero = non_zero << 1 | marked;
            twos = twos << 1 | (window >> 30) & marked;
            window <<= 1 + marked;
        }
        // From the last digit back, count the words of the group that first differ from this one
        // there, by a smaller digit.
        let (mut before, mut k) = (0, 0);
        for words in &WORDS[..n] {
            let with_one = words[k] & (twos & 1).wrapping_neg();
            let with_zero = words[k + 1] & (non_zero & 1).wrapping_neg();
            before += with_zero + with_one;
            k += (non_zero & 1) as usize;
            non_zero >>= 1;
            twos >>= 1;
        }
        (FIRST[n][k] + before, self.0 + k as u8)
    }

    pub(super) fn capacity(self) -> usize {
        FIRST[usize::from(self.0)][LAST_SET + 1].max(2) as usize
    }

    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The length of the code of `rank`, which is within the set.
    #[inline]
    pub(super) fn code_len(self, rank: u32) -> u8 {
        if self == Self::ONE_BIT {
            return 1;
        }
        let n = usize::from(self.0);
        self.0 + FIRST[n][1..=n].iter().map(|&first| u8::from(first <= rank)).sum::<u8>()
    }

    /// The code of `rank`, which is within the set.
    #[inline]
    pub(super) fn code_of(self, rank: u32) -> Code {
        if self == Self::ONE_BIT {
            return Code { bits: rank, len: 1 };
        }
        let n = usize::from(self.0);
        let len = self.code_len(rank);
        let mut k = usize::from(len - self.0);
        let mut index = rank - FIRST[n][k];
        let mut bits = 0;
        // Words that go on with 0 come first, then those with 1, then as many with 2.
        for words in WORDS[..n].iter().rev() {
            let marked = u32::from(index >= words[k]);
            index -= words[k] & marked.wrapping_neg();
            k -= marked as usize;
            let two = u32::from(index >= words[k]);
            index -= words[k] & two.wrapping_neg();
            bits = (bits << 1 | marked) << marked | two;
        }
        Code { bits, len }
    }
}
