//! Seeded trees with a little of everything that needs no privilege.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, FileType, Mode, Timespec, Timestamps, XattrFlags};

use super::content::numbers;
use super::{noise, text};

/// Makes `root` with about `count` entries in it.
pub fn generate_tree(root: &Path, seed: u64, count: usize) {
    let mut numbers = numbers(seed);
    let mut below = move |bound: usize| numbers.next().unwrap() as usize % bound;
    fs::create_dir_all(root).unwrap();
    let (mut directories, mut files, mut all) =
        (vec![root.to_owned()], Vec::<PathBuf>::new(), Vec::new());
    for nth in 0..count {
        // Few letters, so that names share prefixes and sort on either side of the slash.
        let name: Vec<u8> = (0..=below(4)).map(|_| b"a.-0\x01\xe9"[below(6)]).collect();
        let path = directories[below(directories.len())].join(OsStr::from_bytes(&name));
        if path.symlink_metadata().is_ok() {
            continue;
        }
        let (content_seed, scale) =
            (seed << 32 | nth as u64, [10, 3000, 3000, 40_000, 900_000][below(5)]);
        match below(12) {
            0 | 1 => {
                fs::create_dir(&path).unwrap();
                directories.push(path.clone());
            }
            2 => symlink(OsStr::from_bytes(&name), &path).unwrap(),
            3 => rustix::fs::mknodat(CWD, &path, FileType::Fifo, Mode::RUSR, 0).unwrap(),
            4 if !files.is_empty() => fs::hard_link(&files[below(files.len())], &path).unwrap(),
            5 if !files.is_empty() => drop(fs::copy(&files[below(files.len())], &path).unwrap()),
            6 => {
                let file = File::create(&path).unwrap();
                file.set_len(below(1 << 20) as u64).unwrap();
                (0..below(4)).for_each(|_| {
                    file.write_all_at(&noise(content_seed, 5000), below(1 << 20) as u64).unwrap()
                });
            }
            7 => fs::write(&path, noise(content_seed, below(scale))).unwrap(),
            _ => fs::write(&path, text(content_seed, below(scale))).unwrap(),
        }
        if path.symlink_metadata().unwrap().is_file() {
            files.push(path.clone());
        }
        all.push(path);
    }
    for path in all {
        let kind = path.symlink_metadata().unwrap().file_type();
        if (kind.is_file() || kind.is_dir()) && below(5) == 0 {
            // Not every file system takes them, and the judges see what is really there.
            let _ = rustix::fs::setxattr(
                &path,
                "user.note",
                &noise(seed, below(50)),
                XattrFlags::empty(),
            );
        }
        if !kind.is_symlink() {
            let needed = if kind.is_dir() { 0o700 } else { 0o400 };
            fs::set_permissions(&path, fs::Permissions::from_mode(below(0o1000) as u32 | needed))
                .unwrap();
        }
        let time = Timespec {
            tv_sec: below(1 << 32) as i64 - (1 << 30),
            tv_nsec: below(1_000_000_000) as i64,
        };
        let times = Timestamps { last_access: time, last_modification: time };
        rustix::fs::utimensat(CWD, &path, &times, AtFlags::SYMLINK_NOFOLLOW).unwrap();
    }
}
