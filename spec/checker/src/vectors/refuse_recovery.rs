//! Archives that break one rule of recovery.md.

use super::Vectors;
use super::samples::*;
use crate::decoder::recovery::Description;
use crate::model::method;
use crate::writer::archive::Frame;
use crate::writer::recovery::Part;

fn with_recovery(
    edit_layout: impl FnOnce(&mut Description),
    edit_part: &dyn Fn(Part, &mut [u8]),
    edit_frame: impl FnOnce(&mut Frame),
) -> Vec<u8> {
    with_trailer(|builder, trailer| {
        let mut layout = builder.group();
        edit_layout(&mut layout);
        let mut frame = builder.recovery_frame(&layout, trailer, edit_part);
        edit_frame(&mut frame);
        builder.push(&frame);
    })
}

fn with_layout(edit: fn(&mut Description)) -> Vec<u8> {
    with_recovery(edit, &|_, _| {}, |_| {})
}

fn with_frame(edit: fn(&mut Frame)) -> Vec<u8> {
    with_recovery(|_| {}, &|_, _| {}, edit)
}

fn with_flipped(parts: &[Part], at: usize, bits: u8) -> Vec<u8> {
    let flip = |part, bytes: &mut [u8]| {
        if parts.contains(&part) {
            bytes[at] ^= bits;
        }
    };
    with_recovery(|_| {}, &flip, |_| {})
}

pub(super) fn add(vectors: &mut Vectors) {
    let both_cells = [Part::Cell(0), Part::Cell(1)];
    vectors.add("REC-1-marker", with_flipped(&both_cells, 3, 1));
    vectors.add("REC-1-zeros", with_flipped(&both_cells, 59, 1));
    // The first cell ends at offset 1,024, and the payload starts at 210.
    vectors.add("REC-1-cell-crc", with_frame(|frame| frame.payload[1023 - 210] ^= 1));
    vectors.add_showing("REC-2-start-after-end", &["REC-10"], with_flipped(&both_cells, 5, 1));
    vectors.add("REC-3-two-lanes", with_layout(|layout| layout.lanes = 2));
    vectors.add("REC-3-shard-len", with_layout(|layout| layout.shard_len = 256));
    vectors.add("REC-3-trailer-len", with_layout(|layout| layout.trailer_len = 206));
    vectors.add("REC-4-span-too-wide", with_layout(|layout| layout.span = 4));
    vectors.add("REC-4-parity-over-span", with_layout(|layout| layout.parity = 2));
    let too_few_cells = with_layout(|layout| (layout.parity, layout.span) = (60, 64));
    vectors.add("REC-6-side-below-pieces", too_few_cells);
    vectors.add("REC-7-label", with_frame(|frame| frame.label = 1));
    vectors.add("REC-7-method", with_frame(|frame| frame.method = method::LZ));
    vectors.add("REC-8-zeros", with_frame(|frame| frame.payload[0] = 1));
    vectors.add("REC-8-other-end", with_flipped(&both_cells, 12, 4));
    vectors.add("REC-8-no-cells", with_extra_frame(&Frame::stored(128, 0, b"short")));
    vectors.add("REC-9-other-span", with_flipped(&[Part::Cell(0)], 28, 3));
    vectors.add("REC-10-start", with_layout(|layout| layout.start = 22));
    vectors.add("REC-11-manifest-crc", with_flipped(&both_cells, 44, 1));
    vectors.add("REC-11-padding", with_flipped(&[Part::PaddedManifest], 447, 1));
    vectors.add("REC-12-parity-crc", with_flipped(&[Part::Manifest], 4, 1));
    vectors.add("REC-13-data-crc", with_flipped(&[Part::Manifest], 0, 1));
    let other_trailer = with_trailer(|builder, trailer| {
        builder.recovery(&builder.group(), trailer);
        trailer.totals[0] += 1;
    });
    vectors.add("REC-14-other-trailer", other_trailer);
}
