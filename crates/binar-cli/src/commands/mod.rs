//! One module a command, and the ways in and out that they share.

mod analyze;
mod cat;
mod extract;
mod generate;
mod info;
mod list;
mod mount;
mod mount_daemon;
mod mount_log;
mod repair;
mod streams;
mod tar;
mod verify;
mod write;

use std::path::Path;

use anyhow::{Context, Result};
use binar_archive::{Archive, OpenOptions, Summary};
pub use streams::{ClosedPipe, print, read_input};

use crate::args::{ArchiveArgs, Command};
use crate::console::{Console, shown};
use crate::units;
use crate::urls::{self, is_url};

pub fn run(command: &Command, console: &Console) -> Result<()> {
    match command {
        Command::Create(args) => write::create(args, console),
        Command::Update(args) => write::update(args, console),
        Command::Compact(args) => write::compact(args, console),
        Command::Repair(args) => repair::run(args, console),
        Command::Extract(args) => extract::run(args, console),
        Command::List(args) => list::run(args, console),
        Command::Cat(args) => cat::run(args, console),
        Command::Verify(args) => verify::run(args, console),
        Command::Info(args) => info::run(args, console),
        Command::Mount(args) => mount::run(args, console),
        Command::Unmount(args) => mount::unmount(args),
        Command::Guard => mount::guard(),
        Command::Analyze(args) => analyze::run(args),
        Command::Generate { directory } => generate::run(directory),
    }
}

/// Opens the archive that a reading command names, and tells of any damage met on the way.
fn open(args: &ArchiveArgs, options: OpenOptions, console: &Console) -> Result<Archive> {
    let archive = open_silently(args, options)?;
    archive.flaws().iter().for_each(|flaw| console.problem(flaw));
    Ok(archive)
}

fn open_silently(args: &ArchiveArgs, mut options: OpenOptions) -> Result<Archive> {
    options.snapshot = args.snapshot.map(|number| number.get());
    if args.location == Path::new("-") {
        return Ok(options.open_file(streams::piped_input("an archive")?, streams::STDIN)?);
    }
    if is_url(&args.location) {
        options.timeout = urls::timeout()?.unwrap_or(options.timeout);
        let not_text = || format!("{}: is not a valid URL", shown(&args.location));
        return Ok(options.open_url(args.location.to_str().with_context(not_text)?)?);
    }
    Ok(options.open(&args.location)?)
}

/// The sizes for a closing line: of the files, and of the archive beside them.
fn sizes(summary: &Summary) -> String {
    let Summary { file_bytes, archive_bytes, .. } = *summary;
    let ratio = units::percentage(archive_bytes, file_bytes);
    format!("{} as {} ({ratio})", units::bytes(file_bytes), units::bytes(archive_bytes))
}
