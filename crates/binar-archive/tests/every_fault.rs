//! Every single-bit flip and every cut of small archives: too many to start a program for each.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::Path;

use binar_archive::{
    Archive, EntryKind, ErrorKind, Inputs, Metadata, Method, OpenOptions, Result, Silent,
    UpdateOptions, VerifyOptions, WriteOptions, Writer, update, verify,
};

type Files = BTreeMap<Vec<u8>, Vec<u8>>;

fn files() -> Files {
    let text = b"a code set ranks the letters, and the letters rank the code set. ".repeat(3);
    [(b"d/text".to_vec(), text), (b"other".to_vec(), vec![b'a'; 90])].into()
}

fn archive_of(files: &Files, method: Method) -> Vec<u8> {
    let mut options = WriteOptions::default();
    options.method = Some(method);
    let mut writer = Writer::new(Vec::new(), &options).unwrap();
    for (path, content) in files {
        writer.add_file(path, &Metadata::new(0o644), &content[..]).unwrap();
    }
    writer.finish().unwrap()
}

fn is_sound(path: &Path) -> bool {
    let mut options = VerifyOptions::default();
    options.threads = NonZeroUsize::new(1);
    match Archive::open(path).and_then(|archive| verify(&archive, &options, &Silent)) {
        Ok(summary) => summary.problems == 0,
        Err(error) => {
            let is_empty = fs::metadata(path).unwrap().len() == 0;
            assert_eq!(
                error.kind(),
                if is_empty { ErrorKind::NotAnArchive } else { ErrorKind::Damaged }
            );
            false
        }
    }
}

/// The files that can be read without an error.
fn readable(archive: Result<Archive>) -> Files {
    let Ok(archive) = archive else { return Files::new() };
    let entries = archive.entries().flatten().filter(|entry| entry.kind() == EntryKind::File);
    let read = |entry| {
        let mut content = Vec::new();
        archive.reader(&entry).ok()?.read_to_end(&mut content).ok()?;
        Some((entry.path(), content))
    };
    entries.filter_map(read).collect()
}

/// In memory where there is such a place, since updates sync.
fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

fn check_every_fault(method: Method) {
    let (files, directory) = (files(), scratch());
    let (sound, path) = (archive_of(&files, method), directory.path().join("a.bnr"));
    fs::write(&path, &sound).unwrap();
    assert!(is_sound(&path) && readable(Archive::open(&path)) == files);
    let mut salvage = OpenOptions::default();
    salvage.salvage = true;
    let check = |damaged: &[u8], options: &[&OpenOptions], fault: &str| {
        fs::write(&path, damaged).unwrap();
        assert!(!is_sound(&path), "{fault} went unnoticed");
        for (name, content) in options.iter().flat_map(|options| readable(options.open(&path))) {
            assert_eq!(files.get(&name), Some(&content), "{fault}");
        }
    };
    let plain = OpenOptions::default();
    for offset in 0..sound.len() {
        check(&sound[..offset], &[&plain, &salvage], &format!("a cut at {offset}"));
        for bit in 0..8 {
            let mut damaged = sound.clone();
            damaged[offset] ^= 1 << bit;
            let options = &[&plain, &salvage][..if bit == 0 { 2 } else { 1 }];
            check(&damaged, options, &format!("a flip of bit {bit} at {offset}"));
        }
    }
}

#[test]
fn lz() {
    check_every_fault(Method::Lz);
}

#[test]
fn binern() {
    check_every_fault(Method::Binern);
}

#[test]
fn adaptive() {
    check_every_fault(Method::Adaptive);
}

#[test]
fn store() {
    check_every_fault(Method::Store);
}

#[test]
fn an_update_cut_at_any_byte_leaves_the_snapshot_before_and_can_be_redone() {
    let (files, directory) = (files(), scratch());
    let (first, path) = (archive_of(&files, Method::Lz), directory.path().join("a.bnr"));
    fs::write(&path, &first).unwrap();
    fs::write(directory.path().join("other"), "changed ".repeat(20)).unwrap();
    let mut inputs = Inputs::new(["other"]);
    inputs.directory = Some(directory.path().to_owned());
    let redo = || {
        update(&path, &inputs, &UpdateOptions::default(), &Silent).unwrap();
        fs::read(&path).unwrap()
    };
    let second = redo();
    for len in first.len() + 1..second.len() {
        File::options().write(true).open(&path).unwrap().set_len(len as u64).unwrap();
        let archive = Archive::open(&path).unwrap();
        assert_eq!((archive.snapshot(), archive.flaws().len()), (1, 1), "cut at {len}");
        assert!(readable(Ok(archive)) == files && !is_sound(&path), "cut at {len}");
        assert!(redo() == second, "cut at {len}");
    }
}
