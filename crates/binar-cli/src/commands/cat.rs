use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;

use anyhow::{Result, bail};
use binar_archive::{Archive, Entry, EntryKind, ErrorKind, OpenOptions, escape};

use super::streams;
use crate::args::CatArgs;
use crate::console::Console;

/// Fits a core's cache, and makes few system calls.
const BUFFER_LEN: usize = 256 << 10;

/// Files are read once each, so the cache only has to span those that share blocks.
const CACHE_SIZE: u64 = 32 << 20;

pub fn run(args: &CatArgs, console: &Console) -> Result<()> {
    let mut options = OpenOptions::default();
    options.cache_size = CACHE_SIZE;
    let archive = super::open(&args.archive, options, console)?;
    // A wrong name should show before any output does.
    let files = args
        .paths
        .iter()
        .map(|path| files(&archive, path.as_bytes()))
        .collect::<Result<Vec<_>>>()?;
    let (mut output, mut buffer) = (streams::output()?, vec![0; BUFFER_LEN]);
    for entry in files.iter().flatten() {
        let mut reader = archive.reader(entry)?;
        loop {
            match reader.read(&mut buffer).map_err(|error| error.downcast::<binar_archive::Error>())
            {
                Ok(0) => break,
                Ok(len) => output.write_all(&buffer[..len]).map_err(streams::output_error)?,
                Err(Ok(error)) if error.kind() == ErrorKind::Damaged => {
                    console.problem(format_args!(
                        "{}: {}: {}",
                        archive.name(),
                        escape(&entry.path()),
                        error.cause()
                    ));
                    break;
                }
                Err(error) => return Err(error.map_or_else(Into::into, Into::into)),
            }
        }
    }
    Ok(())
}

/// The file at `path`, or the files that it matches as a glob.
fn files(archive: &Archive, path: &[u8]) -> Result<Vec<Entry>> {
    let mut entries = match archive.entry(path)? {
        Some(entry) => vec![entry],
        None => archive.select(&[path])?,
    };
    let (kind, target) =
        (entries[0].kind(), entries[0].target().map(|it| format!(" to {}", escape(it))));
    entries.retain(|entry| entry.kind() == EntryKind::File);
    if entries.is_empty() {
        bail!(
            "{}: {}: is a {}{}, not a file",
            archive.name(),
            escape(path),
            kind.name(),
            target.unwrap_or_default()
        );
    }
    Ok(entries)
}
