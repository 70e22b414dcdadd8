//! Every way for a mount to begin, to fail to begin, and to end.

use std::fs;
use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{AS_NOBODY, Sandbox, require_fuse, require_tools, text, wait_until};

fn archived() -> Sandbox {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("binar create a.bnr -C tree .");
    sandbox
}

fn signal(server: &Child, signal: Signal) {
    kill_process(Pid::from_child(server), signal).unwrap();
}

/// The exit status, or None after a signal. It fails if the server cannot die.
fn ending(server: &mut Child) -> Option<i32> {
    wait_until("the server has ended", || server.try_wait().unwrap().is_some());
    server.wait().unwrap().code()
}

#[test]
fn signals_and_both_unmount_commands_end_it_cleanly() {
    if !require_fuse() {
        return;
    }
    let sandbox = archived();
    let point = sandbox.mount_point("mnt");
    for way in ["kill -INT $server", "kill -TERM $server", "umount mnt", "binar unmount mnt/"] {
        let mut server = sandbox.serve("a.bnr", &point);
        let line = point.table_line().unwrap();
        assert!(line.contains("/a.bnr ") && line.contains(" fuse.binar ro,nosuid,nodev"), "{line}");
        sandbox.ok(&format!("cmp tree/a.txt mnt/a.txt; server={}; {way}", server.id()));
        assert_eq!(ending(&mut server), Some(0), "{way}");
        assert!(!point.is_mounted(), "{way}");
    }
}

#[test]
fn a_busy_mount_says_so_and_can_be_detached() {
    if !require_fuse() {
        return;
    }
    let sandbox = archived();
    let mount = sandbox.mount("a.bnr");
    sandbox.sh("binar unmount mnt < mnt/a.txt").status(2).says("mnt: is busy").lines(1);
    sandbox.ok("{ binar unmount --lazy mnt; cmp - tree/large.txt; } < mnt/large.txt");
    assert!(!mount.is_mounted());
    sandbox.sh("binar unmount mnt").status(2).says("nothing is mounted there");
}

#[test]
fn a_mount_that_cannot_begin_gives_the_cause_and_the_cure() {
    if !require_fuse() {
        return;
    }
    let sandbox = archived();
    let point = sandbox.mount_point("mnt");
    let fails = |script: &str, words: &str| drop(sandbox.sh(script).status(2).says(words).lines(1));
    fails("binar mount a.bnr absent", "absent: No such file or directory; make it first");
    fails("binar mount a.bnr tree/a.txt", "Not a directory");
    fails("binar mount tree/a.txt mnt", "tree/a.txt: not a");
    let no_device = "mknod /dev/null c 1 3; binar mount a.bnr mnt";
    sandbox.with_small_disk("/dev", "1m", no_device).status(2).says("modprobe fuse");

    let mut server = sandbox.serve("a.bnr", &point);
    fails("binar mount a.bnr mnt", "already mounted there");
    signal(&server, Signal::KILL);
    ending(&mut server);
    fails("binar mount a.bnr mnt", "whose server has died; clear it with `binar unmount`");
    sandbox.ok("binar unmount mnt; binar mount a.bnr mnt; cmp tree/a.txt mnt/a.txt");
}

#[test]
fn an_ordinary_user_mounts_or_is_told_what_the_device_lacks() {
    if !require_fuse() || !require_tools(&["setpriv", "fusermount3"]) {
        return;
    }
    let sandbox = archived();
    let _point = sandbox.mount_point("mnt");
    sandbox.open_to_nobody();
    let script = "./binar mount a.bnr mnt && cat mnt/docs/deep/b.txt && ./binar unmount mnt";
    let outcome = sandbox.sh(&format!("chown 65534 mnt; {AS_NOBODY} sh -c '{script}'"));
    if sandbox.sh(&format!("{AS_NOBODY} test -w /dev/fuse")).exit.success() {
        assert!(outcome.status(0).stdout == sandbox.read("tree/docs/deep/b.txt"));
    } else {
        outcome.status(2).says("/dev/fuse: Permission denied; mount as root, or");
    }
}

#[test]
fn it_mounts_from_fstab() {
    if !require_fuse() || !require_tools(&["fusermount3"]) {
        return;
    }
    let sandbox = archived();
    // mount(8) looks for the program on a path of its own.
    let script = r#"cp "$(command -v binar)" /usr/local/bin; mkdir mnt
        echo "$PWD/a.bnr $PWD/mnt fuse.binar defaults,nofail,x-note,subdir=docs 0 0" > fstab
        mount -a -T fstab; mount -a -T fstab; trap 'umount mnt' EXIT
        diff -r tree/docs mnt; findmnt -n -o VFS-OPTIONS mnt"#;
    // Without the packages' helper, that of fuse3 starts the program.
    let helper = concat!(env!("CARGO_MANIFEST_DIR"), "/../xtask/packaging/mount.fuse.binar");
    let with_helper =
        format!("mkdir sbin; cp -P {helper} sbin; mount --bind sbin /sbin/; rmdir mnt\n{script}");
    for script in [script, &with_helper] {
        let options = sandbox.with_small_disk("/usr/local/bin", "200m", script).status(0).text();
        assert_eq!(options, "ro,nosuid,nodev,relatime\n");
    }
}

#[test]
fn it_serves_a_device_that_its_parent_has_mounted() {
    if !require_fuse() {
        return;
    }
    let sandbox = archived();
    let _point = sandbox.mount_point("mnt");
    let mount = "exec 3<>/dev/fuse
        mount -i -t fuse -o fd=3,rootmode=40000,user_id=0,group_id=0 parent mnt";
    for switch in ["-f & server=$!", "; server="] {
        let outcome = sandbox.sh(&format!(
            "{mount}; binar mount a.bnr /dev/fd/3 {switch}; exec 3<&-; diff -r tree mnt
             for change in 'tee mnt/a.txt' 'rm mnt/a.txt' 'mkdir mnt/d' 'chmod 0 mnt'; do
                 $change 2>&1 || true
             done
             umount --lazy mnt; wait $server"
        ));
        assert_eq!(outcome.status(0).silent().text().matches("Read-only file system").count(), 4);
    }
    let unmounted = sandbox.sh("binar mount a.bnr /dev/fd/3 3<>/dev/fuse");
    unmounted.status(2).says("/dev/fd/3: is a FUSE device that nothing has been mounted on");
}

#[test]
fn a_passphrase_is_asked_for_before_it_goes_into_the_background() {
    if !require_fuse() || !require_tools(&["script"]) {
        return;
    }
    let sandbox = Sandbox::with_tree();
    let _point = sandbox.mount_point("mnt");
    sandbox.ok("export BINAR_PASSPHRASE=sesame; binar create a.bnr --encrypt -C tree .");
    // The terminal is gone by the time that the mount is read.
    sandbox.ok(": >screen; { until test -s screen; do sleep 0.05; done; echo sesame; } |
            script -qefc 'binar mount a.bnr mnt -o snapshots' /dev/null >screen
        grep -qi passphrase screen; diff -r tree mnt/latest/");
}

/// Reads a mount until it fails, and counts the files. Wrong bytes are a fault.
fn sweep(mount: &Path, reader: u64, count: &AtomicUsize) -> Option<()> {
    for directory in (0..DIRECTORIES).map(|nth| (nth + reader / 2 * 5) % DIRECTORIES) {
        let listed: Result<Vec<_>, _> =
            mount.join(directory.to_string()).read_dir().ok()?.collect();
        for file in listed.ok()? {
            let number = file.file_name().to_str()?.parse().ok()?;
            assert!(fs::read(file.path()).ok()? == content(number), "wrong bytes in {number}");
            count.fetch_add(1, Relaxed);
        }
    }
    Some(())
}

const DIRECTORIES: u64 = 10;

fn content(number: u64) -> Vec<u8> {
    text(number, 64).repeat(1 + (number * number % 1500) as usize)
}

/// A push into the page cache can wait on a page that a read has locked. However the server is
/// stopped at such a moment, it and its readers must all end.
fn ends_under_load(end: impl Fn(&Sandbox, &Child), status: Option<i32>) {
    if !require_fuse() {
        return;
    }
    let sandbox = Sandbox::new();
    for number in 0..DIRECTORIES * 40 {
        sandbox.write(format!("tree/{}/{number}", number / 40), content(number));
    }
    sandbox.ok("binar create a.bnr -C tree .");
    for round in 0..100 {
        let point = sandbox.mount_point("mnt");
        let mut server = sandbox.serve("a.bnr", &point);
        let count = Arc::new(AtomicUsize::new(0));
        // Not in a scope, which would wait for a stuck reader before it let the test fail.
        let readers = [0, 1, 2, 3].map(|nth| {
            let (mount, count) = (sandbox.path("mnt"), count.clone());
            std::thread::spawn(move || sweep(&mount, nth, &count))
        });
        wait_until("the readers are under way", || count.load(Relaxed) > round * 4);
        end(&sandbox, &server);
        assert_eq!(ending(&mut server), status, "round {round}");
        wait_until("the readers have ended", || readers.iter().all(|it| it.is_finished()));
        for reader in readers {
            reader.join().unwrap();
        }
        assert_eq!(point.is_mounted(), status.is_none(), "round {round}");
    }
}

#[test]
fn unmounting_under_load_leaves_nothing_stuck() {
    ends_under_load(|sandbox, _| drop(sandbox.ok("binar unmount --lazy mnt")), Some(0));
}

#[test]
fn sigterm_under_load_leaves_nothing_stuck() {
    ends_under_load(|_, server| signal(server, Signal::TERM), Some(0));
}

#[test]
fn sigkill_under_load_leaves_nothing_stuck() {
    ends_under_load(|_, server| signal(server, Signal::KILL), None);
}

/// The test stands in for a server that was killed as its guard started, and so sent no signal.
#[test]
fn a_guard_that_misses_the_death_of_its_server_ends_all_the_same() {
    let sandbox = Sandbox::new();
    let (mut server, far_end) = UnixStream::pair().unwrap();
    let mut guard =
        sandbox.command("binar").arg("guard").stdout(OwnedFd::from(far_end)).spawn().unwrap();
    server.read_exact(&mut [0]).unwrap();
    assert_eq!(guard.try_wait().unwrap(), None);
    drop(server);
    assert_eq!(ending(&mut guard), Some(0));
}
