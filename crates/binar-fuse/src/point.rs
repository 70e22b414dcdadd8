//! Mount points: what is mounted on one, and taking it off.

use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::io::Errno;
use rustix::mount::UnmountFlags;

use crate::options::SUBTYPE;
use crate::{Error, Result};

const MOUNT_TABLE: &str = "/proc/self/mountinfo";

/// The set-user-id programs that unmount for an ordinary user, newest first.
const HELPERS: [&str; 2] = ["fusermount3", "fusermount"];

pub(crate) const HELPER_CURE: &str =
    "without root it takes fusermount3, which is in the package fuse3";

/// A line of the mount table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mounted {
    /// The minor number of its device, which no other live FUSE mount has.
    pub connection: String,
    kind: String,
}

/// Unmounts the archive on `directory`, also if its server has died. Fails if it is in use.
pub fn unmount(directory: impl AsRef<Path>) -> Result<()> {
    take_off(&archive_point(directory.as_ref())?, UnmountFlags::empty())
}

/// Takes the archive off `directory` at once. Programs that are using it go on until they finish.
pub fn detach(directory: impl AsRef<Path>) -> Result<()> {
    take_off(&archive_point(directory.as_ref())?, UnmountFlags::DETACH)
}

/// The full path of a directory that can be mounted on.
pub(crate) fn vacant(directory: &Path) -> Result<PathBuf> {
    // Unlike `stat`, this is never answered from a cache, so it shows a dead mount.
    if let Err(errno) = rustix::fs::statvfs(directory) {
        return Err(match errno {
            Errno::NOENT => Error::with_cure(directory, &errno.into(), "make it first with mkdir"),
            Errno::NOTCONN | Errno::CONNABORTED => {
                let cause = "holds a mount whose server has died; clear it with `binar unmount`";
                Error::new(ErrorKind::NotConnected, directory, cause)
            }
            _ => Error::io(directory, errno),
        });
    }
    let point = directory.canonicalize().map_err(|error| Error::io(directory, error))?;
    if !point.is_dir() {
        return Err(Error::io(directory, Errno::NOTDIR));
    }
    if topmost(&point)?.is_some_and(|mounted| mounted.is_archive()) {
        let cause = "an archive is already mounted there; `binar unmount` takes it off";
        return Err(Error::new(ErrorKind::AlreadyExists, directory, cause));
    }
    Ok(point)
}

fn archive_point(directory: &Path) -> Result<PathBuf> {
    let point = resolve(directory).map_err(|error| Error::io(directory, error))?;
    let cause = match topmost(&point)? {
        Some(mounted) if mounted.is_archive() => return Ok(point),
        Some(Mounted { kind, .. }) => format!("holds a mount of type {kind}, not an archive"),
        None => "nothing is mounted there".to_owned(),
    };
    Err(Error::new(ErrorKind::InvalidInput, directory, cause))
}

/// The full path, also of a dead mount or of another user's, which cannot be looked into.
fn resolve(directory: &Path) -> io::Result<PathBuf> {
    // A final slash or dot would ask the mount whether it is a directory.
    std::path::absolute(directory)?.components().collect::<PathBuf>().canonicalize()
}

/// The mount that `point` leads to, if it is a mount point.
pub(crate) fn topmost(point: &Path) -> Result<Option<Mounted>> {
    let table = std::fs::read(MOUNT_TABLE).map_err(|error| Error::io(MOUNT_TABLE, error))?;
    let escaped = point.as_os_str().as_bytes().iter().flat_map(|&byte| match byte {
        b' ' | b'\t' | b'\n' | b'\\' => format!("\\{byte:03o}").into_bytes(),
        _ => vec![byte],
    });
    let wanted: Vec<u8> = escaped.collect();
    let text = |field: &[u8]| String::from_utf8_lossy(field).into_owned();
    Ok(table.rsplit(|&byte| byte == b'\n').find_map(|line| {
        let mut fields = line.split(|&byte| byte == b' ');
        let minor = fields.nth(2)?.rsplit(|&byte| byte == b':').next()?;
        fields.nth(1).filter(|place| *place == wanted)?;
        let kind = fields.skip_while(|field| *field != b"-").nth(1)?;
        Some(Mounted { connection: text(minor), kind: text(kind) })
    }))
}

impl Mounted {
    fn is_archive(&self) -> bool {
        self.kind.strip_prefix("fuse.") == Some(SUBTYPE)
    }
}

pub(crate) fn take_off(point: &Path, flags: UnmountFlags) -> Result<()> {
    let outcome = match rustix::mount::unmount(point, flags | UnmountFlags::NOFOLLOW) {
        Err(Errno::PERM) => ask_helper(point, flags),
        outcome => outcome.map_err(io::Error::from),
    };
    outcome.map_err(|error| match error.kind() {
        ErrorKind::ResourceBusy => {
            let cause = "is busy: a program has a file open or its working directory there; \
                         `fuser -vm` names it, and `binar unmount --lazy` does not wait for it";
            Error::new(error.kind(), point, cause)
        }
        _ => Error::io(point, error),
    })
}

fn ask_helper(point: &Path, flags: UnmountFlags) -> io::Result<()> {
    let switches = if flags.contains(UnmountFlags::DETACH) { "-uz" } else { "-u" };
    let run = |helper| Command::new(helper).args([switches, "--"]).arg(point).output().ok();
    let output = HELPERS.into_iter().find_map(run).ok_or_else(|| io::Error::other(HELPER_CURE))?;
    // It sets no locale, so its words are always these.
    match String::from_utf8_lossy(&output.stderr) {
        _ if output.status.success() => Ok(()),
        message if message.trim_end().ends_with("busy") => Err(ErrorKind::ResourceBusy.into()),
        message => Err(io::Error::other(message)),
    }
}
