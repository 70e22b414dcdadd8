//! What an encrypted archive hides, and the jobs that work on one with and without its key.

use binar_format::{FrameKind, Trailer};

use super::{forge, frames, with_encrypted, with_key};
use crate::harness::{Nginx, noise, require_fuse};

#[test]
fn nothing_of_names_content_labels_counts_or_checksums_shows() {
    let Some(sandbox) = with_key() else { return };
    // One file with a fixed time, so that no page of the index is coded, which would hide it too.
    let content = noise(2, 30_000);
    sandbox.write("secret-plans", &content);
    sandbox.ok("touch -d @1234567890.123456789 secret-plans");
    let secrets: [&[u8]; 5] = [
        b"secret-plans",
        b"a-telling-label",
        &content[..16],
        &crc32fast::hash(&content).to_le_bytes(),
        &30_000u64.to_le_bytes(),
    ];
    let showing = |keys: &str| {
        sandbox.ok(&format!(
            "binar create -f a.bnr secret-plans --method store --label a-telling-label {keys}"
        ));
        let bytes = sandbox.read("a.bnr");
        secrets.iter().filter(|it| bytes.windows(it.len()).any(|window| window == **it)).count()
    };
    assert_eq!(showing(""), secrets.len());
    assert_eq!(showing("--recipient key.pub"), 0);
}

#[test]
fn two_archives_cut_the_same_file_at_different_places() {
    let Some(sandbox) = with_key() else { return };
    let image = noise(1, 2 << 20);
    // The second file repeats the first, but for a byte here and there. Each costs one chunk.
    let mut edited = image.clone();
    edited.iter_mut().step_by(400_000).for_each(|byte| *byte ^= 1);
    sandbox.write("long/a", image);
    sandbox.write("long/b", edited);
    let stored = |keys: &str, identity: &str| {
        sandbox.ok(&format!("binar create -f a.bnr long --method store {keys}"));
        let info = sandbox.sh(&format!("binar info a.bnr --json {identity}")).status(0).json();
        info["bytes"]["content"].as_u64().unwrap()
    };
    assert_eq!(stored("", ""), stored("", ""));
    let encrypted = || stored("--recipient key.pub", "--identity key");
    assert_ne!(encrypted(), encrypted());
}

#[test]
fn every_job_works_with_the_key() {
    let Some(sandbox) = with_key() else { return };
    sandbox.ok(
        "nightly() { binar update a.bnr -C tree . --create --recipient key.pub --identity key; }
         nightly; cp -a tree old; echo more >> tree/secret-plans.txt; nightly
         binar verify a.bnr --against tree --identity key
         binar extract a.bnr -C first --snapshot 1 --identity key
         cat a.bnr | binar extract - -C piped --identity key
         binar extract a.bnr --to-tar - --identity key | binar create b.bnr --from-tar - --recipient key.pub
         binar extract b.bnr -C converted --identity key",
    );
    assert!(sandbox.ok("binar diff a.bnr --identity key").contains("secret-plans.txt"));
    for (left, right) in [("old", "first"), ("tree", "piped"), ("tree", "converted")] {
        sandbox.assert_same(left, right);
    }
}

#[test]
fn it_mounts_from_a_url_with_the_options_of_fstab() {
    let Some(sandbox) = with_encrypted("").filter(|_| require_fuse()) else { return };
    let Some(server) = Nginx::start(&sandbox, "") else { return };
    let (url, point) = (server.url("a.bnr"), sandbox.mount_point("mnt"));
    sandbox.sh(&format!("binar mount {url} mnt")).status(2).says("is encrypted");
    assert!(!point.is_mounted());
    sandbox.ok(&format!(
        "binar mount {url} mnt -o identity=key,expect=$(binar digest a.bnr),cache_dir=cache"
    ));
    sandbox.ok("diff -r tree mnt; binar unmount mnt");
    let plain = &sandbox.read("tree/folder/noise")[..16];
    let cached = sandbox.sh("find cache -type f -exec cat {} +").status(0).stdout;
    assert!(cached.len() > 100_000 && !cached.windows(16).any(|it| it == plain));
}

#[test]
fn a_lost_index_is_salvaged_and_a_torn_update_is_redone() {
    let Some(sandbox) = with_encrypted("") else { return };
    let bytes = sandbox.read("a.bnr");
    sandbox.write("cut.bnr", &bytes[..frames(&bytes, FrameKind::PAGE)[0].0]);
    sandbox
        .sh("binar extract cut.bnr --salvage -C out --identity key")
        .status(1)
        .says("index is lost");
    sandbox.ok("diff -r tree out");

    sandbox.ok("echo more > tree/more; binar update a.bnr -C tree . --identity key; truncate -s -300 a.bnr");
    sandbox.sh("binar list a.bnr --identity key").status(1).says("snapshot 1 is the latest");
    sandbox.sh("binar update a.bnr -C tree . --identity key").status(0).says("unfinished update");
    sandbox.ok("binar verify a.bnr --against tree --identity key");
}

#[test]
fn a_snapshot_whose_annex_is_damaged_is_never_cut_off() {
    let Some(sandbox) = with_encrypted("") else { return };
    sandbox.ok("echo more > tree/more; binar update a.bnr -C tree . --identity key");
    sandbox.flip_bit("a.bnr", sandbox.size("a.bnr") - Trailer::FRAME_LEN as u64 - 1);
    let before = sandbox.read("a.bnr");
    sandbox.sh("binar list a.bnr --identity key").status(1).says("snapshot 1 is the latest");
    sandbox.sh("binar update a.bnr -C tree . --identity key").status(1);
    assert!(sandbox.read("a.bnr") == before);
}

#[test]
fn no_one_sector_holds_every_copy_of_the_key() {
    let Some(sandbox) = with_key() else { return };
    sandbox.ok("echo small > small; binar create a.bnr small --recipient key.pub
        echo later > later; cat tree/folder/noise >> later; binar create b.bnr small later --recipient key.pub");
    let copies = frames(&sandbox.read("a.bnr"), FrameKind::KEY);
    assert!(copies.last().unwrap().0 >= 4096);
    assert_eq!(frames(&sandbox.read("b.bnr"), FrameKind::KEY).len(), 2);

    sandbox.ok("echo last > last; binar update b.bnr last --identity key
        dd if=/dev/zero of=b.bnr bs=4096 count=1 conv=notrunc status=none");
    assert_eq!(sandbox.sh("binar cat b.bnr last --identity key").status(1).text(), "last\n");
    sandbox.sh("binar cat b.bnr last").status(2).says("is encrypted");
}

#[test]
fn without_the_key_verify_checks_the_stored_bytes_and_repair_restores_them() {
    let Some(sandbox) = with_encrypted("--recovery 10") else { return };
    let sound = sandbox.read("a.bnr");
    sandbox.sh("binar verify a.bnr").status(0).says("only its stored bytes");
    let info = sandbox.sh("binar info a.bnr --json --identity key").status(0).json();
    let recovery = frames(&sound, FrameKind::RECOVERY)[0].1.frame_len();
    assert_eq!(info["bytes"]["recovery"], recovery);

    sandbox.ok(
        "dd if=/dev/zero of=a.bnr bs=4096 count=1 conv=notrunc status=none; truncate -s -100 a.bnr",
    );
    sandbox.sh("binar verify a.bnr").status(1).says("binar repair");
    sandbox.sh("binar repair a.bnr").status(0).says("only its stored bytes");
    assert!(sandbox.read("a.bnr") == sound);

    forge(&sandbox, "a.bnr", frames(&sound, FrameKind::BLOCK)[0].0 + 100);
    sandbox.sh("binar verify a.bnr").status(1).says("do not match the digest");
    sandbox.sh("binar verify a.bnr --identity key").status(1).says("not sealed there");
}
