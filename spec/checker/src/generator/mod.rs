//! Legal archives that no sane encoder would write, each made from a seed.

pub mod content;
mod entries;

use crate::decoder::recovery::Description;
use crate::dice::Dice;
use crate::manifest::{Item, Manifest};
use crate::model::*;
use crate::writer::archive::{Builder, Frame, file_header};
use crate::writer::lz;

/// Gives an archive, and the snapshots that were put into it.
pub fn archive(seed: u64) -> (Vec<u8>, Vec<Manifest>) {
    let mut builder = Builder::new(Dice::wild(seed));
    builder.bytes = file_header(any_features(&mut builder.dice));
    builder.fanout = *builder.dice.pick(&[3, 8, 4096]);
    let mut tree = entries::Tree::new(builder.dice.oddly(2));
    let mut snapshots = Vec::new();
    for _ in 0..*builder.dice.pick(&[1, 1, 1, 2, 3]) {
        let mut new_blocks = Vec::new();
        for _ in 0..builder.dice.between(usize::from(snapshots.is_empty()), 5) {
            new_blocks.push(any_block(&mut builder));
            odd_frames(&mut builder);
        }
        let entries = tree.change(&mut builder, &new_blocks);
        if builder.dice.oddly(2) {
            let mut headers = entries.clone();
            builder.dice.shuffle(&mut headers);
            builder.headers(&headers);
        }
        end_snapshot(&mut builder, &entries);
        snapshots
            .push(entries.into_iter().map(|entry| Item::new(entry, &builder.content)).collect());
    }
    (builder.bytes, snapshots)
}

fn any_features(dice: &mut Dice) -> Features {
    Features { optional: if dice.oddly(3) { dice.any() as u32 } else { 0 }, ..Features::default() }
}

fn any_block(builder: &mut Builder) -> Extent {
    let dice = &mut builder.dice;
    let (method, most) = match dice.below(10) {
        0 => (method::STORE, 5_000),
        1 | 2 => (method::BINERN, 12_000),
        3 => (method::ADAPTIVE, 3_000),
        4..=6 => (method::LZ, 60_000),
        _ => {
            let (segments, mut bytes) = content::any_parse(dice);
            let filter = dice.oddly(3);
            if filter {
                crate::decoder::lz::shift_branches(&mut bytes, -1);
            }
            let payload = lz::block(filter, &segments, dice);
            return builder.coded_block(method::LZ, payload, &bytes);
        }
    };
    let len = if dice.oddly(2) { dice.scaled(most) } else { dice.between(1, most) };
    let bytes = content::any_bytes(len, dice);
    builder.block(method, &bytes)
}

/// Sometimes adds a frame of an unknown kind, or ends a group of recovery data within a snapshot.
fn odd_frames(builder: &mut Builder) {
    if builder.dice.oddly(6) {
        let (kind, label) = (builder.dice.between(129, 255) as u8, builder.dice.any() & MAX);
        builder.push(&Frame::stored(kind, label, b"\xb7frm, but no frame"));
    }
    if builder.dice.oddly(20) {
        let layout = any_recovery_layout(builder, 0);
        builder.recovery(&layout, &Trailer::default());
    }
}

fn any_recovery_layout(builder: &mut Builder, trailer_len: usize) -> Description {
    let mut layout = Description { trailer_len, ..builder.group() };
    let dice = &mut builder.dice;
    layout.shard_len = 512 << dice.below(4);
    layout.lanes = *dice.pick(&[1, 8]);
    layout.parity = dice.between(1, 3);
    let widest = layout.rows().max(2 * layout.parity).ilog2() as usize;
    layout.span = 1 << dice.between(layout.parity.next_power_of_two().ilog2() as usize, widest);
    layout.side = layout.pieces() + dice.below(3);
    layout
}

fn end_snapshot(builder: &mut Builder, entries: &[Entry]) {
    let mut trailer = builder.index(entries);
    let mut chunks = Vec::new();
    let mut start = builder.dice.below(100) as u64;
    while start < trailer.content_len && !builder.dice.oddly(6) {
        let len = builder.dice.scaled((trailer.content_len - start) as usize) as u64;
        chunks.push(Range { start, len, holds: Holds::Chunk(builder.dice.any().to_le_bytes()) });
        start += len + builder.dice.below(2) as u64;
    }
    trailer.chunks = builder.range_table(table::CHUNKS, &chunks);
    trailer.features = any_features(&mut builder.dice);
    trailer.totals = trailer.totals.map(|_| builder.dice.any() >> builder.dice.below(64));
    trailer.settings = trailer.settings.map(|_| builder.dice.any() as u8);
    if builder.dice.oddly(4) {
        let layout = any_recovery_layout(builder, TRAILER_FRAME_LEN as usize);
        builder.recovery(&layout, &trailer);
    }
    builder.end_snapshot(&trailer);
}
