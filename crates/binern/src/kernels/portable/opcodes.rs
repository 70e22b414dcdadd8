//! Finding the instructions that the branch filter changes.

use super::pack_flags;
use crate::kernels::BATCH;
use crate::lz::branch_filter::is_opcode;

pub(in crate::kernels) fn opcodes(bytes: &[u8], marks: &mut [u64]) {
    for (start, marks) in (0..bytes.len()).step_by(BATCH).zip(marks) {
        let rest = &bytes[start..];
        let mut padded = [0; BATCH + 1];
        let window = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        let mut found = [0; BATCH];
        for (at, found) in found.iter_mut().enumerate() {
            *found = is_opcode(window[at], window[at + 1]).into();
        }
        *marks = pack_flags(&found);
    }
}
