//! Two hash tables, for long and short matches.
use super::*;
use crate::kernels::Kernels;

pub(in crate::lz) struct DoubleHash {
    kernels: Kernels,
    max: [u32; 2],
    bits: [u32; 2],
    long: Vec<u32>,
    short: Vec<u32>,
}
impl DoubleHash {
    pub(in crate::lz) fn new(kernels: Kernels, long: u32, short: u32) -> Self {
        Self { kernels, max: [long, short], bits: [0; 2], long: Vec::new(), short: Vec::new() }
    }
}
impl Parser for DoubleHash {
    fn reset(&mut self, len: usize) {
        self.bits = self.max.map(|max| max.min((len | 64).ilog2() + 1));
        for (table, bits) in [&mut self.long, &mut self.short].into_iter().zip(self.bits) {
            table.clear();
            table.resize(1 << bits, 0);
        }
    }
    fn parse(&mut self, stretch: Stretch, matches: &mut Vec<Match>) {
        let input = stretch.input;
        let end = stretch.end.min(input.len().saturating_sub(16));
        let (long, short) = (&mut self.long[..], &mut self.short[..]);
        let [long_shift, short_shift] = self.bits.map(|bits| 64 - bits);
        let (mut at, mut anchor, mut last) =
            (stretch.start.max(8), stretch.start, stretch.recent[0] as usize);
        self.kernels.run(
            #[inline(always)]
            || {
                while at + 1 < end {
                    let here = word(input, at);
                    let far = std::mem::replace(
                        &mut long[(hash(here, 8) >> long_shift) as usize],
                        at as u32,
                    ) as usize;
                    let near = std::mem::replace(
                        &mut short[(hash(here, 5) >> short_shift) as usize],
                        at as u32,
                    ) as usize;
                    let mut from = if word(input, at + 1 - last) as u32 == (here >> 8) as u32 {
                        at += 1;
                        at - last
                    } else if word(input, far) == here {
                        far
                    } else if word(input, near) as u32 == here as u32 {
                        let next = word(input, at + 1);
                        let far = std::mem::replace(
                            &mut long[(hash(next, 8) >> long_shift) as usize],
                            at as u32 + 1,
                        ) as usize;
                        if word(input, far) == next {
                            at += 1;
                            far
                        } else {
                            near
                        }
                    } else {
                        at += 1 + ((at - anchor) >> 8);
                        continue;
                    };
                    let (first, stop) = (at, at + common_len(input, from, at));
                    while at > anchor && from > 0 && input[at - 1] == input[from - 1] {
                        (at, from) = (at - 1, from - 1);
                    }
                    last = at - from;
                    matches.push(Match::new(at, stop - at, last));
                    (at, anchor) = (stop, stop);
                    if at < end {
                        for at in [first + 2, stop - 2, stop - 1] {
                            long[(hash(word(input, at), 8) >> long_shift) as usize] = at as u32;
                            short[(hash(word(input, at), 5) >> short_shift) as usize] = at as u32;
                        }
                    }
                }
            },
        );
    }
}
