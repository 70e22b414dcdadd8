//! Extract, when the destination is in the way or only a part is wanted.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{AS_NOBODY, Sandbox, noise, require_root, require_tools, wait_until};

fn archived() -> Sandbox {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("binar create a.bnr -C tree . --block-size 64K");
    sandbox
}

#[test]
fn what_exists_is_kept_and_named_unless_told_otherwise() {
    let sandbox = archived();
    sandbox.ok("mkdir -p out/docs; echo mine > out/a.txt; echo mine > out/link; echo other > out/docs/other; ln out/a.txt alias; chmod 711 out/docs");
    sandbox
        .sh("binar extract a.bnr -C out")
        .status(1)
        .says("a.txt: already exists")
        .says("link: already exists")
        .lines(2);
    assert_eq!(
        sandbox.ok("cmp out/large.txt tree/large.txt; cat out/a.txt; stat -c %a out/docs"),
        "mine\n711\n"
    );
    assert_eq!(sandbox.ok("binar extract a.bnr -C out --skip-existing; cat out/a.txt"), "mine\n");
    assert_eq!(
        sandbox.ok("binar extract a.bnr -C out --overwrite; cat alias out/docs/other"),
        "mine\nother\n"
    );
    sandbox.ok("rm out/docs/other; touch -r tree/docs out/docs");
    sandbox.assert_same("tree", "out");
}

#[test]
fn overwriting_never_removes_a_full_directory() {
    let sandbox = archived();
    sandbox.ok(
        "mkdir -p out/a.txt out/noise.bin; echo precious > out/a.txt/file; echo plain > out/docs",
    );
    sandbox
        .sh("binar extract a.bnr -C out --overwrite")
        .status(1)
        .says("a.txt: not restored")
        .lines(1);
    assert_eq!(sandbox.ok("diff -r tree/docs out/docs; cmp tree/noise.bin out/noise.bin; cat out/a.txt/*; find out -name '.binar*'"), "precious\n");
}

// spec: EXT-2
#[test]
fn a_damaged_file_does_not_replace_a_good_one() {
    let sandbox = archived();
    sandbox.ok("mkdir out; echo mine > out/large.txt");
    sandbox.flip_bit("a.bnr", sandbox.size("a.bnr") / 2);
    sandbox
        .sh("binar extract a.bnr -C out --overwrite")
        .status(1)
        .says("large.txt: not restored: damaged")
        .lines(1);
    assert_eq!(sandbox.ok("cat out/large.txt; find out -name '.binar*'"), "mine\n");
}

#[test]
fn a_full_disk_is_told_once_and_leaves_only_whole_files() {
    if !require_root() {
        return;
    }
    let sandbox = archived();
    let script = "binar extract a.bnr -C disk || echo $?; cd disk; find . -type f -exec cmp {} ../tree/{} ';'";
    assert_eq!(
        sandbox.with_small_disk("disk", "300k", script).says("No space left").lines(1).text(),
        "2\n"
    );
}

#[test]
fn ctrl_c_leaves_no_partial_file() {
    let sandbox = Sandbox::new();
    sandbox.write("piece", noise(1, 1 << 20));
    sandbox.ok("for _ in {1..200}; do cat piece; done > big; binar create a.bnr big --block-size 4K; mkdir out");
    let mut command = sandbox.command("binar");
    let mut child = command
        .args(["extract", "a.bnr", "-C", "out", "-j1"])
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until("extract writes", || sandbox.path("out").read_dir().unwrap().next().is_some());
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    match child.wait().unwrap().signal() {
        Some(_) => assert_eq!(sandbox.ok("ls -A out"), ""),
        None => assert_eq!(sandbox.ok("cmp big out/big; ls -A out"), "big\n"),
    }
}

#[test]
fn refused_xattrs_and_owners_are_told_once() {
    if !require_root() || !require_tools(&["setfattr", "setpriv"]) {
        return;
    }
    let sandbox = Sandbox::with_tree();
    sandbox.ok("setfattr -n user.a -v 1 tree/*.txt tree/docs; chown -R 99 tree/docs; binar create a.bnr -C tree .; mkdir disk");
    let outcome = sandbox.sh("unshare -m sh -c 'mount -t ramfs none disk; binar extract a.bnr -C disk; s=$?; diff -r tree disk && exit $s'");
    outcome
        .status(1)
        .says("cannot restore its xattrs: Operation not supported (and 2 more entries)")
        .lines(1);
    let outcome = sandbox.sh("setpriv --bounding-set -chown binar extract a.bnr -C out");
    outcome
        .status(1)
        .says("cannot restore its owner: Operation not permitted (and 4 more entries)")
        .lines(1);

    sandbox.open_to_nobody();
    sandbox.ok("mknod tree/null c 1 3; binar create b.bnr -C tree null link");
    sandbox
        .sh(&format!("{AS_NOBODY} ./binar extract b.bnr -C theirs"))
        .status(1)
        .says("null: not restored")
        .lines(1);
}

#[test]
fn a_selection_reads_only_what_it_needs() {
    let sandbox = archived();
    // In the middle of large.txt.
    sandbox.flip_bit("a.bnr", sandbox.size("a.bnr") / 2);
    let restored = |arguments| {
        sandbox.ok(&format!("rm -rf out; binar extract a.bnr -C out {arguments}; find out -type f -printf '%P\\n' | sort | paste -sd,"))
    };
    assert_eq!(restored("./docs/deep/ a.txt"), "a.txt,docs/deep/b.txt\n");
    assert_eq!(restored("'docs/*.txt'"), "docs/copy.txt,docs/deep/b.txt\n");
    assert_eq!(restored("'d?cs'"), "docs/copy.txt,docs/deep/b.txt,docs/empty\n");
    assert_eq!(restored("--strip-components 1"), "copy.txt,deep/b.txt,empty\n");
    for pattern in ["doc", "'*.none'", "''"] {
        sandbox
            .sh(&format!("binar extract a.bnr -C none a.txt {pattern}"))
            .status(2)
            .says("not found in the archive")
            .lines(1);
    }
    assert!(!sandbox.path("none").exists());
}

#[test]
fn names_that_meet_once_stripped_are_told() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir -p a/d b/d; echo a > a/d/f; echo b > b/d/f; echo g > b/d/g; binar create a.bnr a b",
    );
    sandbox
        .sh("binar extract a.bnr -C out --strip-components 1 --overwrite")
        .status(1)
        .says("b/d/f: not restored")
        .lines(1);
    assert_eq!(sandbox.ok("cat out/d/*"), "a\ng\n");
}

#[test]
fn a_closed_pipe_ends_list_and_cat_quietly() {
    let sandbox = archived();
    sandbox.ok("mkdir many; (cd many; touch a-rather-long-name-to-fill-the-pipe-{1..5000}); binar create many.bnr many");
    sandbox.ok("binar cat a.bnr large.txt | head -c 1; for o in -l --json ''; do binar list many.bnr $o | head -c 1; done");
    sandbox
        .sh("binar cat a.bnr a.txt > /dev/full")
        .status(2)
        .says("standard output: No space left")
        .lines(1);
}

#[test]
fn many_directories_on_several_threads_get_their_metadata() {
    let sandbox = Sandbox::new();
    sandbox.ok(r"mkdir -p tree/{1..400}/{a,b}; touch tree/{1..400}/a/file
        chmod 500 tree/*0 tree/*1/a; touch -d 2001-02-03 tree tree/* tree/*/b
        binar create a.bnr -C tree .; binar extract a.bnr -C out -j 3");
    sandbox.assert_same("tree", "out");
    let script = "mkdir used; echo mine > used/7; binar extract a.bnr -C used -j 3";
    sandbox.sh(script).status(1).says("7: already exists");
    assert_eq!(sandbox.read("used/7"), b"mine\n");
    sandbox.assert_same("tree/400", "used/400");
}
