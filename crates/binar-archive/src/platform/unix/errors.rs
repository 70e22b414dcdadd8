use std::io;

use rustix::io::Errno;

use crate::platform::Fault;

/// Where a fault has several numbers, the first is the one that it turns back into.
const FAULTS: [(Errno, Fault); 24] = [
    (Errno::NOENT, Fault::NotFound),
    (Errno::EXIST, Fault::Exists),
    (Errno::NOTDIR, Fault::NotADirectory),
    (Errno::ISDIR, Fault::IsADirectory),
    (Errno::NOTEMPTY, Fault::NotEmpty),
    (Errno::NAMETOOLONG, Fault::NameTooLong),
    (Errno::LOOP, Fault::SymlinkLoop),
    (Errno::ACCESS, Fault::AccessDenied),
    (Errno::PERM, Fault::NotPermitted),
    (Errno::NOTSUP, Fault::Unsupported),
    // On macOS this is another number.
    (Errno::OPNOTSUPP, Fault::Unsupported),
    (Errno::NOSYS, Fault::Unsupported),
    (Errno::INVAL, Fault::InvalidArgument),
    (Errno::RANGE, Fault::OutOfRange),
    (Errno::XDEV, Fault::CrossesDevices),
    (Errno::MLINK, Fault::TooManyLinks),
    (Errno::NOSPC, Fault::NoSpace),
    (Errno::DQUOT, Fault::OverQuota),
    (Errno::ROFS, Fault::ReadOnly),
    (Errno::MFILE, Fault::TooManyOpenFiles),
    (Errno::NFILE, Fault::TooManyOpenFiles),
    (Errno::NOLCK, Fault::NoLocks),
    (Errno::IO, Fault::BadMedium),
    (Errno::PIPE, Fault::ClosedPipe),
];

pub(crate) fn fault_of(error: &io::Error) -> Option<Fault> {
    let errno = Errno::from_io_error(error)?;
    FAULTS.iter().find(|it| it.0 == errno).map(|it| it.1)
}

pub(crate) fn error_of(fault: Fault) -> io::Error {
    FAULTS.iter().find(|it| it.1 == fault).map_or(Errno::IO, |it| it.0).into()
}
