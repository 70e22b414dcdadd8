//! Reading by path, as a user of the library does.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use binar_archive::{Archive, Entry, Metadata, OwnedReader, Result, WriteOptions, Writer};

fn sample(text: &str) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), &WriteOptions::default()).unwrap();
    let metadata = Metadata::new(0o644);
    for path in ["a.txt", "d/b.txt", "d/c.rs", "d/e/f.txt"] {
        writer.add_file(path.as_bytes(), &metadata, format!("{text} {path}").as_bytes()).unwrap();
    }
    writer.add_file(b"d/\xff", &metadata, &b"\xff"[..]).unwrap();
    let links = [("to-e", "d/e"), ("d/up", "../a.txt"), ("loop", "loop")];
    for (path, target) in links.into_iter().chain([("absolute", "/a.txt"), ("out", "../a.txt")]) {
        writer.add_symlink(path.as_bytes(), &metadata, target.as_bytes()).unwrap();
    }
    writer.finish().unwrap()
}

fn open(text: &str) -> Archive {
    Archive::from_bytes(sample(text)).unwrap()
}

fn paths(entries: Result<impl Iterator<Item = Result<Entry>>>) -> String {
    let paths = entries.unwrap().map(|it| it.unwrap().to_path_buf());
    let paths = paths.map(|it| it.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"));
    paths.collect::<Vec<_>>().join(" ")
}

fn kind<T>(result: Result<T>) -> ErrorKind {
    io::Error::from(result.err().expect("an error")).kind()
}

#[test]
fn a_path_is_text_or_a_path_or_bytes_and_symlinks_are_followed() {
    let archive = open("in");
    let (owned, buffer) = (String::from("./a.txt"), PathBuf::from("/a.txt"));
    for read in [
        archive.read("a.txt"),
        archive.read(&owned),
        archive.read(Path::new("d/../a.txt")),
        archive.read(buffer),
        archive.read(b"d/up"),
        archive.read("to-e/../up"),
    ] {
        assert_eq!(read.unwrap(), b"in a.txt");
    }
    assert_eq!(archive.read_to_string("to-e/f.txt").unwrap(), "in d/e/f.txt");
    assert!(archive.stat("to-e").unwrap().is_directory());
    assert_eq!(archive.lstat("to-e/../up").unwrap().target(), Some(&b"../a.txt"[..]));
}

#[test]
fn errors_convert_with_the_kind_that_a_file_system_would_give() {
    let archive = open("in");
    for (path, expected) in [
        ("missing", ErrorKind::NotFound),
        ("absolute", ErrorKind::NotFound),
        ("out", ErrorKind::NotFound),
        ("d", ErrorKind::IsADirectory),
        ("a.txt/x", ErrorKind::NotADirectory),
        ("loop", ErrorKind::InvalidInput),
    ] {
        assert_eq!(kind(archive.read(path)), expected, "{path}");
        assert_eq!(kind(archive.open_entry(path)), expected, "{path}");
    }
    assert_eq!(kind(archive.read_to_string(b"d/\xff")), ErrorKind::InvalidData);
    assert_eq!(kind(archive.read_dir("a.txt")), ErrorKind::NotADirectory);
    assert_eq!(kind(archive.select(&["missing"])), ErrorKind::NotFound);
    assert_eq!(kind(archive.glob("{a")), ErrorKind::InvalidInput);
    assert_eq!(kind(Archive::from_bytes(b"no archive")), ErrorKind::InvalidData);
}

#[test]
fn walks_and_globs_give_what_a_shell_would() {
    let archive = open("in");
    assert_eq!(paths(archive.read_dir("to-e")), "d/e/f.txt");
    assert_eq!(paths(archive.walk("d")), "d/b.txt d/c.rs d/e d/up d/\u{fffd} d/e/f.txt");
    for (glob, expected) in [
        ("*.txt", "a.txt"),
        ("**/*.txt", "a.txt d/b.txt d/e/f.txt"),
        ("./*/?.{rs,txt}", "d/b.txt d/c.rs"),
        ("d/{e/f,b}.txt", "d/b.txt d/e/f.txt"),
        ("d/[!b].*", "d/c.rs"),
        ("d/e/**", "d/e/f.txt"),
        ("**/", "d d/e"),
        ("d/e", "d/e"),
        ("a.txt/*", ""),
        ("none/*", ""),
        ("", ""),
    ] {
        assert_eq!(paths(archive.glob(glob)), expected, "{glob}");
    }
}

#[test]
fn owned_readers_outlive_the_handle_and_move_to_threads() {
    let archive = Arc::new(open("in"));
    let readers = ["a.txt", "d/c.rs"].map(|path| OwnedReader::open(archive.clone(), path).unwrap());
    drop(archive);
    let threads = readers.map(|mut reader| {
        std::thread::spawn(move || {
            reader.seek(SeekFrom::End(-4)).unwrap();
            io::read_to_string(reader.take(3)).unwrap()
        })
    });
    assert_eq!(threads.map(|thread| thread.join().unwrap()), [".tx", "c.r"]);
}

#[test]
fn an_entry_of_another_archive_is_refused_by_every_call() {
    let (ours, again, other) = (open("in"), open("in"), Arc::new(open("by")));
    let (file, directory) = (ours.stat("a.txt").unwrap(), ours.stat("d").unwrap());
    for error in [
        other.read_at(&file, 0, &mut [0; 4]).err(),
        other.read_entry(&file).err(),
        other.reader(&file).err(),
        OwnedReader::new(other.clone(), &file).err(),
        other.data_after(&file, 0).err(),
        other.data_position(&file).err(),
        other.first_link(&file).err(),
        other.parent(&file).err(),
        other.child(&directory, b"b.txt").err(),
        other.children(&directory, 0).err(),
    ] {
        assert!(error.unwrap().to_string().contains("from another archive"));
    }
    assert_eq!(again.read_entry(&file).unwrap(), b"in a.txt");
}

#[test]
fn an_entry_of_an_earlier_snapshot_still_reads_through_a_later_one() {
    use binar_archive::{Inputs, Silent, UpdateOptions, update};
    let directory = tempfile::tempdir().unwrap();
    let (path, mut inputs) = (directory.path().join("a.bnr"), Inputs::new(["f"]));
    inputs.directory = Some(directory.path().to_owned());
    let mut options = UpdateOptions::default();
    options.create = true;
    let [first, second] = ["one", "other"].map(|content| {
        std::fs::write(directory.path().join("f"), content).unwrap();
        update(&path, &inputs, &options, &Silent).unwrap();
        Archive::open(&path).unwrap()
    });
    assert_eq!(second.read_entry(&first.stat("f").unwrap()).unwrap(), b"one");
}
