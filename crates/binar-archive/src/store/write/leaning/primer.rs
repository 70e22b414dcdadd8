//! The primer: the most common stretches of a sample of the input, which every block leans on.

use std::collections::BinaryHeap;
use std::hint::select_unpredictable;
use std::ops::Range;

use binar_format::Leaning;

use super::Reach;

/// The sample is this many times the primer's length.
const SAMPLE_FACTOR: usize = 8;

/// The primer takes this part of the input at most. It is stored twice, and has to earn that.
const INPUT_FACTOR: u64 = 256;

/// A shorter primer would not pay for the gap between its copies.
const MIN_LEN: usize = 32 << 10;

/// The sample is taken in pieces of this length, and the primer chosen in stretches of that.
const PIECE_LEN: usize = 4 << 10;
const STRETCH_LEN: usize = 256;

/// One in 2^this of the sample's 8-byte windows is fingerprinted.
const SPARSENESS: u32 = 3;

/// A fingerprint is worth the number of other pieces that hold it, up to this. A stretch is taken
/// only if its 32 or so are worth `MIN_SCORE` together.
const MAX_WORTH: u16 = 64;
const MIN_SCORE: u32 = 8;

const SLOT_BITS: u32 = 20;

/// How many pieces of the sample hold each fingerprint. One that is seen once gives way to another.
struct Census(Vec<Seen>);

#[derive(Clone, Copy, Default)]
struct Seen {
    print: u32,
    pieces: u16,
    last_piece: u16,
}

/// Nothing here branches on what a slot holds, so that many slots are fetched at once.
impl Census {
    fn slot_of(print: u32) -> u32 {
        print >> (32 - SLOT_BITS)
    }

    fn count(&mut self, print: u32, piece: u16) {
        let seen = &mut self.0[Self::slot_of(print) as usize];
        let is_same = seen.print == print;
        let pieces =
            select_unpredictable(is_same, seen.pieces + u16::from(seen.last_piece != piece), 1);
        let new = Seen { print, pieces, last_piece: piece };
        *seen = select_unpredictable(is_same | (seen.pieces <= 1), new, *seen);
    }

    /// For each stretch, the slots of those of its fingerprints that other pieces hold too.
    fn shared_slots(&self, prints: ByStretch) -> ByStretch {
        let ByStretch { mut numbers, mut starts } = prints;
        let (mut from, mut kept) = (0, 0);
        for end in &mut starts {
            for at in from..*end {
                let (print, slot) = (numbers[at], Self::slot_of(numbers[at]));
                let seen = self.0[slot as usize];
                numbers[kept] = slot;
                kept += usize::from((seen.print == print) & (seen.pieces > 1));
            }
            from = std::mem::replace(end, kept);
        }
        ByStretch { numbers, starts }
    }

    /// What each slot is worth. Unlike the census, this fits a core's cache.
    fn into_worths(self) -> Vec<u8> {
        self.0.iter().map(|seen| seen.pieces.saturating_sub(1).min(MAX_WORTH) as u8).collect()
    }
}

/// A list of numbers for each stretch of the sample.
#[derive(Default)]
struct ByStretch {
    numbers: Vec<u32>,
    starts: Vec<usize>,
}

impl ByStretch {
    fn fingerprints(sample: &[u8]) -> Self {
        let Self { mut numbers, mut starts } = Self::default();
        binern::lz::anchors::<1>(sample, SPARSENESS, |at, hash| {
            starts.resize(at / STRETCH_LEN + 1, numbers.len());
            numbers.push((hash >> 32) as u32);
        });
        starts.push(numbers.len());
        Self { numbers, starts }
    }

    fn of(&self, stretch: u32) -> &[u32] {
        &self.numbers[self.starts[stretch as usize]..self.starts[stretch as usize + 1]]
    }
}

pub(in crate::store::write) struct Primer {
    /// Where it lies in the content.
    pub range: Range<u64>,
    pub bytes: Vec<u8>,
}

impl Primer {
    /// The offsets in an input of `total` bytes at which to take the pieces of a sample, and their length.
    pub fn sampling(reach: &Reach, total: u64) -> (impl Iterator<Item = u64> + use<>, usize) {
        let len = (total / INPUT_FACTOR).min(reach.primer as u64) as usize;
        let pieces = if len < MIN_LEN { 0 } else { (len * SAMPLE_FACTOR / PIECE_LEN) as u64 };
        ((0..pieces).map(move |piece| total / pieces * piece), PIECE_LEN)
    }

    /// The primer for a sample, the best of it last, where offsets are shortest. It is empty if
    /// too little in the sample repeats.
    pub fn distil(sample: &[u8]) -> Vec<u8> {
        let mut census = Census(vec![Seen::default(); 1 << SLOT_BITS]);
        let prints = ByStretch::fingerprints(sample);
        let stretches = 0..(prints.starts.len() - 1).min(sample.len() / STRETCH_LEN) as u32;
        for stretch in stretches.clone() {
            let piece = (stretch as usize * STRETCH_LEN / PIECE_LEN + 1) as u16;
            prints.of(stretch).iter().for_each(|&print| census.count(print, piece));
        }
        let slots = census.shared_slots(prints);
        let mut worths = census.into_worths();

        let score = |worths: &[u8], stretch| -> u32 {
            slots.of(stretch).iter().map(|&slot| u32::from(worths[slot as usize])).sum()
        };
        let mut queue: BinaryHeap<_> = stretches.map(|it| (score(&worths, it), it)).collect();
        let (mut chosen, wanted) = (Vec::new(), sample.len() / SAMPLE_FACTOR / STRETCH_LEN);
        while chosen.len() < wanted
            && let Some((before, stretch)) = queue.pop().filter(|&(before, _)| before >= MIN_SCORE)
        {
            // Scores only fall, so one that has nearly held is still about the best.
            let now = score(&worths, stretch);
            if now < before - before / 4 {
                queue.push((now, stretch));
                continue;
            }
            slots.of(stretch).iter().for_each(|&slot| worths[slot as usize] = 0);
            chosen.push(stretch);
        }
        let unit = Leaning::PRIMER_UNIT as usize / STRETCH_LEN;
        chosen.truncate(if chosen.len() * STRETCH_LEN < MIN_LEN {
            0
        } else {
            chosen.len() / unit * unit
        });
        let bytes = chosen
            .iter()
            .rev()
            .map(|&stretch| &sample[stretch as usize * STRETCH_LEN..][..STRETCH_LEN]);
        bytes.collect::<Vec<_>>().concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_repeats_makes_a_primer() {
        let mut sample = vec![0; 8 << 20];
        blake3::Hasher::new().finalize_xof().fill(&mut sample);
        assert_eq!(Primer::distil(&sample).len(), 0);
        sample.copy_within(..64 << 10, 1 << 20);
        let primer = Primer::distil(&sample);
        assert!((MIN_LEN..=64 << 10).contains(&primer.len()), "{}", primer.len());
    }
}
