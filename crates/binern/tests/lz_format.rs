//! Blocks written out byte by byte from `spec/codec-lz.md`, through every kernel family.

use binern::lz::{MAX_BLOCK_LEN, internals::Family};

fn bytes(hex: &str) -> Vec<u8> {
    hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn check(coded: &[u8], len: usize, expected: Result<&[u8], &str>) {
    for mut decoder in Family::all().map(Family::decoder) {
        let mut out = vec![0xaa; len];
        let result = decoder.decode(coded, &mut out);
        assert_eq!(
            result.map(|()| &out[..]).map_err(|error| error.cause()),
            expected,
            "{coded:02x?}"
        );
    }
}

fn accepts(hex: &str, content: &[u8]) {
    check(&bytes(hex), content.len(), Ok(content));
}

fn refuses(hex: &str, len: usize, cause: &str) {
    check(&bytes(hex), len, Err(cause));
}

/// The coded bytes and the content of the specification's example.
fn example() -> (Vec<u8>, &'static [u8]) {
    let spec = include_str!("../../../spec/codec-lz.md");
    let fenced = |mark| spec.split(mark).nth(1).unwrap().split("```").next().unwrap().trim();
    (bytes(fenced("```hex")), fenced("```text").as_bytes())
}

#[test]
fn the_example_decodes() {
    let (coded, content) = example();
    check(&coded, 43, Ok(content));
}

// spec: LZ-3
#[test]
fn every_truncation_is_refused() {
    let (coded, content) = example();
    for len in 0..coded.len() {
        check(&coded[..len], content.len(), Err("the coded block is cut short"));
    }
}

#[test]
fn descriptors() {
    // spec: ROW-1
    for descriptor in ["07", "08", "0e", "19", "3d", "41", "09 06"] {
        refuses(&format!("00 01 00 {descriptor} 01 41 00"), 1, "a tier's descriptor is not valid");
    }
    // spec: ROW-2
    refuses("00 01 00 09 09 09 01 01 41 00 00 00 00", 1, "a stream has too many tiers");
    accepts("00 01 00 09 09 09 00 01 41 00 00 00 5a", b"Z");
    accepts("00 01 00 09 09 09 00 01 41 01 00", b"A");
}

#[test]
fn alphabets() {
    let (too_many, bad_map) =
        ("an alphabet has more letters than codes", "an alphabet's map is not valid");
    // spec: ROW-3
    accepts("00 03 00 01 03 41 42 41 06 02", b"ABA");
    refuses("00 03 00 01 04 41 42 43 44 06 02", 3, too_many);
    // A spare code, and padding that is not zeros.
    accepts("00 03 00 01 02 41 42 fe fe", b"AB\0");
    // spec: ROW-4
    refuses("00 01 00 01 00 01", 1, bad_map);
    refuses("00 01 00 01 00 6d 01", 1, bad_map);
    refuses("00 01 00 01 00 1b", 1, bad_map);
    // spec: ROW-5
    refuses("00 01 00 01 00 ff ff ff ff 0f 00", 1, bad_map);
    // spec: ROW-6
    refuses(&format!("00 01 00 01 00 05 {}", "00 ".repeat(33)), 1, too_many);
}

#[test]
fn blocks() {
    accepts("00", b"");
    accepts("01", b"");
    // spec: LZ-1
    accepts("00 81 80 80 00 00 00 41", b"A");
    refuses("00 81 80 80 80 00 00 00 41", 1, "a number is longer than four bytes");
    // spec: LZ-2
    refuses("00", MAX_BLOCK_LEN + 1, "a block is longer than 64 MiB");
    // spec: LZ-4
    refuses("02", 0, "a block names an unknown filter");
    // spec: LZ-5
    refuses("00 00", 0, "bytes follow a block's last segment");
    refuses("00 01 00 00 41 00", 1, "bytes follow a block's last segment");
}

#[test]
fn segments() {
    // spec: LZ-6
    let too_many = "a segment has too many literals or tokens";
    accepts("00 80 80 10 00 06 41", &[b'A'; 1 << 18]);
    refuses("00 81 80 10 00 06 41", (1 << 18) + 1, too_many);
    accepts("00 01 00 06 41 00 80 80 04 06 00", &[b'A'; 1 + (2 << 16)]);
    refuses("00 01 00 06 41 00 81 80 04 06 00", 3 + (2 << 16), too_many);
    // spec: LZ-7
    refuses("00 00 00 01 00 00 41", 1, "a segment is empty");
    // The long outputs reach the loops that copy whole strides.
    for len in [5, 5000] {
        // spec: LZ-8
        refuses("00 01 01 00 41 00 02", len, "a segment's tokens take more literals than it has");
        // spec: LZ-9
        refuses("00 03 01 06 41 00 43 00 03", len, "a match starts before the block");
    }
    // spec: LZ-10
    let too_long = "a segment goes past the block's decoded length";
    refuses("00 02 00 06 41", 1, too_long);
    refuses("00 01 01 06 41 00 05", 3, too_long);
    refuses("00 02 01 06 41 00 05", 4, too_long);
    refuses("00 01 01 06 41 00 3d 00 ff ff ff ff 7f", 5000, too_long);
    accepts("00 01 01 06 41 00 3d 00 ff 80 01", &[b'A'; 1 + 255 + 128 + 2]);
}

#[test]
fn offsets() {
    accepts("00 02 01 00 41 42 00 c6 03 00 01", b"ABABA");
    // spec: LZ-11
    refuses("00 02 01 00 41 42 00 c6 04 00 01", 5, "offset letters hold more than three low bits");
    // spec: LZ-12
    refuses("00 02 01 00 41 42 00 c6 03 00 c0 00 00 00", 5, "an offset letter is out of range");
    refuses("00 02 01 00 41 42 00 c6 00 00 18 00 00 00 00", 5, "an offset letter is out of range");
    refuses("00 02 01 00 41 42 00 c6 03 00 bf 00 00 00", 5, "a match starts before the block");
}

#[test]
fn the_branch_filter() {
    // A call, a load whose operand holds an opcode, one that wraps, an operand out of range, an
    // indirect call, and a call too near the end.
    let filtered = "e8 07 00 00 00  8d 3d e8 00 00 00  8b 05 00 00 00 f0  e8 00 00 00 10 \
                    ff 15 00 00 00 00  e8 01 00 00 00";
    let content = "e8 02 00 00 00  8d 3d dd 00 00 00  8b 05 ef ff ff 0f  e8 00 00 00 10 \
                   ff 15 e4 ff ff ff  e8 01 00 00 00";
    accepts(&format!("01 21 00 00 {filtered}"), &bytes(content));
}
