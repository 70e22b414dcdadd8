//! Sound archives at the edges of frames, tables, snapshots and recovery data.

use super::Vectors;
use super::samples::*;
use crate::decoder::recovery::Description;
use crate::dice::Dice;
use crate::model::*;
use crate::writer::archive::{Builder, Frame, entry, file_header, root};

pub(super) fn add(vectors: &mut Vectors) {
    vectors.add("root-only", tame().finish(&[]));
    vectors.add("one-file", with_file(|_| {}));
    flags_and_frames(vectors);
    tables(vectors);
    snapshots(vectors);
    recovery(vectors);
}

fn flags_and_frames(vectors: &mut Vectors) {
    let features = Features { optional: u32::MAX, ..Features::default() };
    let mut bytes = with_trailer(|_, trailer| trailer.features = features);
    bytes[..FILE_HEADER_LEN].copy_from_slice(&file_header(features));
    vectors.add_showing("unknown-optional-flags", &["HDR-6"], bytes);
    let unknown = Frame::stored(255, MAX, b"later");
    vectors.add_showing("unknown-frame", &["FRM-5"], with_extra_frame(&unknown));
    let opaque = Frame { method: method::LZ, decoded_len: 64 << 20, ..unknown };
    vectors.add_showing(
        "unknown-frame-that-does-not-decode",
        &["FRM-5"],
        with_extra_frame(&opaque),
    );
    let unused_page = Frame::stored(kind::PAGE, 0, &hex("03 00 01 00 01 0707070707070707"));
    vectors.add("page-that-no-table-names", with_extra_frame(&unused_page));
    let any_totals = |_: &mut Builder, trailer: &mut Trailer| {
        (trailer.totals, trailer.settings) = ([u64::MAX; 7], [255; 7]);
    };
    vectors.add("any-totals-and-settings", with_trailer(any_totals));
    let inner = with_file(|_| {});
    vectors.add("archive-inside-a-block", with_payload(method::STORE, inner.clone(), &inner));
    let with_headers = with_entries(|builder, file| {
        let ahead = Entry { extents: vec![Extent::data(1000, 3)], ..file.clone() };
        builder.headers(&[entry("x/gone", entry_type::REMOVAL), ahead, file.clone(), root()]);
        vec![file]
    });
    vectors.add("headers-in-any-order-with-a-removal", with_headers);
    let blocks_reversed = {
        let mut builder = tame();
        builder.content = b"ab".to_vec();
        for start in [1, 0] {
            let frame = Frame::stored(kind::BLOCK, start, &builder.content[start as usize..][..1]);
            let holds = Holds::Block(builder.push(&frame));
            builder.blocks.insert(0, Range { start, len: 1, holds });
        }
        let file = builder.file("a", &[Extent::data(0, 2)]);
        builder.finish(&[file])
    };
    vectors.add("blocks-in-reverse-order", blocks_reversed);
}

fn tables(vectors: &mut Vectors) {
    for (page_method, name) in (0..).zip(method::NAMES).skip(1) {
        let coded_pages = with_entries(|builder, file| {
            builder.page_method = page_method;
            builder.headers(std::slice::from_ref(&file));
            vec![file]
        });
        vectors.add(&format!("pages-coded-with-{name}"), coded_pages);
    }
    let mut builder = tame();
    builder.fanout = 2;
    let extents = [b"one", b"two", b"six"].map(|bytes| builder.block(method::STORE, bytes));
    let files = [builder.file_with_table("a", &extents), builder.file("b", &[Extent::data(2, 5)])];
    let mut trailer = builder.index(&files);
    trailer.chunks = builder.range_table(table::CHUNKS, &[chunk(0, 2), chunk(2, 3), chunk(8, 1)]);
    vectors.add("branch-pages-in-every-table", builder.finish_with(&trailer));
    vectors.add("height-32", with_height(32));
    vectors.add("leaf-of-4096-records", with_leaf_of(4096));
    let page = Reference { offset: u64::MAX, stored_len: 9, check: 9 };
    vectors.add(
        "empty-table-with-a-wild-reference",
        with_trailer(|_, trailer| trailer.chunks.page = page),
    );
    let padded = with_columns(|columns| columns[column::SIZES] = hex("8000 83808080808080808000"));
    vectors.add("varints-with-needless-zeros", padded);
}

fn snapshots(vectors: &mut Vectors) {
    let (mut builder, first) = with_hi();
    builder.snapshot(std::slice::from_ref(&first));
    let extent = builder.block(method::LZ, b"more more more\n");
    let second = builder.file("b", &[HI_EXTENT, extent]);
    builder.snapshot(&[first, second.clone()]);
    builder.headers(&[entry("a", entry_type::REMOVAL)]);
    vectors.add("three-snapshots", builder.finish(&[second]));
    vectors.add("snapshots-sharing-every-page", with_trailer(end_snapshot_and_repeat));
}

fn end_snapshot_and_repeat(builder: &mut Builder, trailer: &mut Trailer) {
    trailer.previous = builder.push(&Frame::trailer(trailer));
    trailer.snapshot += 1;
}

fn recovery(vectors: &mut Vectors) {
    let smallest = |builder: &mut Builder, trailer: &mut Trailer| {
        builder.recovery(&builder.group(), trailer);
    };
    vectors.add("recovery-smallest", with_trailer(smallest));
    let empty_group = with_trailer(|builder, trailer| {
        end_snapshot_and_repeat(builder, trailer);
        smallest(builder, trailer);
    });
    vectors.add("recovery-of-an-empty-group", empty_group);

    let mut builder = tame();
    let extent = builder.block(method::STORE, &Dice::tame().bytes(4700));
    let eight_lanes = Description { lanes: 8, span: 2, trailer_len: 0, ..builder.group() };
    builder.recovery(&eight_lanes, &Trailer::default());
    let mut trailer = builder.index(&[builder.file("a", &[extent])]);
    smallest(&mut builder, &mut trailer);
    vectors.add("recovery-in-eight-lanes-and-two-groups", builder.finish_with(&trailer));
}
