//! The errors that jobs tell apart, by names that are the same on every system.

use std::io;

use super::os;

/// What went wrong in a call. It converts into the error that the system itself would give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    NotFound,
    Exists,
    NotADirectory,
    IsADirectory,
    NotEmpty,
    NameTooLong,
    /// A symlink where none may be followed, or a circle of them.
    SymlinkLoop,
    /// The modes or ACLs of a file forbid it.
    AccessDenied,
    /// Only the owner or root may do it, or the file system never does.
    NotPermitted,
    Unsupported,
    InvalidArgument,
    OutOfRange,
    /// A link or a rename from one file system to another.
    CrossesDevices,
    TooManyLinks,
    NoSpace,
    OverQuota,
    ReadOnly,
    TooManyOpenFiles,
    /// The file system has no locks to give, as with NFS when its lock service is down.
    NoLocks,
    /// The device could not read or write a sector.
    BadMedium,
    /// Nothing reads from the other end any more.
    ClosedPipe,
}

impl Fault {
    /// None for an error that no job treats specially.
    pub fn of(error: &io::Error) -> Option<Self> {
        os::fault_of(error)
    }

    /// Whether writing any other file to the same place would fail too.
    pub fn stops_all_writing(self) -> bool {
        matches!(self, Self::NoSpace | Self::OverQuota | Self::ReadOnly | Self::TooManyOpenFiles)
    }
}

/// Whether this system can make no such entry at all, as Windows can make no FIFO.
pub(crate) fn is_beyond_system(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported && error.get_ref().is_some()
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        os::error_of(fault)
    }
}
