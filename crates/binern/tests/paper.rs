//! The static and adaptive coders, against plain models that follow `spec/codec.md`.

use std::collections::BTreeMap;

use binern::paper::{self, Alphabet, CodeSet, LetterBits, Options, adaptive};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FIGURE_3: &[u8] = b"ABCDEEFFGGHHHIII";

fn width(bits: u8) -> LetterBits {
    LetterBits::new(bits).unwrap()
}

fn encode(input: &[u8], bits: Option<u8>, alphabet: Alphabet, second: Option<u8>) -> Vec<u8> {
    let mut options = Options::default();
    options.letter_bits = bits.map(width);
    options.alphabet = alphabet;
    options.recompress = second.map(width);
    let mut coded = vec![0xEE];
    paper::encode(input, &options, &mut coded).unwrap();
    assert_eq!(coded.remove(0), 0xEE, "encode appends");
    assert_eq!(decode(&coded, input.len()).as_deref(), Ok(input));
    coded
}

fn plain(input: &[u8], bits: u8) -> Vec<u8> {
    encode(input, Some(bits), Alphabet::Plain, None)
}

fn decode(coded: &[u8], len: usize) -> Result<Vec<u8>, &'static str> {
    let mut out = vec![0xEE; len];
    paper::decode(coded, &mut out).map(|()| out).map_err(|error| error.cause())
}

fn encode_adaptive(input: &[u8], bits: u8) -> Vec<u8> {
    let mut coded = Vec::new();
    adaptive::encode(input, width(bits), &mut coded).unwrap();
    assert_eq!(decode_adaptive(&coded, input.len()).as_deref(), Ok(input));
    coded
}

fn decode_adaptive(coded: &[u8], len: usize) -> Result<Vec<u8>, &'static str> {
    let mut out = vec![0xEE; len];
    adaptive::decode(coded, &mut out).map(|()| out).map_err(|error| error.cause())
}

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn letters(input: &[u8], bits: u8) -> Vec<String> {
    let text: String = input.iter().map(|byte| format!("{byte:08b}")).collect();
    text.as_bytes().chunks(bits.into()).map(|l| String::from_utf8_lossy(l).into()).collect()
}

fn pack(bits: &str) -> Vec<u8> {
    let byte = |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, at)| (bit & 1) << at).sum();
    bits.as_bytes().chunks(8).map(byte).collect()
}

fn code(alphabet_len: usize, rank: usize) -> String {
    let code = CodeSet::for_alphabet(alphabet_len).unwrap().code(rank as u32).unwrap();
    format!("{:0len$b}", code.bits, len = usize::from(code.len))
}

fn static_model(input: &[u8], bits: u8) -> Vec<u8> {
    let letters = letters(input, bits);
    let mut counts = BTreeMap::new();
    letters.iter().for_each(|letter| *counts.entry(letter.as_str()).or_insert(0) += 1);
    let mut ranked: Vec<&str> = counts.keys().copied().collect();
    ranked.sort_by_key(|letter| (letter.len() < bits.into(), -counts[letter]));
    let m = ranked.len();
    let codes: BTreeMap<_, _> = (0..m).map(|rank| (ranked[rank], code(m, rank))).collect();
    let payload: String = letters.iter().map(|letter| &codes[letter.as_str()][..]).collect();
    let start = [bits, CodeSet::for_alphabet(m).unwrap().number(), 0, 0];
    let header = [start, (input.len() as u32).to_le_bytes(), (m as u32).to_le_bytes()];
    [header.concat(), pack(&ranked.concat()), pack(&payload)].concat()
}

fn adaptive_model(input: &[u8], bits: u8) -> Vec<u8> {
    let mut list: Vec<(Option<String>, u32)> = vec![(None, 0)];
    let mut payload = format!("{bits:08b}");
    for letter in letters(input, bits) {
        if letter.len() < bits.into() {
            payload += &letter;
            break;
        }
        let known = list.iter().position(|entry| entry.0.as_ref() == Some(&letter));
        let rank = known.or(list.iter().position(|entry| entry.0.is_none())).unwrap();
        payload += &code(list.len(), rank);
        let first = list.iter().position(|entry| entry.1 == list[rank].1).unwrap();
        list.swap(first, rank);
        list[first].1 += 1;
        if known.is_none() {
            payload += &letter;
            if list.len() == 1 << bits {
                list[first].0 = Some(letter);
            } else {
                list.push((Some(letter), 1));
            }
        }
    }
    pack(&payload)
}

/// Bytes from an alphabet of any size, the low values more often.
fn inputs(max_len: usize) -> impl Strategy<Value = Vec<u8>> {
    let sizes = prop_oneof![1..=4u32, 1..=30u32, 1..=256u32, Just(256)];
    let len = prop_oneof![0..8usize, 0..max_len];
    (sizes, len, any::<u8>(), any::<u64>()).prop_map(|(size, len, mask, mut state)| {
        let mut next = move || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as u32 % size
        };
        (0..len).map(|_| next().min(next()) as u8 ^ mask).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2012),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    // spec: STA-13
    #[test]
    fn static_bytes_follow_the_model(input in inputs(1500), bits in 1..=24u8) {
        prop_assert_eq!(plain(&input, bits), static_model(&input, bits));
    }

    #[test]
    fn byte_letters_follow_the_model(input in inputs(6000)) {
        prop_assert_eq!(plain(&input, 8), static_model(&input, 8));
    }

    // spec: ADA-6
    #[test]
    fn adaptive_bytes_follow_the_model(input in inputs(1000), bits in 1..=24u8) {
        prop_assert_eq!(encode_adaptive(&input, bits), adaptive_model(&input, bits));
    }

    #[test]
    fn analysis_gives_the_real_size(input in inputs(4000), bits in 1..=24u8) {
        let sizes = paper::analyze(&input, width(bits)).unwrap();
        let [auto, plain, compressed] = [Alphabet::Auto, Alphabet::Plain, Alphabet::Compressed]
            .map(|form| encode(&input, Some(bits), form, None).len());
        prop_assert_eq!(auto, plain.min(compressed));
        prop_assert_eq!(sizes.coded_bytes, auto as u64);
        prop_assert!(sizes.entropy_bytes <= sizes.huffman_bytes);
        prop_assert!(sizes.huffman_bytes <= sizes.payload_bytes);
    }

    #[test]
    fn second_pass_codes_the_first(input in inputs(1500), bits in 1..=24u8, second in 1..=24u8) {
        for form in [Alphabet::Auto, Alphabet::Compressed] {
            let mut expected = encode(&encode(&input, Some(bits), form, None), Some(second), form, None);
            expected[3] = 1;
            prop_assert_eq!(encode(&input, Some(bits), form, Some(second)), expected);
        }
    }
}

#[test]
fn auto_width_is_the_smallest() {
    let triples: Vec<u8> =
        (0..900u32).flat_map(|i| [i * i % 7, 90 + i * i % 7, 200]).map(|b| b as u8).collect();
    for input in [&[][..], FIGURE_3, &[0; 999], &triples] {
        for form in [Alphabet::Auto, Alphabet::Plain, Alphabet::Compressed] {
            let each = (1..=24).map(|bits| encode(input, Some(bits), form, None));
            assert_eq!(Some(encode(input, None, form, None)), each.min_by_key(Vec::len));
        }
    }
    assert_eq!(paper::best_letter_bits(&triples), width(24));
}

#[test]
fn figures_3_and_4() {
    let coded = plain(FIGURE_3, 8);
    assert_eq!(coded[..12], hex("08 02 00 00 10 00 00 00 09 00 00 00"));
    assert_eq!(&coded[12..21], b"HIEFGABCD");
    assert_eq!(coded[21..], pack("1010101111101111011011100100110110000000010010010"));
}

#[test]
fn analysis_of_a_known_distribution() {
    // Counts 32, 16, 8, 4, 4: Huffman meets the entropy at 120 bits, and set 2 takes 160.
    let input = [&[1; 32][..], &[2; 16], &[3; 8], &[4; 4], &[5; 4]].concat();
    let sizes = paper::analyze(&input, LetterBits::BYTE).unwrap();
    assert_eq!((sizes.letter_bits, sizes.alphabet_len, sizes.code_set), (8, 5, 2));
    assert_eq!((sizes.entropy_bytes, sizes.huffman_bytes, sizes.payload_bytes), (15, 15, 20));
    assert_eq!(sizes.coded_bytes, 12 + 5 + 20);
}

#[test]
fn tiny_inputs_round_trip_at_every_width() {
    for bits in 1..=24 {
        for input in [&b""[..], b"\0", b"\xff", b"ab", b"aaaaaaa", b"abababa", &[0xFF; 25]] {
            assert_eq!(plain(input, bits), static_model(input, bits));
            assert_eq!(encode_adaptive(input, bits), adaptive_model(input, bits));
            encode(input, Some(bits), Alphabet::Compressed, Some(25 - bits));
        }
    }
    assert_eq!((LetterBits::new(0), LetterBits::new(25)), (None, None));
}

#[test]
fn input_over_the_limit_is_refused() {
    let (input, mut out) = (vec![0; paper::MAX_INPUT_LEN + 1], Vec::new());
    assert!(paper::encode(&input, &Options::default(), &mut out).is_err());
    assert!(adaptive::encode(&input, LetterBits::BYTE, &mut out).is_err());
    assert!(out.is_empty());
}

/// Decodes `coded` with one byte changed, and expects a refusal that has `cause` in it.
#[track_caller]
fn check_refused(coded: &[u8], len: usize, at: usize, value: u8, cause: &str) {
    let mut coded = coded.to_vec();
    coded[at] = value;
    let error = decode(&coded, len).unwrap_err();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn a_bad_header_is_refused() {
    let coded = plain(FIGURE_3, 8);
    // spec: STA-1
    check_refused(&coded, 16, 0, 0, "letter width");
    check_refused(&coded, 16, 0, 25, "letter width");
    // spec: STA-2
    check_refused(&coded, 16, 2, 2, "unknown");
    check_refused(&coded, 16, 3, 2, "unknown");
    // spec: STA-3
    check_refused(&coded, 16, 8, 0, "alphabet's size");
    check_refused(&coded, 16, 8, 17, "alphabet's size");
    check_refused(&plain(FIGURE_3, 1), 16, 8, 3, "alphabet's size");
    // spec: STA-4
    check_refused(&coded, 16, 1, 3, "code set");
    // spec: STA-5
    check_refused(&coded, 16, 4, 15, "expected length");
    // spec: STA-11
    check_refused(&coded, 16, 7, 0xFF, "end too soon");
}

#[test]
fn a_bad_body_is_refused() {
    // spec: STA-6
    let compressed = encode(FIGURE_3, Some(8), Alphabet::Compressed, None);
    check_refused(&compressed, 16, 12 + 2, 1, "one plain pass");
    check_refused(&compressed, 16, 12 + 3, 1, "one plain pass");
    check_refused(&compressed, 16, 12, 7, "one plain pass");
    // spec: STA-5
    check_refused(&compressed, 16, 12 + 4, 10, "expected length");
    // spec: STA-7
    check_refused(&plain(b"aaaa", 8), 4, 13, 0x10, "no letter");
    let short = plain(b"ababa", 16);
    check_refused(&short, 5, 15, 0b0110_0000, "no letter");
    // spec: STA-8
    check_refused(&short, 5, 15, 0, "short letter");
    // spec: STA-9
    check_refused(&short, 5, 15, 0b0010_0001, "padding");
    check_refused(&plain(&[0; 3], 3), 3, 12, 1, "padding");
    // spec: STA-10
    let twice = encode(FIGURE_3, Some(8), Alphabet::Plain, Some(6));
    check_refused(&plain(&twice, 8), 16, 3, 1, "another second pass");
    // spec: STA-12
    let longer = [plain(FIGURE_3, 8), vec![0]].concat();
    assert_eq!(decode(&longer, 16), Err("bytes follow the last code"));
    check_refused(&plain(&longer, 8), 16, 3, 1, "bytes follow");
    // A second pass cannot make the decoder hold far more than it was asked for.
    check_refused(&plain(&[0; 100_000], 24), 16, 3, 1, "expected length");
}

#[test]
fn bad_adaptive_bytes_are_refused() {
    let refused = |bits: &str, len, cause: &str| {
        let error = decode_adaptive(&pack(&bits.replace(' ', "")), len).unwrap_err();
        assert!(error.contains(cause), "{error}");
    };
    // spec: ADA-1
    refused("00000000", 0, "letter width");
    refused("00011001", 0, "letter width");
    // spec: ADA-2
    refused("00001000 1", 1, "no letter");
    // spec: ADA-3
    refused("00001000 0 01100001 0 01100001", 2, "already known");
    // spec: ADA-4
    refused("", 0, "end too soon");
    refused("00001000 0 0110000", 1, "end too soon");
    // spec: ADA-5
    refused("00001000 0 01100001 0000001", 1, "padding");
    refused("00001000 0 01100001 0000000 00000000", 1, "bytes follow");
}

// spec: STA-11
// spec: ADA-4
#[test]
fn every_cut_is_refused_and_no_flip_panics() {
    type Decode = fn(&[u8], usize) -> Result<Vec<u8>, &'static str>;
    let input = b"It is a truth universally acknowledged, that ".repeat(3);
    for bits in [1, 5, 8, 16, 24] {
        let cases: [(Vec<u8>, Decode); 3] = [
            (plain(&input, bits), decode),
            (encode(&input, Some(bits), Alphabet::Compressed, Some(6)), decode),
            (encode_adaptive(&input, bits), decode_adaptive),
        ];
        for (mut coded, decode) in cases {
            for at in 0..coded.len() {
                assert!(decode(&coded[..at], input.len()).is_err(), "L = {bits}, cut at {at}");
                for bit in 0..8 {
                    coded[at] ^= 1 << bit;
                    // The coder has no checksum, so a flip may well give other legal bytes.
                    let _ = decode(&coded, input.len());
                    coded[at] ^= 1 << bit;
                }
            }
        }
    }
}

#[test]
fn the_examples_of_the_specification() {
    let file =
        "08 02 00 00 10 00 00 00 09 00 00 00 48 49 45 46 47 41 42 43 44 ab ef 6e 4d 80 49 00";
    assert_eq!(plain(FIGURE_3, 8), hex(file));
    let file =
        "10 00 01 00 05 00 00 00 02 00 00 00 08 00 00 00 03 00 00 00 02 00 00 00 61 62 40 20";
    assert_eq!(encode(b"ababa", Some(16), Alphabet::Compressed, None), hex(file));
    assert_eq!(encode_adaptive(b"ABBAC", 8), hex("08 20 90 bc 86"));
}
