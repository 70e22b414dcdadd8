//! Which files are taken, under which names, and that the same ones give the same bytes.

use crate::harness::{Sandbox, generate_tree, require_root};

fn small_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p d/e d/build other; echo 1 > d/e/f; echo 2 > d/m.o; echo 3 > d/build/x; echo 4 > 'd/a b'");
    sandbox
}

fn stored(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox
        .ok(&format!(
            "binar create -qf a.bnr {arguments}; binar list a.bnr | LC_ALL=C sort | paste -sd,"
        ))
        .trim()
        .to_owned()
}

#[test]
fn every_spelling_gives_one_sane_entry() {
    let sandbox = small_tree();
    for arguments in [
        "d/e/",
        "./d/e",
        "d//e",
        "d/./e/.",
        "d/e d/e/f ./d/e",
        "-C other ../d/e",
        "other/../d/e d/e",
    ] {
        assert_eq!(stored(&sandbox, arguments), "d/e,d/e/f", "{arguments}");
    }
    assert_eq!(stored(&sandbox, "-C d/build .."), "a b,build,build/x,e,e/f,m.o");
    let absolute = sandbox.path("d/m.o").display().to_string();
    assert_eq!(stored(&sandbox, &absolute), absolute[1..]);
    sandbox
        .sh(&format!("binar create b.bnr {absolute}"))
        .status(0)
        .says("without their leading `/`");
}

#[test]
fn two_files_for_one_name_are_not_merged_in_silence() {
    let sandbox = small_tree();
    sandbox.ok("echo other > d/e/m.o");
    sandbox
        .sh("binar create a.bnr -C d/e m.o ../m.o")
        .status(1)
        .says("../m.o: left out: another input");
    assert_eq!(sandbox.ok("binar cat a.bnr m.o"), "other\n");
    sandbox
        .sh("ln -s d link; binar create b.bnr link link/m.o")
        .status(1)
        .says("link/m.o: left out");
    sandbox.ok("binar verify b.bnr");
}

#[test]
fn excludes() {
    let sandbox = small_tree();
    assert_eq!(stored(&sandbox, "d --exclude '*.o' --exclude build/"), "d,d/a b,d/e,d/e/f");
    assert_eq!(
        stored(&sandbox, "d d/build/x --exclude ./e --exclude ./d/build"),
        "d,d/a b,d/e,d/e/f,d/m.o"
    );
    sandbox.write("list", "\u{feff}*.o \r\n\r\nbuild\r\na b");
    assert_eq!(stored(&sandbox, "d --exclude-from list"), "d,d/e,d/e/f");
    sandbox.write("legacy", b"caf\xe9*\n");
    sandbox.sh("binar create c.bnr d -X legacy").status(0).says("caf\\xe9* is not UTF-8").lines(1);
    sandbox.sh("binar create b.bnr d --exclude 'a{b'").status(2).says("a{b").lines(1);
}

#[test]
fn lists_of_files() {
    let sandbox = small_tree();
    let text = "\u{feff}d/a b\r\n\r\nd/e\r\n";
    sandbox.write("utf8", text);
    sandbox.write("utf16", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.write("nul", "d/a b\0d/e\0");
    for arguments in ["-T utf8", "-T utf16", "-T nul --null", "-T - < utf8"] {
        assert_eq!(stored(&sandbox, arguments), "d/a b,d/e,d/e/f", "{arguments}");
    }
    sandbox.sh("binar create b.bnr -T nul").status(2).says("nul: it holds NUL bytes").lines(1);
    sandbox.sh("binar create b.bnr -T /dev/null").status(2).says("names no paths").lines(1);
}

#[test]
fn dereference_follows_links_but_not_in_circles() {
    let sandbox = small_tree();
    sandbox.ok("ln -s ../d/e other/dir; ln -s ../d/m.o other/file; ln -s none other/dangling");
    assert_eq!(stored(&sandbox, "other/dir"), "other/dir");
    assert_eq!(stored(&sandbox, "other/dir/"), "other/dir,other/dir/f");
    assert_eq!(
        stored(&sandbox, "--dereference other"),
        "other,other/dangling,other/dir,other/dir/f,other/file"
    );
    assert_eq!(sandbox.ok("binar cat a.bnr other/file"), "2\n");
    sandbox
        .sh("ln -s .. d/e/up; binar create b.bnr --dereference d")
        .status(1)
        .says("d/e/up: leads back")
        .lines(1);
}

#[test]
fn one_file_system_stops_at_mount_points() {
    if !require_root() {
        return;
    }
    let sandbox = small_tree();
    let listed = sandbox.with_small_disk(
        "other",
        "1m",
        "mkdir other/in; binar create -q a.bnr --one-file-system . ; binar list a.bnr other",
    );
    assert_eq!(listed.status(0).text(), "other\n");
}

#[test]
fn the_same_tree_gives_the_same_bytes() {
    let sandbox = Sandbox::new();
    generate_tree(&sandbox.path("tree"), 77, 150);
    for options in ["-l 1", "-l 5 --block-size 64K", "--method binern"] {
        sandbox.ok(&format!(
            "binar create -f a.bnr -C tree . {options} -j 1
             for simd in portable avx2 avx512; do BINAR_SIMD=$simd binar create - -C tree . {options} -j 7 | cmp - a.bnr; done"
        ));
    }
}

#[test]
fn builds_made_at_other_times_in_another_order_give_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir one two; for n in {1..50}; do echo $n > one/$n; echo $((51 - n)) > two/$((51 - n)); done
         touch -d @500 {one,two}/7; touch -d tomorrow two/9; export SOURCE_DATE_EPOCH=1000
         for tree in one two; do binar create $tree.bnr -C $tree . --owner build:5 --group build:6; done; cmp one.bnr two.bnr",
    );
    let listed = sandbox.sh("binar list one.bnr 7 9 --json").json();
    assert_eq!(
        [&listed[0]["mtime"], &listed[1]["mtime"], &listed[1]["uid"], &listed[1]["gid"]],
        [500, 1000, 5, 6]
    );
    sandbox
        .sh("SOURCE_DATE_EPOCH=soon binar create b.bnr one")
        .status(2)
        .says("SOURCE_DATE_EPOCH")
        .lines(1);
}
