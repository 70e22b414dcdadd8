//! Create, read, extract, verify, update and repair `.bnr` archives.
//!
//! Write an archive, open it, and read an entry through [`Read`](std::io::Read) and
//! [`Seek`](std::io::Seek):
//!
//! ```
//! use std::io::{Read, Seek, SeekFrom};
//! use binar_archive::{Archive, Metadata, WriteOptions, Writer};
//!
//! # let dir = tempfile::tempdir()?;
//! # let path = dir.path().join("notes.bnr");
//! let mut writer = Writer::new(std::fs::File::create(&path)?, &WriteOptions::default())?;
//! writer.add_file(b"notes/hello.txt", &Metadata::new(0o644), &b"hello, world"[..])?;
//! writer.finish()?;
//!
//! let archive = Archive::open(&path)?;
//! let entry = archive.entry(b"notes/hello.txt")?.expect("it was just added");
//! let mut reader = archive.reader(&entry)?;
//! reader.seek(SeekFrom::Start(7))?;
//! let mut text = String::new();
//! reader.read_to_string(&mut text)?;
//! assert_eq!(text, "world");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Whole trees go through [`create()`], [`extract()`], [`verify()`], [`update()`],
//! [`compact()`] and [`repair()`], and tar streams through [`create_from_tar()`] and
//! [`extract_to_tar()`]. These go on past a problem with one entry: they tell their [`Observer`],
//! and count it in their [`Summary`]. An [`Error`] means that the job as a whole could not be done.

mod compact;
mod crc;
mod create;
mod error;
mod escape;
mod extract;
mod foreign;
mod pattern;
mod read;
mod recovery;
mod report;
mod salvage;
mod source;
mod sys;
mod tarball;
mod threads;
mod update;
mod verify;
mod write;

pub use binar_format::{Device, Method, Owner, Settings, Timestamp, Totals};
pub use binern::lz::Level;
pub use binern::paper::{Alphabet, LetterBits};
pub use compact::{CompactOptions, compact};
pub use create::{CreateOptions, Destination, Inputs, create};
pub use error::{Error, ErrorKind, Result};
pub use escape::escape;
pub use extract::{Existing, ExtractOptions, extract};
pub use read::{Archive, Entry, EntryKind, EntryReader, OpenOptions, Snapshot};
pub use recovery::{RepairOptions, Repairability, Repaired, repair};
pub use report::{Notice, Observer, Silent, Summary};
pub use source::redact_url;
pub use tarball::{FromTarOptions, ToTarOptions, create_from_tar, extract_to_tar};
pub use update::{UpdateOptions, update};
pub use verify::{VerifyOptions, verify};
pub use write::{Metadata, WriteOptions, Writer};
