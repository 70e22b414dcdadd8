//! The code of recovery.md, section 5, computed straight from its matrix.

use std::sync::LazyLock;

const MODULUS: u32 = 0x1002D;
const ORDER: usize = 65_535;
const BASIS: [u16; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];

/// Logarithms to the base x, by symbol. E is linear, so symbols add as their elements do.
struct Field {
    log: Vec<usize>,
    symbol_of_log: Vec<u16>,
}

static FIELD: LazyLock<Field> = LazyLock::new(|| {
    let mut elements = vec![0];
    for basis in BASIS {
        elements.extend(elements.clone().into_iter().map(|element| element ^ basis));
    }
    let mut symbol_of_element = vec![0; ORDER + 1];
    for (symbol, element) in (0..=u16::MAX).zip(elements) {
        symbol_of_element[usize::from(element)] = symbol;
    }
    let mut field = Field { log: vec![0; ORDER + 1], symbol_of_log: Vec::new() };
    let mut power = 1u32;
    for log in 0..ORDER {
        let symbol = symbol_of_element[power as usize];
        field.log[usize::from(symbol)] = log;
        field.symbol_of_log.push(symbol);
        power = if power & 0x8000 == 0 { power << 1 } else { power << 1 ^ MODULUS };
    }
    field
});

/// Output `j` of the code with `M = span`. Each input has `len` bytes, a multiple of 64.
pub fn output(inputs: &[&[u8]], span: usize, j: usize, len: usize) -> Vec<u8> {
    let Field { log, symbol_of_log } = &*FIELD;
    let mut output = vec![0; len];
    for (i, input) in inputs.iter().enumerate() {
        let factor = log[1 + i / span] + ORDER - log[(span + i) ^ j];
        for (from, to) in input.chunks(64).zip(output.chunks_mut(64)) {
            for s in 0..32 {
                let symbol = usize::from(from[s]) | usize::from(from[32 + s]) << 8;
                if symbol != 0 {
                    let product = symbol_of_log[(log[symbol] + factor) % ORDER];
                    to[s] ^= product as u8;
                    to[32 + s] ^= (product >> 8) as u8;
                }
            }
        }
    }
    output
}
