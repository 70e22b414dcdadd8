//! Sound archives at the edges of entries and layouts.

use super::Vectors;
use super::samples::*;
use crate::model::entry_type::*;
use crate::model::*;
use crate::writer::archive::{Builder, entry, root};
use crate::writer::leaves::EntryLeaf;

pub(super) fn add(vectors: &mut Vectors) {
    types_and_names(vectors);
    metadata(vectors);
    layouts(vectors);
}

fn one_of_each_leaf_type(file: Entry) -> Vec<Entry> {
    let device = |path, kind, device| Entry { device, ..entry(path, kind) };
    vec![
        file,
        device("block", BLOCK_DEVICE, [u32::MAX.into(), u32::MAX.into()]),
        device("character", CHARACTER_DEVICE, [1, 3]),
        entry("empty", FILE),
        entry("fifo", FIFO),
        symlink("symlink", b"../outside"),
    ]
}

fn types_and_names(vectors: &mut Vectors) {
    let directories =
        vec![entry("", DIRECTORY), entry("implied", IMPLIED), entry("implied/d", DIRECTORY)];
    vectors.add(
        "every-type",
        with_entries(|_, file| [one_of_each_leaf_type(file), directories].concat()),
    );
    let two_names = |record: &Entry| {
        let first = String::from_utf8_lossy(&record.name);
        [linked(record, &first, 2, &first), linked(record, &format!("{first}2"), 2, &first)]
    };
    let all_linked =
        |_: &mut Builder, file| one_of_each_leaf_type(file).iter().flat_map(two_names).collect();
    vectors.add("hard-links-of-every-type", with_entries(all_linked));
    vectors
        .add("hard-link-with-one-name", with_entries(|_, file| vec![linked(&file, "a", 1, "a")]));
    let one_table =
        with_entries(|builder, _| two_names(&builder.file_with_table("a", &[HI_EXTENT])).into());
    vectors.add_showing("hard-links-sharing-a-table-of-extents", &["ENT-23"], one_table);
    let two_spellings = with_table(|builder, file| {
        let [a, b] = two_names(&file);
        let mut leaf = EntryLeaf::new(&[root(), a, b], &mut builder.dice);
        // Both files have `user.a` = `v`. In the last set, the value's length has a needless zero group.
        leaf.columns[column::ATTRIBUTES] = hex("ed03 00000000 00 \
             a403 00000000 09 06757365722e61 0176 \
             a403 00000000 0a 06757365722e61 810076");
        leaf.columns[column::ATTRIBUTE_IDS] = vec![0, 1, 2];
        let page = leaf.page(&mut builder.dice);
        builder.page(&page, 3)
    });
    vectors.add_showing("hard-links-with-xattrs-spelled-two-ways", &["ENT-23"], two_spellings);

    let directories = ["a", "a-", "a.b", "a0", "a/b", "a/b/c", "a-/b", "a0/b", "a/b-", "a/b-/c"];
    vectors.add("order-of-keys", tame().finish(&directories.map(|path| entry(path, DIRECTORY))));
    let names: [&[u8]; 7] = [b"\x01", b"\n", b" ", b"-", b"...", b"a\\b", b"\xff\xfe"];
    vectors.add("odd-names", tame().finish(&names.map(|name| entry(name, FILE))));
    vectors.add("longest-name-and-path", with_large_entries(&nested(&[1023; 64])));
    vectors.add("longest-target", with_large_entries(&[symlink("a", &[b't'; 65_535])]));
}

fn metadata(vectors: &mut Vectors) {
    let at = |name, mtime, mtime_nsec| Entry { mtime, mtime_nsec, ..entry(name, FIFO) };
    let times =
        [at("a", i64::MIN, 999_999_999), at("b", i64::MAX, 0), at("c", -1, 1), at("d", 0, 0)];
    vectors.add("extreme-times", tame().finish(&times));
    let largest = Attributes {
        mode: 0o7777,
        uid: u32::MAX.into(),
        user: vec![b'u'; 255],
        gid: u32::MAX.into(),
        group: vec![0xff; 255],
        xattrs: vec![(b"a".to_vec(), Vec::new()), (vec![b'a'; 255], vec![0, 0xff])],
    };
    vectors.add("largest-attributes", with_file(|file| file.attributes = largest));
    vectors.add("xattrs-of-4-mib", with_xattrs_of(4 * MIB));
    vectors.add("4096-attribute-sets", with_attribute_sets(4096));
    let any_count = Entry { subdirectories: u32::MAX.into(), ..entry("d", DIRECTORY) };
    vectors.add("any-number-of-subdirectories", tame().finish(&[any_count]));
}

fn layouts(vectors: &mut Vectors) {
    let mut builder = tame();
    builder.block(method::STORE, b"0123456789");
    let (data, hole) = (Extent::data, Extent::hole);
    let places = [
        ("a-next", data(0, 4)),
        ("b-delta", data(1, 2)),
        ("c-before", data(4, 6)),
        ("d-hole", hole(5)),
    ];
    let files = places.map(|(name, extent)| builder.file(name, &[extent]));
    vectors.add("layout-of-each-place", builder.finish(&files));

    let mixed = [data(0, 2), hole(2), data(0, 1), data(2, 1), hole(1), hole(1)];
    let mut add_file = |name, extents: &[Extent]| {
        vectors.add(name, with_entries(|builder, _| vec![builder.file("a", extents)]));
    };
    add_file("layout-list-with-holes-and-overlaps", &mixed);
    add_file("layout-list-of-64", &[HI_EXTENT; 64]);
    add_file("hole-beyond-4-gib", &[hole(1 << 32), HI_EXTENT]);
    add_file("largest-file", &[hole(MAX - 3), HI_EXTENT]);
    vectors.add("layout-list-of-one", with_file(|file| file.layout = Layout::List));
    let shared = with_entries(|builder, _| {
        let file = builder.file_with_table("a", &mixed);
        vec![Entry { name: b"b".to_vec(), ..file.clone() }, file]
    });
    vectors.add("layout-table-shared-by-two-files", shared);
    vectors.add("content-that-no-file-names", with_entries(|_, _| Vec::new()));
}
