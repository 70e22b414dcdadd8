//! Payloads that break one rule of codec.md or codec-lz.md. Where a lax decoder would give bytes, the
//! file's CRC is that of those bytes, so only the rule itself can refuse them.

use super::Vectors;
use super::samples::*;
use crate::decoder::lz::{MOST_LITERALS, MOST_TOKENS};
use crate::dice::Dice;
use crate::model::method::{ADAPTIVE, BINERN, LZ};
use crate::writer::fields::LowBits;
use crate::writer::letters::{Pass, static_pass};

/// A name, a payload in hexadecimal, and the content.
type Case = (&'static str, &'static str, &'static [u8]);

const STATIC_CODER: &[Case] = &[
    ("STA-1-width-0", "00000000 01000000 01000000 61 00", b"a"),
    ("STA-1-width-25", "19000000 01000000 01000000 61 00", b"a"),
    ("STA-2-alphabet-form", "08000200 01000000 01000000 61 00", b"a"),
    ("STA-2-pass", "08000002 01000000 01000000 61 00", b"a"),
    ("STA-3-no-letters", "08000000 01000000 00000000 00", b"\0"),
    ("STA-3-more-than-the-content", "08000000 01000000 02000000 6162 00", b"a"),
    ("STA-3-more-than-the-width", "01010000 01000000 03000000 40 00", b"\0"),
    ("STA-4-set-too-large", "08010000 01000000 01000000 61 00", b"a"),
    ("STA-5-other-length", "08000000 02000000 01000000 61 00", b"a"),
    ("STA-6-width", "08000100 01000000 01000000 04000000 01000000 02000000 61 40 00", b"a"),
    ("STA-7-rank", "08000000 02000000 01000000 61 40", b"a\0"),
    ("STA-7-short-letter-too-early", "10000000 03000000 02000000 616263 c0", b"c\0c"),
    ("STA-8-last-code", "10000000 03000000 02000000 616263 00", b"abc"),
    ("STA-9-alphabet", "04000000 01000000 01000000 61 00", b"f"),
    ("STA-9-payload", "08000000 01000000 01000000 61 01", b"a"),
    ("STA-11-header", "08000000 01000000 010000", b"a"),
    ("STA-11-payload", "08000000 09000000 01000000 61 00", b"aaaaaaaaa"),
    ("STA-12-byte-after", "08000000 01000000 01000000 61 00 00", b"a"),
];

const ADAPTIVE_CODER: &[Case] = &[
    ("ADA-1-width-0", "00 61", b"a"),
    ("ADA-1-width-25", "19 61", b"a"),
    ("ADA-2-rank", "08 b080", b"a"),
    ("ADA-3-letter-entered-twice", "08 309840", b"aa"),
    ("ADA-4-cut-off", "08 30", b"`"),
    ("ADA-5-padding", "08 3081", b"a"),
    ("ADA-5-byte-after", "08 3080 00", b"a"),
];

const LZ_BLOCKS: &[Case] = &[
    ("LZ-1-five-bytes", "00 8180808000 00 0061", b"a"),
    ("LZ-3-no-filter", "", b"a"),
    ("LZ-3-raw-letters", "00 02 00 0061", b"a\0"),
    ("LZ-3-second-row", "00 03 00 01 03 616263 06", b"abb"),
    ("LZ-3-segment-missing", "00 01 00 0061", b"a\0"),
    ("LZ-4-filter-2", "02 01 00 0061", b"a"),
    ("LZ-5-byte-after", "00 01 00 0061 00", b"a"),
    ("LZ-7-empty-segment", "00 00 00 01 00 0061", b"a"),
    ("LZ-8-literals-run-out", "00 01 01 0661 0602", b"aaaa"),
    ("LZ-9-recent-offset", "00 03 01 0661 0643 0603", b"aaa\0a"),
    ("LZ-9-new-offset", "00 01 01 0661 06c1 00 0600 01", b"a\0a"),
    ("LZ-10-match", "00 01 01 0661 0605", b"aaa"),
    ("LZ-10-literals", "00 02 00 0661", b"a"),
    ("LZ-11-low-bits-4", "00 09 01 0661 06c3 0609 04 0600", b"aaaaaaaaaaa"),
    ("ROW-1-set-0", "00 01 00 08 00 01 61 61", b"a"),
    ("ROW-1-set-7", "00 01 00 07 01 61 00", b"a"),
    ("ROW-1-escape-group", "00 01 00 19 00 01 61 00", b"a"),
    ("ROW-2-four-tiers", "00 01 00 09090901 01 61 01 00", b"a"),
    ("ROW-3-list-too-long", "00 01 00 01 04 61626364 00", b"a"),
];

pub(super) fn add(vectors: &mut Vectors) {
    for (method, cases) in [(BINERN, STATIC_CODER), (ADAPTIVE, ADAPTIVE_CODER), (LZ, LZ_BLOCKS)] {
        for (name, payload, content) in cases {
            vectors.add(name, with_payload(method, hex(payload), content));
        }
    }
    let second_pass = |inner: Vec<u8>| {
        static_pass(&inner, Pass { is_second: true, ..Pass::first(8) }, &mut Dice::tame())
    };
    let third_pass = second_pass(second_pass(hex(FIGURE_3)));
    vectors.add("STA-10-third-pass", with_payload(BINERN, third_pass, FIGURE_3_CONTENT));
    let byte_after = second_pass([hex(FIGURE_3), vec![0]].concat());
    vectors.add("STA-12-inside-a-second-pass", with_payload(BINERN, byte_after, FIGURE_3_CONTENT));

    let run_of = |payload, len| with_payload(LZ, hex(payload), &vec![b'a'; len]);
    vectors.add("LZ-6-literals", run_of("00 818010 00 0661", MOST_LITERALS + 1));
    vectors.add("LZ-6-tokens", run_of("00 818004 818004 0661 0601", 3 * (MOST_TOKENS + 1)));
    vectors.add_showing(
        "LZ-12-letter-24",
        &["LZ-9"],
        run_of("00 01 01 0661 06c1 00 0618 00000000", 3),
    );

    // Items as a value and a width. `FIRST` gives the next letter class 0, and `NONE` no code.
    const FIRST: (usize, usize) = (0b00_011, 5);
    const NONE: (usize, usize) = (0b10_011, 5);
    vectors.add("ROW-4-above", with_map(&[FIRST, NONE, (0b001, 3), NONE], 252));
    vectors.add("ROW-4-below", with_map(&[FIRST, (0b101, 3), NONE], 253));
    vectors.add("ROW-4-field", with_map(&[FIRST, (0b11_011, 5), NONE], 253));
    vectors.add("ROW-5-run-past-255", with_map(&[FIRST, NONE], 255));
    vectors.add("ROW-6-class-overfull", with_map(&[FIRST, FIRST, NONE], 253));
}

/// The one literal 0 in set 1, with a map of `items` and then runs over `rest` letters.
fn with_map(items: &[(usize, usize)], rest: usize) -> Vec<u8> {
    let mut map = LowBits::default();
    items.iter().for_each(|&(value, width)| map.push(value, width));
    for run in [73, 73, 73, rest - 3 * 73] {
        map.push(0b111 | (run - 10) << 3, 9);
    }
    with_payload(
        LZ,
        [hex("00 01 00 01 00"), map.padded(&mut Dice::tame()), vec![0]].concat(),
        b"\0",
    )
}
