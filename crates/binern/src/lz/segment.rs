//! The encoder's side of a segment: from matches to streams, and from streams to bytes.

use std::ops::Range;

use super::format::*;
use super::parse::Match;
use crate::kernels::{BATCH, Field, Kernels};
use crate::rows::bits::{BitWriter, WRITER_SLACK};
use crate::rows::{Counts, Plan, StreamWriter, count, room};

/// A segment's streams, in the order in which they are written.
pub(super) const LITERALS: usize = 0;
pub(super) const TOKENS: usize = 1;
pub(super) const LITERAL_LENS: usize = 2;
pub(super) const MATCH_LENS: usize = 3;
pub(super) const OFFSETS: usize = 4;
pub(super) const STREAMS: usize = 5;

/// The counts of every stream's letters, the offset letters with all their low bits.
pub(super) type Statistics = [Counts; STREAMS];

/// The literals that are copied at once.
const STRIDE: usize = 16;

/// The streams of a stretch of input, not yet given to a segment.
///
/// Its first token says that no literals precede it. [`Segment::append`] puts that right, because
/// the segment's last literals add to the piece's first.
pub(super) struct Piece {
    buffers: [Vec<u8>; STREAMS],
    lens: [usize; STREAMS],
    /// For every token, the letters of its literal length and of its match length.
    len_letters: [Vec<u8>; 2],
    offsets: Vec<u32>,
    long_lens: Vec<u8>,
    first_literals: usize,
    last_literals: usize,
    input_len: usize,
    pub(super) statistics: Statistics,
}

impl Piece {
    pub(super) fn new() -> Self {
        Self {
            buffers: Default::default(),
            lens: [0; STREAMS],
            len_letters: Default::default(),
            offsets: Vec::new(),
            long_lens: Vec::new(),
            first_literals: 0,
            last_literals: 0,
            input_len: 0,
            statistics: [[0; 256]; STREAMS],
        }
    }

    pub(super) fn stream(&self, stream: usize) -> &[u8] {
        &self.buffers[stream][..self.lens[stream]]
    }

    /// Takes `range` of `input`, of which `matches` cover all but at most `max_literals` bytes.
    ///
    /// Several small loops are quicker than one that runs out of registers.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        kernels: Kernels,
        (input, range): (&[u8], Range<usize>),
        max_literals: usize,
        matches: &[Match],
        recent: &mut [u32; 3],
    ) {
        let [literals, tokens, literal_lens, match_lens, offset_letters] = &mut self.buffers;
        let literals = room(literals, max_literals + STRIDE);
        let [runs, lens] = &mut self.len_letters;
        let (runs, lens) = (room(runs, matches.len()), room(lens, matches.len()));
        self.long_lens.clear();

        let mut at = matches.first().map_or(range.end, |first| first.start as usize);
        self.first_literals = at - range.start;
        literals[..self.first_literals].copy_from_slice(&input[range.start..at]);
        let mut literal_count = self.first_literals as u32;
        for ((found, run_letter), len_letter) in matches.iter().zip(&mut *runs).zip(&mut *lens) {
            let (run, len) = (found.start as usize - at, found.len as usize - MIN_MATCH);
            let to = literal_count as usize;
            (*run_letter, *len_letter) = (run as u8, len as u8);
            if run <= STRIDE && len < LONG_LEN.into() && at + STRIDE <= input.len() {
                literals[to..to + STRIDE].copy_from_slice(&input[at..at + STRIDE]);
            } else {
                std::hint::cold_path();
                literals[to..to + run].copy_from_slice(&input[at..at + run]);
                *run_letter = letter_of(run, &mut self.long_lens);
                *len_letter = letter_of(len, &mut self.long_lens);
            }
            literal_count += run as u32;
            at = found.end();
        }
        self.last_literals = range.end - at;
        literals[literal_count as usize..][..self.last_literals]
            .copy_from_slice(&input[at..range.end]);

        let (tokens, offsets) =
            (room(tokens, matches.len()), room(&mut self.offsets, matches.len()));
        let (mut new_offsets, mut latest) = (0, *recent);
        for (found, token) in matches.iter().zip(&mut *tokens) {
            *token = source_of(latest, found.offset);
            latest = promote(latest, *token, found.offset);
            offsets[new_offsets] = found.offset;
            new_offsets += usize::from(*token == NEW_OFFSET);
        }
        *recent = latest;
        for ((token, &run), &len) in tokens.iter_mut().zip(&*runs).zip(&*lens) {
            *token = token_of(run, len, *token);
        }
        for (letter, &offset) in room(offset_letters, new_offsets).iter_mut().zip(&*offsets) {
            *letter = offset_letter(offset);
        }

        self.lens = [
            literal_count as usize + self.last_literals,
            matches.len(),
            kernels.keep_from(LITERAL_LEN.max, runs, room(literal_lens, matches.len() + BATCH)),
            kernels.keep_from(MATCH_LEN.max, lens, room(match_lens, matches.len() + BATCH)),
            new_offsets,
        ];
        self.input_len = range.len();
        self.statistics = std::array::from_fn(|stream| count(self.stream(stream)));
    }
}

/// The token for a match, from its source and the letters of its two lengths.
#[inline(always)]
pub(super) fn token_of(run: u8, len: u8, source: u8) -> u8 {
    let bits = |field: Field, letter: u8| letter.min(field.max) << field.shift;
    bits(LITERAL_LEN, run) | bits(MATCH_LEN, len) | source << SOURCE.shift
}

/// The overflow letter for `len`. What it cannot hold goes to `long_lens`.
#[inline(always)]
fn letter_of(len: usize, long_lens: &mut Vec<u8>) -> u8 {
    if len < usize::from(LONG_LEN) {
        return len as u8;
    }
    write_number(len - usize::from(LONG_LEN), long_lens);
    LONG_LEN
}

/// The streams of the segment being gathered.
pub(super) struct Segment {
    pub(super) streams: [Vec<u8>; STREAMS],
    offsets: Vec<u32>,
    long_lens: Vec<u8>,
    last_literals: usize,
    pub(super) input_len: usize,
    pub(super) statistics: Statistics,
    extra_bits: Vec<u8>,
}

impl Segment {
    pub(super) fn new() -> Self {
        Self {
            streams: Default::default(),
            offsets: Vec::new(),
            long_lens: Vec::new(),
            last_literals: 0,
            input_len: 0,
            statistics: [[0; 256]; STREAMS],
            extra_bits: Vec::new(),
        }
    }

    /// Whether the format's limits leave room for `piece`.
    pub(super) fn fits(&self, piece: &Piece) -> bool {
        let total = |stream: usize| self.streams[stream].len() + piece.lens[stream];
        total(LITERALS) <= MAX_LITERALS && total(TOKENS) <= MAX_TOKENS
    }

    pub(super) fn append(&mut self, piece: &mut Piece) {
        let run = self.last_literals + piece.first_literals;
        if piece.lens[TOKENS] == 0 {
            self.last_literals = run;
        } else {
            self.last_literals = piece.last_literals;
            let token = &mut piece.buffers[TOKENS][0];
            piece.statistics[TOKENS][usize::from(*token)] -= 1;
            let letter = letter_of(run, &mut self.long_lens);
            *token |= token_of(letter, 0, 0);
            piece.statistics[TOKENS][usize::from(*token)] += 1;
            if letter >= LITERAL_LEN.max {
                self.streams[LITERAL_LENS].push(letter);
                self.statistics[LITERAL_LENS][usize::from(letter)] += 1;
            }
        }
        for (index, stream) in self.streams.iter_mut().enumerate() {
            stream.extend_from_slice(piece.stream(index));
        }
        self.statistics = joined(&self.statistics, &piece.statistics);
        self.offsets.extend_from_slice(&piece.offsets[..piece.lens[OFFSETS]]);
        self.long_lens.extend_from_slice(&piece.long_lens);
        self.input_len += piece.input_len;
    }

    /// Appends the segment to `out`, and starts the next.
    #[inline(always)]
    pub(super) fn write(&mut self, writer: &mut StreamWriter, out: &mut Vec<u8>) {
        write_number(self.streams[LITERALS].len(), out);
        write_number(self.streams[TOKENS].len(), out);
        for (letters, counts) in self.streams[..OFFSETS].iter().zip(&self.statistics) {
            writer.write(letters, &Plan::new(counts), out);
        }
        if !self.offsets.is_empty() {
            let (low, plan) = plan_offsets(&self.statistics[OFFSETS]);
            let letters = &mut self.streams[OFFSETS];
            let mut bits =
                BitWriter::new(room(&mut self.extra_bits, letters.len() * 4 + WRITER_SLACK));
            let field = |offset: u32| {
                let high = (offset + OFFSET_BIAS) >> low;
                let width = 31 - high.leading_zeros();
                (u64::from(high ^ 1 << width), width as usize)
            };
            let (pairs, rest) = self.offsets.as_chunks();
            for &[first, second] in pairs {
                let (first, second) = (field(first), field(second));
                bits.put(first.0 | second.0 << first.1, first.1 + second.1);
            }
            rest.iter()
                .map(|&offset| field(offset))
                .for_each(|(value, width)| bits.put(value, width));
            let extra_len = bits.byte_len();
            letters.iter_mut().for_each(|letter| *letter = narrow_offset_letter(*letter, low));
            out.push(low as u8);
            writer.write(letters, &plan, out);
            out.extend_from_slice(&self.extra_bits[..extra_len]);
        }
        out.append(&mut self.long_lens);
        self.streams.iter_mut().for_each(Vec::clear);
        self.offsets.clear();
        (self.last_literals, self.input_len) = (0, 0);
        self.statistics = [[0; 256]; STREAMS];
    }
}

pub(super) fn joined(first: &Statistics, second: &Statistics) -> Statistics {
    let mut sum = *first;
    sum.as_flattened_mut()
        .iter_mut()
        .zip(second.as_flattened())
        .for_each(|(sum, count)| *sum += count);
    sum
}

/// The number of low bits that the offset letters are best given, and the plan for those letters.
/// Its size includes the low bits that are left out.
pub(super) fn plan_offsets(counts: &Counts) -> (u32, Plan) {
    let total: usize = counts.iter().map(|&count| count as usize).sum();
    let plan_with = |low: u32| {
        let mut narrowed = [0; 256];
        for (letter, count) in counts.iter().enumerate() {
            narrowed[usize::from(narrow_offset_letter(letter as u8, low))] += count;
        }
        let mut plan = Plan::new(&narrowed);
        plan.bits += total * (MAX_LOW_BITS - low) as usize;
        (low, plan)
    };
    let others = (1..=MAX_LOW_BITS).map(plan_with);
    others.fold(plan_with(0), |best, next| if next.1.bits < best.1.bits { next } else { best })
}
