//! Each command on an ordinary tree, and on the most common bad input.

use crate::harness::{Sandbox, noise, require_root, require_tools, text};

#[test]
fn a_tree_comes_back_by_every_method_and_level() {
    let sandbox = Sandbox::with_tree();
    let methods = ["store", "binern", "adaptive"].map(|method| format!("--method {method}"));
    for options in methods.into_iter().chain((1..=9).map(|level| format!("-l {level}"))) {
        sandbox.ok(&format!("rm -rf out; binar create -f a.bnr {options} -C tree .; binar verify a.bnr; binar extract a.bnr -C out"));
        sandbox.assert_same("tree", "out");
    }
}

#[test]
fn list_cat_and_info_show_what_was_stored() {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("binar create a.bnr -C tree .");
    assert_eq!(
        sandbox.ok("binar list a.bnr | sort"),
        sandbox.ok("find tree -mindepth 1 -printf '%P\\n' | sort")
    );
    assert_eq!(
        sandbox.sh("binar cat a.bnr ./docs/deep/b.txt a.txt").stdout,
        [text(2, 300), text(1, 20_000)].concat()
    );
    let info = sandbox.sh("binar info a.bnr --json").status(0).json();
    assert_eq!((&info["entries"], &info["files"]), (&10.into(), &6.into()));
    assert_eq!(info["bytes"]["duplicates"], 20_000);
    assert_eq!(info["bytes"]["archive"], sandbox.size("a.bnr"));
}

#[test]
fn an_archive_goes_through_pipes() {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("binar create - -C tree . | tee piped.bnr | binar extract - -C out");
    sandbox.assert_same("tree", "out");
    sandbox.ok("binar create a.bnr -C tree .");
    assert!(sandbox.read("a.bnr") == sandbox.read("piped.bnr"));
}

#[test]
fn root_restores_owners_as_rsync_sees_them() {
    if !require_root() || !require_tools(&["rsync"]) {
        return;
    }
    let sandbox = Sandbox::with_tree();
    sandbox.ok("chown -h 1234:5678 tree/link tree/docs tree/a.txt; binar c a.bnr -C tree .; binar x a.bnr -C out");
    assert_eq!(sandbox.ok("rsync -aHAXcni --delete tree/ out/"), "");
}

#[test]
fn bad_input_gets_one_line_and_its_status() {
    let sandbox = Sandbox::with_tree();
    sandbox.write("junk.bnr", noise(9, 5000));
    sandbox.ok("binar create a.bnr tree; head -c -100 a.bnr > cut.bnr");
    for (command, status, words) in [
        ("create b.bnr nowhere", 2, "nowhere: No such file"),
        ("create a.bnr tree", 2, "a.bnr: already exists; --force"),
        ("create b.bnr", 2, "no PATH"),
        ("create no/b.bnr tree", 2, "no/b.bnr: No such file"),
        ("list nowhere.bnr", 2, "nowhere.bnr: No such file"),
        ("list junk.bnr", 2, "junk.bnr: not a binar archive"),
        ("list tree", 2, "tree: Is a directory"),
        ("list cut.bnr", 1, "cut.bnr: cut off"),
        ("cat a.bnr tree/docs", 2, "tree/docs: is a directory"),
        ("cat a.bnr tree/none", 2, "tree/none: not found"),
    ] {
        sandbox.sh(&format!("binar {command}")).status(status).says(words).lines(1);
    }
    assert_eq!(sandbox.ok("ls -A"), "a.bnr\ncut.bnr\njunk.bnr\ntree\n");
}
