//! The encoder's side of a segment: from matches to streams, and from streams to bytes.

use std::ops::Range;

use super::format::*;
use super::parse::Match;
use crate::kernels::Field;
use crate::rows::bits::{BitWriter, WRITER_SLACK};
use crate::rows::{Counts, Plan, StreamWriter, count, room};

/// A segment's streams, in the order in which they are written.
pub(super) const LITERALS: usize = 0;
pub(super) const TOKENS: usize = 1;
pub(super) const LITERAL_LENS: usize = 2;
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
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        input: &[u8],
        range: Range<usize>,
        max_literals: usize,
        matches: &[Match],
        recent_offsets: &mut [u32; 3],
    ) {
        let [literals, tokens, literal_lens, match_lens, offset_letters] = &mut self.buffers;
        let literals = room(literals, max_literals + STRIDE);
        let [tokens, literal_lens, match_lens] =
            [tokens, literal_lens, match_lens].map(|buffer| room(buffer, matches.len()));
        let offsets = room(&mut self.offsets, matches.len());
        self.long_lens.clear();

        let mut at = matches.first().map_or(range.end, |first| first.start as usize);
        let mut literal_count = at - range.start;
        literals[..literal_count].copy_from_slice(&input[range.start..at]);
        self.first_literals = literal_count;

        // Each stream is written whether or not it takes the letter, which saves a branch.
        let (mut long_runs, mut long_matches, mut new_offsets) = (0, 0, 0);
        let mut recent = *recent_offsets;
        for (found, token) in matches.iter().zip(tokens) {
            let (run, len) = (found.start as usize - at, found.len as usize - MIN_MATCH);
            match input.get(at..at + STRIDE) {
                Some(stride) if run <= STRIDE => {
                    literals[literal_count..literal_count + STRIDE].copy_from_slice(stride);
                }
                _ => literals[literal_count..][..run].copy_from_slice(&input[at..][..run]),
            }
            literal_count += run;
            at += run + len + MIN_MATCH;

            literal_lens[long_runs] = len_letter(run, &mut self.long_lens);
            long_runs += usize::from(overflows(LITERAL_LEN, run));
            match_lens[long_matches] = len_letter(len, &mut self.long_lens);
            long_matches += usize::from(overflows(MATCH_LEN, len));
            let source = source_of(recent, found.offset);
            recent = promote(recent, source, found.offset);
            offsets[new_offsets] = found.offset;
            new_offsets += usize::from(source == NEW_OFFSET);
            *token = token_of(run, len, source);
        }
        *recent_offsets = recent;

        self.last_literals = range.end - at;
        literals[literal_count..][..self.last_literals].copy_from_slice(&input[at..range.end]);
        literal_count += self.last_literals;
        for (letter, &offset) in room(offset_letters, new_offsets).iter_mut().zip(&*offsets) {
            *letter = offset_letter(offset);
        }
        self.lens = [literal_count, matches.len(), long_runs, long_matches, new_offsets];
        self.input_len = range.len();
        self.statistics = std::array::from_fn(|stream| count(self.stream(stream)));
    }
}

#[inline(always)]
pub(super) fn overflows(field: Field, len: usize) -> bool {
    len >= usize::from(field.max)
}

/// The token for `run` literals and a match that is `len` longer than the shortest.
#[inline(always)]
pub(super) fn token_of(run: usize, len: usize, source: u8) -> u8 {
    let bits = |field: Field, len: usize| (len.min(field.max.into()) as u8) << field.shift;
    bits(LITERAL_LEN, run) | bits(MATCH_LEN, len) | source << SOURCE.shift
}

/// The overflow letter for `len`. What it cannot hold goes to `long_lens`.
#[inline(always)]
fn len_letter(len: usize, long_lens: &mut Vec<u8>) -> u8 {
    if len < usize::from(LONG_LEN) {
        return len as u8;
    }
    std::hint::cold_path();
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
            *token |= token_of(run, 0, 0);
            piece.statistics[TOKENS][usize::from(*token)] += 1;
            if overflows(LITERAL_LEN, run) {
                let letter = len_letter(run, &mut self.long_lens);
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
