use std::fmt::Display;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use binar_archive::escape;

/// The result of anything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why mounting or unmounting failed: one line with the file, the cause and, if known, the cure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The archive cannot be read.
    #[error(transparent)]
    Archive(#[from] binar_archive::Error),
    /// The system refused, or what was asked for makes no sense.
    #[error(transparent)]
    Mount(io::Error),
}

impl Error {
    pub(crate) fn new(kind: io::ErrorKind, path: impl AsRef<Path>, cause: impl Display) -> Self {
        let path = escape(path.as_ref().as_os_str().as_bytes());
        Self::Mount(io::Error::new(kind, format!("{path}: {cause}")))
    }

    pub(crate) fn io(path: impl AsRef<Path>, error: impl Into<io::Error>) -> Self {
        let error = error.into();
        Self::new(error.kind(), path, describe(&error))
    }

    pub(crate) fn with_cure(path: impl AsRef<Path>, error: &io::Error, cure: &str) -> Self {
        Self::new(error.kind(), path, format_args!("{}; {cure}", describe(error)))
    }
}

/// An error's words on one line, without its number.
fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().trim().replace('\n', "; ")
}
