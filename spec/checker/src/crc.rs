//! The two uses of CRC-32 that are more than a hash of some bytes.

use crate::model::Extent;
use crc32fast::Hasher;

/// The CRC of `bytes` followed by their own offset in the file.
pub fn at_offset(bytes: &[u8], offset: u64) -> u32 {
    crc32fast::hash(&[bytes, &offset.to_le_bytes()].concat())
}

/// The CRC of a file whose data extents all lie within `content`.
pub fn of_extents(extents: &[Extent], content: &[u8]) -> u32 {
    let mut hasher = Hasher::new();
    for extent in extents {
        match extent.position {
            Some(position) => hasher.update(&content[position as usize..][..extent.len as usize]),
            None => add_zeros(&mut hasher, extent.len),
        }
    }
    hasher.finalize()
}

/// Works by doubling, since a hole may have 2^63 - 1 bytes.
fn add_zeros(hasher: &mut Hasher, len: u64) {
    let mut run = Hasher::new();
    run.update(&[0]);
    for bit in 0..u64::BITS - len.leading_zeros() {
        if bit > 0 {
            run.combine(&run.clone());
        }
        if len >> bit & 1 == 1 {
            hasher.combine(&run);
        }
    }
}
