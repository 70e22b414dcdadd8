//! The rules for a repair, which no vector can show by itself.

use super::product::Product;
use super::{Outcome, check_each};
use crate::model::{FILE_HEADER_LEN, kind};
use crate::vectors::samples::{HI, with_trailer};
use crate::writer::archive::Frame;
use crate::writer::recovery::Part;
use anyhow::ensure;
use std::fs;

/// The rules that the cases below show.
pub const RULES: [&str; 3] = ["REC-15", "REC-16", "REC-17"];

/// An archive whose recovery data lies in a frame of `frame_kind`.
fn protected(frame_kind: u8, has_wrong_parity: bool) -> Vec<u8> {
    with_trailer(|builder, trailer| {
        let spoil = |part, bytes: &mut [u8]| {
            bytes[53] ^= u8::from(has_wrong_parity && part == Part::Parity)
        };
        let frame = builder.recovery_frame(&builder.group(), trailer, &spoil);
        builder.push(&Frame { kind: frame_kind, ..frame });
    })
}

fn with_first_frame(mut archive: Vec<u8>, frame: &[u8]) -> Vec<u8> {
    archive[FILE_HEADER_LEN..][..frame.len()].copy_from_slice(frame);
    archive
}

pub fn check(product: &Product) -> Outcome {
    let block = |content| Frame::stored(kind::BLOCK, 0, content).at(FILE_HEADER_LEN as u64).0;
    let mut damaged_block = block(HI);
    damaged_block[30] ^= 0x20;
    let sound = protected(kind::RECOVERY, false);
    let damaged = |archive| with_first_frame(archive, &damaged_block);
    let left_alone = |archive: Vec<u8>| (archive.clone(), archive);
    // The first case shows that the others differ from a repairable archive only in their rule.
    let cases = [
        ("a damaged block", (damaged(sound.clone()), sound.clone())),
        (RULES[0], left_alone(damaged(protected(kind::RECOVERY, true)))),
        (RULES[1], left_alone(damaged(protected(200, false)))),
        (RULES[2], left_alone(with_first_frame(sound, &block(b"ho\n")))),
    ]
    .map(|(name, files)| (name.to_string(), files));
    let failures = check_each(&cases, |(before, after)| {
        let archive = tempfile::NamedTempFile::new()?;
        fs::write(&archive, before)?;
        let output = product.run("repair", archive.path(), &[])?;
        ensure!(
            fs::read(&archive)? == *after,
            "binar repair leaves other bytes: {}",
            output.stderr
        );
        ensure!(
            (output.status == 0) == (before != after),
            "binar repair ends with {}",
            output.status
        );
        Ok(())
    });
    Outcome { summary: format!("{} archives", cases.len()), failures }
}
