//! Guesses what was meant when a command fails for a common slip.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use binar_archive::{Archive, ErrorKind};

use crate::args::Command;
use crate::console::shown;

/// Advice to add to the message of `error`.
pub fn after(command: &Command, error: &anyhow::Error) -> Option<String> {
    let (archive, operands): (&Path, Vec<&OsStr>) = match command {
        Command::Create(args) => {
            (&args.archive, args.inputs.paths.iter().map(AsRef::as_ref).collect())
        }
        Command::Update(args) => {
            (&args.archive, args.inputs.paths.iter().map(AsRef::as_ref).collect())
        }
        Command::Extract(args) => {
            (&args.archive.location, args.paths.iter().map(AsRef::as_ref).collect())
        }
        Command::List(args) => {
            (&args.archive.location, args.paths.iter().map(AsRef::as_ref).collect())
        }
        Command::Cat(args) => {
            (&args.archive.location, args.paths.iter().map(AsRef::as_ref).collect())
        }
        Command::Mount(args) => (&args.archive.location, vec![args.directory.as_ref()]),
        _ => return None,
    };
    let kind = error.downcast_ref().map(binar_archive::Error::kind);
    if matches!(kind, Some(ErrorKind::Damaged | ErrorKind::NewerFormat | ErrorKind::Cancelled)) {
        return None;
    }
    if let Some(meant) = misplaced_archive(archive, &operands) {
        return Some(format!(
            "the archive comes first: {}",
            reordered(archive.as_os_str(), meant)?
        ));
    }
    if archive.to_string_lossy().contains("://") && !crate::urls::is_url(archive) {
        return Some("only http(s) URLs can be read; an object store can presign one".to_owned());
    }
    match command {
        Command::Extract(args) if args.to_tar.is_some() => None,
        Command::Extract(args) if operands.len() == 1 && args.directory.is_none() => {
            let is_unmatched = error.to_string().ends_with("not found in the archive");
            is_unmatched.then(|| "to extract into a directory, give it with -C".to_owned())
        }
        _ => None,
    }
}

/// The operand that is named like an archive, where what was given as the archive is none.
pub fn misplaced_archive<'a>(archive: &Path, operands: &[&'a OsStr]) -> Option<&'a OsStr> {
    let is_named_so = |path: &Path| path.extension().is_some_and(|it| it == "bnr");
    let meant = operands.iter().find(|operand| is_named_so(Path::new(operand)))?;
    let is_elsewhere = archive == Path::new("-") || archive.to_string_lossy().contains("://");
    let is_archive =
        is_named_so(archive) || is_elsewhere || archive.is_file() && Archive::open(archive).is_ok();
    (!is_archive).then_some(meant)
}

/// The command line with `meant` moved in front of `given`.
fn reordered(given: &OsStr, meant: &OsStr) -> Option<String> {
    let mut words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let moved = words.remove(words.iter().rposition(|word| word == meant)?);
    words.insert(words.iter().rposition(|word| word == given)?, moved);
    let quoted = |word: String| {
        let is_plain = word.chars().all(|it| it.is_alphanumeric() || "-_./=:,+@%".contains(it));
        if is_plain && !word.is_empty() {
            word
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    Some(words.iter().fold("binar".to_owned(), |line, word| line + " " + &quoted(shown(word))))
}
