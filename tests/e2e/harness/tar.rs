//! A tree that strains tar's formats, a judge for its copies, and tars that no tool would write.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::{Sandbox, generate_tree, noise, require_root, require_tools};

/// GNU tar, keeping all that it can.
pub const GNU_TAR: &str = "tar --xattrs --xattrs-include='*' --acls --warning=no-timestamp";

impl Sandbox {
    /// With all kinds of entries in `tree`. None if tools or rights are missing, as is said aloud.
    pub fn with_tar_tree() -> Option<Self> {
        if !require_tools(&["tar", "bsdtar", "rsync", "setfacl", "setfattr"]) || !require_root() {
            return None;
        }
        let sandbox = Self::with_tree();
        // More runs than an old GNU header and its first extension hold.
        let holes = File::create(sandbox.path("tree/holes")).unwrap();
        (1..70).for_each(|run| holes.write_all_at(&noise(run, 5000), run << 16).unwrap());
        sandbox.ok(r#"cd tree; long=$(printf 'é%.0s' {1..60}); mkdir -p $long/$long/$long
            echo deep >$long/$long/$long/$long; ln $long/$long/$long/$long hard; ln a.txt docs/a
            ln -s $long/$long far; ln -s /nowhere docs/absolute; ln -P link link2
            truncate -s 9M void; echo head >$long/tail; truncate -s 3M $long/tail
            mkfifo fifo; mknod char c 1 3; mknod block b 259 70000
            chown 3000000:4000000 noise.bin; chown daemon:daemon docs/empty; chmod 4711 large.txt
            setfattr -n user.binary -v 0x000a3dff0a a.txt; setfattr -n user.empty docs
            setfacl -m u:daemon:r,g:4321:rw a.txt; setfacl -d -m u:1234:rx docs
            touch -d '1960-01-01 UTC' noise.bin; touch -d '2250-01-01 00:00:00.5 UTC' void"#);
        Some(sandbox)
    }

    /// Adds what bsdtar does not keep: odd names of xattrs, and fractions of seconds before 1970.
    pub fn add_gnu_oddities(&self) {
        generate_tree(&self.path("tree/generated"), 7, 150);
        self.ok(r"cd tree; setfattr -n 'user.a=b%3D c' -v x a.txt
            odd=$(printf '\xff%.0s' {1..120}); ln -s $odd $odd; truncate -s 1M $odd.holes");
    }

    /// Holds `copy` equal to `tree` as rsync sees them, with no more room taken by files with holes.
    #[track_caller]
    pub fn assert_faithful(&self, copy: &str) {
        assert_eq!(self.ok(&format!("rsync -aHAXcni --delete tree/ {copy}/")), "");
        self.assert_same("tree", copy);
        let blocks = self.ok(&format!("stat -c %b {copy}/holes {copy}/void"));
        assert!(blocks.lines().all(|it| it.parse::<u32>().unwrap() < 2000), "{blocks}");
    }
}

/// A tar, put together header by header.
#[derive(Default)]
pub struct RawTar(pub Vec<u8>);

impl RawTar {
    pub fn file(self, name: &str, data: &str) -> Self {
        self.member(b'0', name, "", data)
    }

    pub fn link(self, name: &str, target: &str) -> Self {
        self.member(b'1', name, target, "")
    }

    /// `flag` is `x` or `g`, and each record is `KEY=VALUE`.
    pub fn pax(self, flag: u8, records: &[&str]) -> Self {
        let lines = records.iter().map(|record| format!("{:04} {record}\n", record.len() + 6));
        self.member(flag, "pax", "", &String::from_iter(lines))
    }

    pub fn member(self, flag: u8, name: &str, target: &str, data: &str) -> Self {
        let mut tar = self.header(flag, name, target, &format!("{:o}", data.len())).0;
        tar.extend(data.bytes());
        tar.resize(tar.len().next_multiple_of(512), 0);
        Self(tar)
    }

    /// `size` is the field's text.
    pub fn header(mut self, flag: u8, name: &str, target: &str, size: &str) -> Self {
        let mut header = [0; 512];
        let fields = [(0, name), (100, "644"), (124, size), (148, "        "), (157, target)];
        for (at, text) in fields.into_iter().chain([(257, "ustar"), (263, "00")]) {
            header[at..at + text.len()].copy_from_slice(text.as_bytes());
        }
        header[156] = flag;
        let sum = header.iter().map(|&byte| u32::from(byte)).sum::<u32>();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        self.0.extend(header);
        self
    }

    pub fn end(self) -> Vec<u8> {
        [self.0, vec![0; 1024]].concat()
    }
}
