//! Archives made to escape or to exhaust. The vectors in `spec/` cover each rule of the format.

use std::sync::Arc;

use binar_format::{
    Attributes, Body, Content, Entry, EntryPath, Extent, Features, FileHeader, FrameHeader,
    FrameKind, FrameRef, HardLink, Layout, Method, PageBytes, TableRef, Totals, Trailer,
};

use crate::harness::Sandbox;

fn entry(path: &str, body: Body) -> Entry {
    let attributes = Arc::new(Attributes { mode: 0o777, ..Attributes::default() });
    Entry {
        path: EntryPath::new(path.as_bytes()).unwrap(),
        attributes,
        mtime: Default::default(),
        body,
        link: None,
    }
}

fn directory(path: &str) -> Entry {
    entry(path, Body::Directory { implied: false, subdirectories: 0 })
}

fn file(path: &str) -> Entry {
    entry(path, Body::File(Content::EMPTY))
}

fn symlink(path: &str, target: &str) -> Entry {
    entry(path, Body::Symlink(target.as_bytes().into()))
}

fn linked(entry: Entry, first: &str) -> Entry {
    let first = EntryPath::new(first.as_bytes()).unwrap();
    Entry { link: Some(Box::new(HardLink { first, count: 2 })), ..entry }
}

/// An archive with sound checksums around `entries` as they are. In names, `^` stands for a dot
/// and `|` for a slash, which the types would refuse.
fn forge(entries: &[Entry]) -> Vec<u8> {
    forge_with_trailer(entries, |_| {})
}

fn forge_with_trailer(entries: &[Entry], change: impl FnOnce(&mut Trailer)) -> Vec<u8> {
    fn frame(archive: &mut Vec<u8>, kind: FrameKind, payload: &[u8]) -> FrameRef {
        let (len, offset) = (payload.len() as u32, archive.len() as u64);
        let payload_crc = crc32fast::hash(payload);
        let header = FrameHeader {
            kind,
            method: Method::Store,
            stored_len: len,
            decoded_len: len,
            label: 0,
            payload_crc,
        };
        archive.extend(header.encode(offset).iter().chain(payload));
        header.reference(offset)
    }
    let entries = [&[directory("")], entries].concat();
    let unmask = |byte| match byte {
        b'^' => b'.',
        b'|' => b'/',
        other => other,
    };
    let page: Vec<_> = PageBytes::leaf(&entries).bytes.into_iter().map(unmask).collect();
    let mut archive = FileHeader(Features::CURRENT).encode();
    let page = frame(&mut archive, FrameKind::PAGE, &page);
    let (blocks, chunks, totals, settings) = Default::default();
    let entries = TableRef { page, records: entries.len() as u64 };
    let features = Features::CURRENT;
    let mut trailer = Trailer {
        features,
        snapshot: 1,
        previous: None,
        content_len: 0,
        entries,
        blocks,
        chunks,
        totals,
        settings,
    };
    change(&mut trailer);
    frame(&mut archive, FrameKind::TRAILER, &trailer.encode());
    archive
}

/// Runs `script` beside a directory that must come through untouched, and returns its messages.
fn beside_a_victim(entries: &[Entry], script: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("a.bnr", forge(entries));
    sandbox.ok(
        "mkdir out victim; echo secret > victim/f; chmod 700 victim victim/f; cp -a victim before",
    );
    let outcome = sandbox.sh(&format!("ulimit -v 2000000 -t 10; {script}"));
    assert!(matches!(outcome.exit.code(), Some(0..=2)), "{}", outcome.stderr);
    sandbox.assert_same("before", "victim");
    assert_eq!(sandbox.ok("ls -A"), "a.bnr\nbefore\nout\nvictim\n");
    outcome.stderr
}

// spec: EXT-1
#[test]
fn nothing_that_an_archive_holds_leads_outside() {
    let cases = [
        (vec![file("^^")], "a name is empty, `.` or `..`"),
        (vec![file("^^/victim/new")], "a name is empty, `.` or `..`"),
        (vec![file("^^|victim|new")], "a name holds a slash"),
        (vec![file("|tmp/new")], "a name is empty"),
        (vec![symlink("s", "../victim"), file("s/new")], "parent is not a directory"),
        (vec![symlink("s", "../victim"), directory("s"), file("s/new")], "out of order"),
        (vec![symlink("s", "../victim/f"), file("s")], "out of order"),
        (vec![linked(file("h"), "^^/victim/f")], "a name is empty, `.` or `..`"),
        (vec![symlink("s", "../victim"), linked(file("t"), "s/f")], "a hard link differs"),
        (vec![symlink("s", "../victim/f"), linked(file("t"), "s")], "a hard link differs"),
    ];
    for (entries, cause) in cases {
        let messages = beside_a_victim(
            &entries,
            "binar x a.bnr -C out -j2; binar x a.bnr -C out -j2 --overwrite",
        );
        assert!(messages.contains(cause), "{entries:?}: {messages}");
        beside_a_victim(&entries, "binar x a.bnr -C out -j2 --overwrite --salvage");
    }
}

#[test]
fn stripping_names_cannot_route_through_a_symlink() {
    let entries = [
        directory("a"),
        directory("b"),
        symlink("a/s", "../victim"),
        directory("b/s"),
        file("b/s/f"),
    ];
    let messages =
        beside_a_victim(&entries, "binar x a.bnr -C out -j2 --overwrite --strip-components 1");
    assert!(messages.contains("another entry has its name"), "{messages}");
}

#[test]
fn links_that_were_already_there_are_not_followed() {
    let entries =
        [directory("d"), linked(file("f"), "f"), linked(file("g"), "f"), file("h"), file("d/f")];
    let prepare = "ln -s ../victim out/d; ln -s ../victim/f out/f";
    let messages = beside_a_victim(&entries, &format!("{prepare}; binar x a.bnr -C out -j2"));
    assert!(
        messages.contains("d: already exists") && messages.contains("d/f: not restored"),
        "{messages}"
    );
    beside_a_victim(&entries, &format!("{prepare}; binar x a.bnr -C out -j2 d/f"));
    let replaced = format!(
        "{prepare}; ln victim/f out/h; binar x a.bnr -C out -j2 --overwrite; find out -type l >&2"
    );
    assert_eq!(beside_a_victim(&entries, &replaced), "");
}

#[test]
fn lying_sizes_get_a_quick_refusal() {
    let huge = 1 << 62;
    let hole = Layout::Extents([Extent { offset: 0, len: huge, position: None }].into());
    for (layout, cause) in
        [(Layout::Contiguous(0), "beyond the content"), (hole, "differs from its CRC")]
    {
        let entries = [entry("f", Body::File(Content { size: huge, crc: 1, layout }))];
        let messages = beside_a_victim(
            &entries,
            "binar verify a.bnr -j2 || binar x a.bnr -C out -j2 || ls out >&2",
        );
        assert_eq!(
            (messages.lines().count(), messages.matches(cause).count()),
            (3, 2),
            "{messages}"
        );
    }
}

/// Runs the commands that read or rewrite, each on a copy of a.bnr. They may refuse it.
fn assert_no_command_crashes(sandbox: &Sandbox) {
    let reading = ["list", "list --snapshot=-1", "info", "snapshots", "digest", "diff", "verify"];
    let extracting = ["x -C out --overwrite", "x -C out --overwrite --salvage", "x --to-tar -"];
    let writing = ["repair", "rewrite", "compact", "merge --force merged.bnr"];
    for command in reading.iter().chain(&extracting).chain(&writing) {
        let outcome = sandbox.sh(&format!("cp a.bnr b.bnr; binar {command} b.bnr"));
        assert!(matches!(outcome.exit.code(), Some(0..=2)), "{command}: {}", outcome.stderr);
        assert!(!outcome.stderr.contains("--help"), "{command}: {}", outcome.stderr);
    }
}

#[test]
fn a_snapshot_number_that_the_archive_has_no_room_for_is_damage() {
    for snapshot in [2, i64::MAX as u64, u64::MAX] {
        let sandbox = Sandbox::new();
        let archive = forge_with_trailer(&[file("f")], |trailer| {
            (trailer.snapshot, trailer.previous) = (snapshot, Some(trailer.entries.page));
        });
        sandbox.write("a.bnr", archive);
        sandbox.ok("cp a.bnr before; echo new > g");
        let cause = format!("no room for the snapshots before number {snapshot}");
        for command in ["list a.bnr", "update a.bnr g", "update a.bnr g --dry-run", "compact a.bnr"]
        {
            sandbox.sh(&format!("binar {command}")).status(1).says("a.bnr").says(&cause);
        }
        sandbox.ok("cmp a.bnr before");
        assert_no_command_crashes(&sandbox);
        // A job that finds a damaged tail names the snapshot after the last.
        sandbox.ok("printf %300s >> a.bnr");
        assert_no_command_crashes(&sandbox);
    }
}

#[test]
fn the_largest_totals_overflow_nothing() {
    let sandbox = Sandbox::new();
    let archive = forge_with_trailer(&[file("f")], |trailer| {
        trailer.totals = Totals {
            entries: u64::MAX,
            files: u64::MAX,
            file_bytes: u64::MAX,
            data_bytes: u64::MAX,
            block_bytes: u64::MAX,
            header_bytes: u64::MAX,
            recovery_bytes: u64::MAX,
        };
    });
    sandbox.write("a.bnr", archive);
    assert_no_command_crashes(&sandbox);
    sandbox.ok("echo new > g; binar update a.bnr g --recovery 5; binar verify a.bnr");
    assert_eq!(sandbox.ok("binar cat a.bnr g"), "new\n");
    assert_no_command_crashes(&sandbox);
}

#[test]
fn max_size_refuses_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir tree; head -c 600K /dev/zero > tree/a; cp tree/a tree/b; ln tree/a tree/c; binar create a.bnr tree");
    sandbox
        .sh("binar extract a.bnr -C out --max-size 1M")
        .status(2)
        .says("holds 1228800 bytes")
        .lines(1);
    assert!(!sandbox.path("out").exists());
    sandbox.ok("binar extract a.bnr -C out --max-size 1200K; diff -r tree out/tree");
}
