//! Archives that break one rule of format.md, sections 8 and 9.

use super::Vectors;
use super::samples::*;
use crate::dice::Dice;
use crate::model::entry_type::*;
use crate::model::*;
use crate::writer::archive::{Frame, entry, root};
use crate::writer::leaves::EntryLeaf;

pub(super) fn add(vectors: &mut Vectors) {
    names(vectors);
    columns(vectors);
    attributes(vectors);
    whole_table(vectors);
    layouts(vectors);
    headers(vectors);
}

fn with_column(column: usize, text: &str) -> Vec<u8> {
    with_columns(|columns| columns[column] = hex(text))
}

fn names(vectors: &mut Vectors) {
    let named = |name: &[u8]| with_file(|file| file.name = name.to_vec());
    vectors.add("ENT-1-dot", named(b"."));
    vectors.add("ENT-1-dot-dot", named(b".."));
    vectors.add("ENT-1-empty-name", tame().finish(&[entry("d", DIRECTORY), entry("d/", FILE)]));
    let inside = |directory: &[u8]| with_file(|file| file.directory = directory.to_vec());
    vectors.add_showing("ENT-1-dot-dot-in-directory", &["ENT-22"], inside(b".."));
    vectors.add_showing("ENT-1-absolute-directory", &["ENT-22"], inside(b"/etc"));
    vectors.add("ENT-2-slash", named(b"a/b"));
    vectors.add_showing("ENT-2-nul-in-directory", &["ENT-22"], inside(b"a\0b"));
    vectors.add("ENT-3-1024-bytes", with_large_entries(&nested(&[1024])));
    vectors.add(
        "ENT-4-65536-bytes",
        with_large_entries(&nested(&[&[1023; 63][..], &[1022, 1]].concat())),
    );
}

fn columns(vectors: &mut Vectors) {
    vectors.add("ENT-5-empty-run", with_column(column::DIRECTORIES, "0000 0200"));
    vectors.add("ENT-5-too-few", with_column(column::DIRECTORIES, "0100"));
    vectors.add("ENT-5-too-many", with_column(column::DIRECTORIES, "0300"));
    vectors.add("ENT-6-prefix", with_column(column::PREFIXES, "00 01"));
    vectors.add("ENT-7-type-16", with_column(column::TYPES, "02 10"));
    vectors.add("ENT-8-4097-sets", with_attribute_sets(4097));
    vectors.add("ENT-9-id", with_column(column::ATTRIBUTE_IDS, "00 02"));
    vectors.add("ENT-15-one-second", with_file(|file| file.mtime_nsec = 1_000_000_000));
    vectors.add("ENT-15-negative", with_file(|file| file.mtime_nsec = u64::MAX));
    let too_large = with_entries(|builder, _| vec![builder.file("a", &[Extent::hole(MAX + 1)])]);
    vectors.add_showing("ENT-16-size", &["LAY-3"], too_large);
    vectors.add("ENT-17-empty", tame().finish(&[symlink("a", b"")]));
    vectors.add("ENT-17-nul", tame().finish(&[symlink("a", b"x\0y")]));
    vectors.add("ENT-17-65536-bytes", with_large_entries(&[symlink("a", &[b't'; 65_536])]));
    for (name, kind) in [("ENT-18-directory", DIRECTORY), ("ENT-18-implied", IMPLIED)] {
        vectors.add(name, tame().finish(&[linked(&entry("d", kind), "d", 1, "d")]));
    }
    vectors.add("ENT-19-root-is-a-file", tame().finish(&[entry("", FILE)]));
}

fn attributes(vectors: &mut Vectors) {
    vectors.add("ENT-10-mode", with_file(|file| file.attributes.mode = 0o10000));
    vectors.add("ENT-11-long-user", with_file(|file| file.attributes.user = vec![b'u'; 256]));
    vectors.add("ENT-11-nul-in-group", with_file(|file| file.attributes.group = b"g\0".to_vec()));
    vectors.add("ENT-12-over-4-mib", with_xattrs_of(4 * MIB + 1));
    let xattrs = |names: &[&[u8]]| {
        with_file(|file| {
            file.attributes.xattrs = names.iter().map(|name| (name.to_vec(), vec![1])).collect()
        })
    };
    vectors.add("ENT-13-empty", xattrs(&[b""]));
    vectors.add("ENT-13-256-bytes", xattrs(&[&[b'x'; 256]]));
    vectors.add("ENT-13-nul", xattrs(&[b"user.\0"]));
    vectors.add("ENT-14-equal", xattrs(&[b"user.a", b"user.a"]));
    vectors.add("ENT-14-falling", xattrs(&[b"user.b", b"user.a"]));
}

fn whole_table(vectors: &mut Vectors) {
    vectors.add("ENT-20-removal", tame().finish(&[entry("a", REMOVAL)]));
    let no_root = with_table(|builder, file| builder.entry_table(&[file]));
    vectors.add_showing("ENT-21-no-root", &["ENT-22"], no_root);
    vectors.add("ENT-21-no-entries", with_table(|_, _| TableReference::default()));
    vectors.add("ENT-22-no-parent", tame().finish(&[entry("d/a", FILE)]));
    vectors.add("ENT-22-below-a-symlink", tame().finish(&[symlink("d", b"e"), entry("d/a", FILE)]));

    let (_, file) = with_hi();
    let first = linked(&file, "a", 2, "a");
    let second = linked(&file, "b", 2, "a");
    let mut add = |name, entries: &[Entry]| vectors.add(name, with_hi().0.finish(entries));
    add("ENT-23-first-is-missing", &[linked(&file, "b", 1, "a")]);
    add("ENT-23-first-is-later", &["a", "b"].map(|name| linked(&file, name, 2, "b")));
    add("ENT-23-first-is-not-linked", &[file.clone(), linked(&file, "b", 1, "a")]);
    add("ENT-23-other-mtime", &[first.clone(), Entry { mtime: 5, ..second.clone() }]);
    add("ENT-23-other-form-of-layout", &[first.clone(), Entry { layout: Layout::List, ..second }]);
    add("ENT-24-too-high", &[first]);
    add("ENT-24-too-low", &["a", "b"].map(|name| linked(&file, name, 1, "a")));

    let two_tables = with_entries(|builder, _| {
        ["a", "b"]
            .map(|name| linked(&builder.file_with_table(name, &[HI_EXTENT]), name, 2, "a"))
            .into()
    });
    vectors.add("ENT-23-two-equal-tables-of-extents", two_tables);
    let other_data_len = with_entries(|builder, _| {
        let file = builder.file_with_table("a", &[HI_EXTENT]);
        let Layout::Table(root, data_len) = file.layout else { unreachable!("it has a table") };
        let other = Entry { layout: Layout::Table(root, data_len + 1), ..file.clone() };
        vec![linked(&file, "a", 2, "a"), linked(&other, "b", 2, "a")]
    });
    vectors.add("ENT-23-other-data-len", other_data_len);
}

/// A file of three bytes whose table of extents is this leaf of one record.
fn with_extent_record(record: &str) -> Vec<u8> {
    with_entries(|builder, file| {
        let leaf = builder.page(&[vec![table::EXTENTS, 0, 1], hex(record)].concat(), 1);
        vec![Entry { layout: Layout::Table(leaf, 3), ..file }]
    })
}

fn layouts(vectors: &mut Vectors) {
    let layout = |text| with_column(column::LAYOUTS, text);
    vectors.add("LAY-1-first-byte", layout("06"));
    vectors.add("LAY-1-place-in-a-list", layout("04 01 03 04"));
    vectors.add("LAY-1-place-in-a-table", with_extent_record("00 03 02 00"));
    vectors.add(
        "LAY-2-65-extents",
        with_entries(|builder, _| vec![builder.file("a", &[HI_EXTENT; 65])]),
    );
    vectors.add("LAY-3-empty-extent", layout("04 02 0000 0300"));
    vectors.add_showing("LAY-3-position-wraps-around", &["LAY-5"], layout("02 01"));
    vectors.add_showing("LAY-3-position-in-a-table", &["LAY-5"], with_extent_record("00 03 01 01"));
    vectors.add("LAY-4-list-too-short", layout("04 01 0200"));
    vectors.add("LAY-4-list-too-long", layout("04 02 0300 0103"));
    vectors.add("LAY-4-table-with-a-gap", with_extent_record("01 02 01 02"));
    vectors.add("LAY-4-table-too-short", with_extent_record("00 02 01 00"));
    vectors.add(
        "LAY-4-empty-table",
        with_file(|file| file.layout = Layout::Table(TableReference::default(), 3)),
    );
    vectors.add("LAY-5-in-an-entry", layout("02 02"));
    vectors.add("LAY-5-in-a-table", with_extent_record("00 03 01 02"));
    vectors.add("LAY-6-crc", with_file(|file| file.crc ^= 1));
    vectors.add("LAY-6-crc-of-a-hole", layout("03"));
}

fn headers(vectors: &mut Vectors) {
    let mut add = |name, entries: &[Entry], edit: fn(&mut [u8])| {
        let mut leaf = EntryLeaf::new(entries, &mut Dice::tame()).page(&mut Dice::tame());
        edit(&mut leaf);
        vectors.add(name, with_extra_frame(&Frame::stored(kind::HEADERS, 1, &leaf)));
    };
    add("HED-1-table", &[root()], |leaf| leaf[0] = table::BLOCKS);
    add("HED-1-height", &[root()], |leaf| leaf[1] = 1);
    add("HED-1-no-records", &[], |_| {});
    add("HED-1-dot-dot-in-directory", &[entry("../a", FILE)], |_| {});
    add("HED-1-dot-dot-in-first", &[linked(&entry("a", FILE), "a", 2, "../b")], |_| {});
}
