//! The kernels in safe Rust: the reference for the others, and what runs on any other CPU.

mod compare;
mod copy;
mod opcodes;
mod rows;
mod tokens;

pub(super) use self::compare::Words;
pub(super) use self::copy::{copy, copy_one};
pub(super) use self::opcodes::opcodes;
pub(super) use self::rows::{merge, pack, unpack};
pub(super) use self::tokens::{extract, keep_from, offsets};

/// The lowest bit of each byte.
const ONES: u64 = 0x0101_0101_0101_0101;

/// Bit i of the result is the lowest bit of byte i.
#[inline(always)]
fn gather_low_bits(bytes: u64) -> u8 {
    ((bytes & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// Bit i of the result says whether byte i equals `value`.
#[inline(always)]
fn equal_bytes(bytes: u64, value: u8) -> u8 {
    let (difference, low) = (bytes ^ (ONES * u64::from(value)), ONES * 0x7f);
    gather_low_bits(!(((difference & low) + low) | difference) >> 7)
}
