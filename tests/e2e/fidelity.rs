//! Whatever a tree holds comes back, as rsync and find judge it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::harness::{AS_NOBODY, Sandbox, generate_tree, noise, require_root, require_tools, text};

const ROUND_TRIP: &str =
    "binar create a.bnr -C tree .; binar extract a.bnr -C out; binar verify a.bnr --against out";

fn assert_round_trip(sandbox: &Sandbox) {
    sandbox.ok(ROUND_TRIP);
    sandbox.assert_same("tree", "out");
    if require_tools(&["rsync"]) {
        assert_eq!(sandbox.ok("rsync -aHAXcni --delete tree/ out/"), "");
    }
}

#[test]
fn any_name_bytes() {
    let sandbox = Sandbox::new();
    let long = [b'n'; 255];
    let names: [&[u8]; 8] = [
        b"\xff\xfe",
        b"new\nline",
        &long,
        b"-rf",
        "caf\u{e9}".as_bytes(),
        "cafe\u{301}".as_bytes(),
        b" *?[\\ ",
        b"\x1b[31m",
    ];
    for name in names {
        sandbox.write(
            sandbox.path("tree").join(OsStr::from_bytes(name)).join(OsStr::from_bytes(name)),
            name,
        );
    }
    assert_round_trip(&sandbox);
    assert_eq!(
        sandbox.sh("binar list -0 a.bnr | sort -z").stdout,
        sandbox.sh(r"find tree -mindepth 1 -printf '%P\0' | sort -z").stdout
    );
    assert_eq!(sandbox.ok("binar cat a.bnr -- -rf/-rf"), "-rf");
    assert_eq!(sandbox.ok(r"binar cat a.bnr ' *?[\ / *?[\ '"), r" *?[\ ");

    let listed = sandbox.sh("binar list a.bnr --json").json();
    let has = |key: &str, value: &str| listed.as_array().unwrap().iter().any(|it| it[key] == value);
    assert!(has("path_hex", "fffe2ffffe") && has("path", "new\nline"));
    let long_listing = sandbox.ok("binar list a.bnr -l");
    assert!(
        long_listing.contains(r"\x1b[31m")
            && long_listing.contains(r"new\nline")
            && !long_listing.contains('\x1b')
    );
}

#[test]
fn paths_past_path_max_with_few_descriptors() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir tree; cd tree; part=$(printf 'a-directory-with-a-long-name/%.0s' {1..100})
         for _ in 1 2 3; do mkdir -p $part; cd $part; done
         echo deep > file; ln file twin; ln -s file link");
    sandbox.ok(&format!("ulimit -n 64; {ROUND_TRIP}"));
    let describe = |tree| {
        sandbox.ok(&format!(r"find {tree} -printf '%d %f %y %n %T@ %l\n' | tail -n +2 | sort"))
    };
    assert_eq!(describe("tree"), describe("out"));
    assert_eq!(
        sandbox.ok("find out -name twin -execdir cat {} +; binar cat a.bnr '*/file'"),
        "deep\ndeep\n"
    );
}

#[test]
fn links_fifos_directories_and_far_times() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir -p tree/{empty,locked/inner,z}; cd tree
         echo same > one; ln one z/two; ln one locked/three; cp -p one apart; : > nil; ln nil nil2
         ln -s nowhere dangling; ln -s /etc/passwd absolute; ln -P dangling z/dangling; mkfifo pipe; ln pipe pipe2
         echo x > special; chmod 6711 special; chmod 1777 empty; chmod 400 apart
         touch -d '1960-02-03 04:05:06.789012345' one empty; touch -h -d '2200-01-01 00:00:00.000000001' absolute z
         chmod 555 locked/inner locked",
    );
    assert_round_trip(&sandbox);
    assert_eq!(
        sandbox.ok("cd out; find . -samefile one | sort"),
        "./locked/three\n./one\n./z/two\n"
    );
    // A name other than the first can be restored by itself.
    assert_eq!(
        sandbox.ok("binar extract a.bnr z/two -C part; cat part/z/two; stat -c %h part/z/two"),
        "same\n1\n"
    );
}

#[test]
fn xattrs_acls_capabilities_devices_and_owners() {
    if !require_root() || !require_tools(&["setfattr", "setfacl", "setcap"]) {
        return;
    }
    let sandbox = Sandbox::with_tree();
    sandbox.ok(
        "cd tree; mknod null c 1 3; mknod disk b 259 70000; chown -h 1234:5678 a.txt link null docs; chmod 4755 a.txt
         setfattr -n user.binary -v 0x00ff0a00 a.txt; setfattr -n user.empty docs; setfattr -h -n trusted.t -v 1 link
         setfacl -m u:42:r,g:43:rw noise.bin null; setfacl -d -m u:42:rwx docs; setcap cap_net_raw+ep a.txt",
    );
    assert_round_trip(&sandbox);
    let dump = |tree| {
        sandbox.ok(&format!(
            "cd {tree}; find . | sort | xargs getfattr -h -d -m - -e hex; stat -c '%t %T' null disk"
        ))
    };
    assert_eq!(dump("tree"), dump("out"));

    // An ACL that the destination hands down is no part of the tree.
    sandbox.ok("mkdir shared; setfacl -d -m u:7:rwx shared; binar extract a.bnr -C shared");
    assert_eq!(dump("tree"), dump("shared"));

    assert_eq!(
        sandbox.ok("binar extract a.bnr --no-same-owner -C mine; stat -c '%u %a' mine/a.txt"),
        "0 755\n"
    );
}

#[test]
fn owners_go_by_name_unless_told_otherwise() {
    if !require_root() {
        return;
    }
    let sandbox = Sandbox::with_tree();
    sandbox.ok("binar create a.bnr tree --owner root:777 --group no-such-group:888");
    assert_eq!(sandbox.ok("binar extract a.bnr -C a; stat -c %u:%g a/tree/a.txt"), "0:888\n");
    assert_eq!(
        sandbox.ok("binar extract a.bnr -C b --numeric-owner; stat -c %u:%g b/tree/a.txt"),
        "777:888\n"
    );
}

#[test]
fn an_ordinary_user_fills_read_only_directories_and_can_do_it_again() {
    if !require_root() || !require_tools(&["setpriv", "setfattr"]) {
        return;
    }
    let sandbox = Sandbox::with_tree();
    sandbox.ok("setfattr -n user.a -v 1 tree/a.txt; chmod 400 tree/a.txt; chmod 500 tree/docs tree/docs/deep; chown -hR 65534:65534 tree");
    sandbox.open_to_nobody();
    sandbox.ok(&format!("{AS_NOBODY} sh -ec './binar c a.bnr -C tree .; ./binar x a.bnr -C out; ./binar x a.bnr -C out --overwrite'"));
    sandbox.assert_same("tree", "out");
    sandbox.ok("binar verify a.bnr --against out");
}

#[test]
fn a_socket_is_skipped_with_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/file", "x");
    let _socket = std::os::unix::net::UnixListener::bind(sandbox.path("tree/socket")).unwrap();
    sandbox.sh("binar create a.bnr tree").status(0).says("tree/socket: a socket").lines(1);
    assert_eq!(sandbox.ok("binar list a.bnr"), "tree\ntree/file\n");
}

#[test]
fn a_huge_sparse_file_stays_sparse_also_through_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("piece", noise(1, 8192));
    sandbox.ok(
        "mkdir tree; truncate -s 100G tree/huge tree/void
         for mib in 1 4095 4096 $(seq 5000 1000 101000); do dd if=piece of=tree/huge bs=1M seek=$mib conv=notrunc status=none; done
         binar create - -C tree . | tee a.bnr | binar extract - -C out; binar verify a.bnr --against tree",
    );
    assert!(sandbox.size("a.bnr") < 20_000);
    assert_eq!((sandbox.size("out/huge"), sandbox.size("out/void")), (100 << 30, 100 << 30));
    assert!(sandbox.ok("du -sk out | cut -f1").trim().parse::<u64>().unwrap() < 2000);
    sandbox.ok("for mib in 1 4095 4096 101000; do cmp -n 8192 piece out/huge 0 ${mib}M; done");
}

#[test]
fn a_file_past_4_gib_streams_out_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("end", text(1, 1_000_000));
    sandbox.ok("cp end big; truncate -s 4G big; cat end >> big; binar create - big | binar cat - big | cmp - big");
}

#[test]
fn generated_trees() {
    for seed in 0..6 {
        let sandbox = Sandbox::new();
        generate_tree(&sandbox.path("tree"), seed, 150);
        assert_round_trip(&sandbox);
        sandbox.ok(
            "binar create b.bnr -C tree . --block-size 4K -j 5; binar extract b.bnr -C again -j 5",
        );
        sandbox.assert_same("tree", "again");
    }
}
