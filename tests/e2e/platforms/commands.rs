//! Every command but mount.

use super::is_windows;
use crate::harness::Sandbox;

#[test]
fn a_tree_goes_both_ways() {
    let sandbox = Sandbox::with_portable_tree();
    sandbox.ok_there(
        "there create theirs.bnr -C tree .; binar extract theirs.bnr -C here
         binar create ours.bnr -C tree .; there extract -q ours.bnr -C out
         there verify ours.bnr --against out; there extract -q ours.bnr -C out --overwrite",
    );
    sandbox.assert_alike("tree", "here");
    sandbox.assert_alike("tree", "out");
    sandbox.there("there extract ours.bnr -C out").status(1).says("a.txt: already exists");
    sandbox.write("out/docs/empty", "x");
    sandbox.there("there verify ours.bnr --against out").status(1).says("docs/empty: differs");
}

#[test]
fn reading_commands_print_what_they_print_here() {
    let sandbox = Sandbox::with_portable_tree();
    sandbox.ok("binar create a.bnr -C tree .; echo new >tree/new; binar update a.bnr -C tree .");
    for command in [
        "list a.bnr",
        "list a.bnr --json",
        "info a.bnr --json",
        "digest a.bnr",
        "snapshots a.bnr --json",
        "diff a.bnr 1 2",
        "cat a.bnr noise.bin 'docs/é ü 字.txt'",
        "extract a.bnr --to-tar -",
        "analyze tree/docs/deep/b.txt",
    ] {
        sandbox.ok_there(&format!(
            "there {command} >theirs; binar {command} >ours; test -s ours; cmp ours theirs"
        ));
    }
}

#[test]
fn pipes_carry_every_byte() {
    let sandbox = Sandbox::with_portable_tree();
    sandbox.ok_there(
        "cat tree/noise.bin | there create - --stdin dump | there cat - dump | cmp - tree/noise.bin
         binar create a.bnr -C tree .; there verify - <a.bnr
         there cat a.bnr large.txt | head -c 1 >/dev/null
         there extract a.bnr --to-tar - | head -c 1 >/dev/null",
    );
    // Wine does not know a file that the host's shell has opened for the one that it opens itself.
    let onto_itself = "extract - --to-tar a.bnr --overwrite <a.bnr";
    let script = match is_windows() {
        true => format!(r#"ln -s "${{THERE#wine }}" it.exe; wine cmd /c 'it.exe {onto_itself}'"#),
        false => format!("there {onto_itself}"),
    };
    sandbox.there(&script).status(2).says("both");
}

#[test]
fn an_archive_is_updated_rewritten_and_merged() {
    let sandbox = Sandbox::with_portable_tree();
    sandbox.ok_there(
        "there create a.bnr -C tree .; cp -a tree first
         echo more >>tree/large.txt; rm tree/docs/copy.txt; touch -d @5 tree/large.txt tree/docs
         there update a.bnr -C tree .; there rewrite a.bnr --level 2 >/dev/null
         binar extract a.bnr --snapshot 1 -C one; there compact a.bnr; binar extract a.bnr -C two
         there create b.bnr first/a.txt; there create b.bnr --force first/noise.bin
         there merge c.bnr a.bnr b.bnr; binar verify c.bnr
         binar cat c.bnr first/noise.bin | cmp - tree/noise.bin",
    );
    sandbox.assert_alike("first", "one");
    sandbox.assert_alike("tree", "two");
    assert_eq!(sandbox.ok("find . -name '.binar-*'"), "");
}

#[test]
fn damage_is_found_and_repaired() {
    let sandbox = Sandbox::with_portable_tree();
    sandbox.ok_there("there create a.bnr --recovery 10 -C tree .; cp a.bnr sound.bnr");
    sandbox.flip_bit("a.bnr", 5000);
    sandbox.there("there verify a.bnr").status(1);
    sandbox.there("there repair a.bnr; cmp a.bnr sound.bnr").status(0).says("restored");
}

#[test]
fn what_is_encrypted_there_is_read_here() {
    let sandbox = Sandbox::with_portable_tree();
    sandbox.write("secret", "corrèct horse\r\n");
    sandbox.ok_there(
        "there create -q a.bnr --encrypt --passphrase-file secret -C tree .
         binar extract a.bnr --passphrase-file secret -C out",
    );
    sandbox.assert_alike("tree", "out");
    sandbox.sh("binar list a.bnr").status(2);
}

#[test]
fn mounting_says_what_it_needs() {
    let sandbox = Sandbox::new();
    let cause = if is_windows() { "needs Linux" } else { "missing" };
    sandbox.there("there mount missing.bnr .").status(2).says(cause);
    sandbox.there("there unmount missing").status(2).says(cause);
}

#[test]
fn what_cannot_be_restored_is_told_once() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir t; cd t; for n in 1 2 3; do
            echo $n >file$n; chmod 750 file$n; ln -s file$n link$n; mkfifo fifo$n; done
        binar create ../a.bnr .");
    let outcome = sandbox.there("there extract a.bnr -C out");
    if is_windows() {
        let outcome = outcome.status(1).lines(3).says("no Unix owners or modes");
        outcome.says("FIFOs among its files (and 2 more").says("Developer Mode (and 2 more");
        assert_eq!(sandbox.ok("cat out/*"), "1\n2\n3\n");
        sandbox.there("there extract a.bnr -C files 'file*'").status(0).lines(1);
    } else {
        outcome.status(0).silent();
        sandbox.assert_same("t", "out");
    }
}
