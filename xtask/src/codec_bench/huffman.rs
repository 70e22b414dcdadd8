//! zstd's four-stream Huffman coder, which its library links but does not declare.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_uint};

/// The most letters that the coder takes at once.
pub const MAX_LEN: usize = 128 << 10;

/// The values that zstd itself uses for literals.
const CODE_BITS: c_uint = 11;
const DECODING_TABLE_BITS: u32 = 12;

// The signatures are those of lib/common/huf.h.
unsafe extern "C" {
    fn HUF_compress4X_repeat(
        coded: *mut u8,
        capacity: usize,
        letters: *const u8,
        count: usize,
        max_letter: c_uint,
        code_bits: c_uint,
        scratch: *mut u64,
        scratch_size: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        letters: *mut u8,
        count: usize,
        coded: *const u8,
        coded_len: usize,
        scratch: *mut u64,
        scratch_size: usize,
        flags: c_int,
    ) -> usize;
}

pub struct Huffman {
    scratch: Vec<u64>,
    table: Vec<u32>,
    /// Bit 0 lets zstd use its BMI2 assembly.
    flags: c_int,
}

impl Huffman {
    pub fn new() -> Self {
        let mut table = vec![0; 1 + (1 << DECODING_TABLE_BITS)];
        table[0] = DECODING_TABLE_BITS * 0x0100_0001;
        #[cfg(target_arch = "x86_64")]
        let flags = std::arch::is_x86_feature_detected!("bmi2").into();
        #[cfg(not(target_arch = "x86_64"))]
        let flags = 0;
        Self { scratch: vec![0; 4096], table, flags }
    }

    /// `None` if zstd would store the letters in another way.
    pub fn encode(&mut self, letters: &[u8]) -> Option<Vec<u8>> {
        let mut coded = vec![0; letters.len()];
        // SAFETY: each pointer goes with the size of its buffer. The table has the 257 entries,
        // and the scratch space more than the 8.5 KiB, that huf.h asks for.
        let len = unsafe {
            HUF_compress4X_repeat(
                coded.as_mut_ptr(),
                coded.len(),
                letters.as_ptr(),
                letters.len(),
                255,
                CODE_BITS,
                self.scratch.as_mut_ptr(),
                size_of_val(&self.scratch[..]),
                [0; 257].as_mut_ptr(),
                &mut 0,
                self.flags,
            )
        };
        coded.truncate(len);
        (2..letters.len()).contains(&len).then_some(coded)
    }

    /// Whether `coded` held as many letters as `letters` has room for.
    pub fn decode(&mut self, coded: &[u8], letters: &mut [u8]) -> bool {
        // SAFETY: each pointer goes with the size of its buffer, and the table's first entry
        // states the table's size.
        let len = unsafe {
            HUF_decompress4X_hufOnly_wksp(
                self.table.as_mut_ptr(),
                letters.as_mut_ptr(),
                letters.len(),
                coded.as_ptr(),
                coded.len(),
                self.scratch.as_mut_ptr(),
                size_of_val(&self.scratch[..]),
                self.flags,
            )
        };
        len == letters.len()
    }
}
