//! A chain of tiers, and the classes into which it sorts the letters.

use std::ops::Range;

use super::sets::{MAX_SET, NO_WORD, SETS};
use crate::Error;

/// A further tier would save under 0.1% and cost every decoder another pass.
pub(crate) const MAX_TIERS: usize = 3;

/// The most groups that a chain has.
pub(crate) const MAX_CLASSES: usize = MAX_TIERS * (MAX_SET + 1);

/// The descriptor of letters stored as plain bytes.
pub(crate) const RAW: u8 = 0;

/// The descriptor of a stream that repeats one letter.
pub(crate) const ONE_LETTER: u8 = 6;

/// One code set, of which one code may be an escape to the next tier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tier {
    pub(crate) set: usize,
    /// The group whose first code is the escape.
    pub(crate) escape_group: Option<usize>,
}

impl Tier {
    pub(crate) fn escape_word(self) -> u8 {
        let set = &SETS[self.set];
        self.escape_group.map_or(NO_WORD, |group| set.words[set.group_starts[group]])
    }

    /// The ranks of a group's codes that stand for letters.
    pub(crate) fn letter_ranks(self, group: usize) -> Range<usize> {
        let starts = &SETS[self.set].group_starts;
        starts[group] + usize::from(self.escape_group == Some(group))..starts[group + 1]
    }
}

/// The letters of one group of one tier: all have codes of one length.
pub(crate) struct Class {
    pub(crate) tier: usize,
    /// The words that the class has for its letters.
    pub(crate) words: &'static [u8],
    /// The bits that one of its letters costs, with the escapes that lead to it.
    pub(crate) code_len: usize,
}

/// The tiers of a stream. Letters that escape from the last tier, or all if there is none, are raw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Chain {
    tiers: [Tier; MAX_TIERS],
    len: usize,
}

impl Chain {
    pub(crate) fn tiers(&self) -> &[Tier] {
        &self.tiers[..self.len]
    }

    pub(crate) fn with(mut self, tier: Tier) -> Self {
        self.tiers[self.len] = tier;
        self.len += 1;
        self
    }

    pub(crate) fn ends_raw(&self) -> bool {
        self.tiers().last().is_none_or(|tier| tier.escape_group.is_some())
    }

    /// The bits of the escapes that lead past the first `tiers` tiers.
    pub(crate) fn escape_len(&self, tiers: usize) -> usize {
        self.tiers[..tiers].iter().map(|tier| tier.set + tier.escape_group.unwrap_or(0)).sum()
    }

    pub(crate) fn class_count(&self) -> usize {
        self.tiers().iter().map(|tier| tier.set + 1).sum()
    }

    pub(crate) fn classes(&self) -> impl Iterator<Item = Class> {
        self.tiers().iter().enumerate().flat_map(move |(index, tier)| {
            let shortest = self.escape_len(index) + tier.set;
            (0..=tier.set).map(move |group| Class {
                tier: index,
                words: &SETS[tier.set].words[tier.letter_ranks(group)],
                code_len: shortest + group,
            })
        })
    }

    /// Appends one descriptor a tier.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        for tier in self.tiers() {
            out.push((tier.set | tier.escape_group.map_or(0, |group| group + 1) << 3) as u8);
        }
        if self.ends_raw() {
            out.push(RAW);
        }
    }

    pub(crate) fn read(coded: &mut &[u8]) -> Result<Self, Error> {
        let mut chain = Self::default();
        while chain.ends_raw() {
            let descriptor = super::take(coded, 1)?[0];
            if descriptor == RAW {
                break;
            }
            let (set, escape) = (usize::from(descriptor & 7), usize::from(descriptor >> 3));
            if !(1..=MAX_SET).contains(&set) || escape > set + 1 {
                return Err(Error::new("a tier's descriptor is not valid"));
            }
            if chain.len == MAX_TIERS {
                return Err(Error::new("a stream has too many tiers"));
            }
            chain = chain.with(Tier { set, escape_group: escape.checked_sub(1) });
        }
        Ok(chain)
    }
}
