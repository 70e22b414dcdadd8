use std::io;

use windows_sys::Win32::Foundation::*;

use crate::platform::Fault;

/// Where a fault has several numbers, the first is the one that it turns back into.
const FAULTS: [(WIN32_ERROR, Fault); 30] = [
    (ERROR_FILE_NOT_FOUND, Fault::NotFound),
    (ERROR_PATH_NOT_FOUND, Fault::NotFound),
    (ERROR_INVALID_NAME, Fault::NotFound),
    (ERROR_FILE_EXISTS, Fault::Exists),
    (ERROR_ALREADY_EXISTS, Fault::Exists),
    (ERROR_DIRECTORY, Fault::NotADirectory),
    (ERROR_DIRECTORY_NOT_SUPPORTED, Fault::IsADirectory),
    (ERROR_DIR_NOT_EMPTY, Fault::NotEmpty),
    (ERROR_FILENAME_EXCED_RANGE, Fault::NameTooLong),
    (ERROR_CANT_RESOLVE_FILENAME, Fault::SymlinkLoop),
    (ERROR_ACCESS_DENIED, Fault::AccessDenied),
    (ERROR_PRIVILEGE_NOT_HELD, Fault::NotPermitted),
    (ERROR_NOT_SUPPORTED, Fault::Unsupported),
    (ERROR_INVALID_FUNCTION, Fault::Unsupported),
    (ERROR_CALL_NOT_IMPLEMENTED, Fault::Unsupported),
    (ERROR_INVALID_PARAMETER, Fault::InvalidArgument),
    (ERROR_ARITHMETIC_OVERFLOW, Fault::OutOfRange),
    (ERROR_NOT_SAME_DEVICE, Fault::CrossesDevices),
    (ERROR_TOO_MANY_LINKS, Fault::TooManyLinks),
    (ERROR_DISK_FULL, Fault::NoSpace),
    (ERROR_HANDLE_DISK_FULL, Fault::NoSpace),
    (ERROR_DISK_QUOTA_EXCEEDED, Fault::OverQuota),
    (ERROR_WRITE_PROTECT, Fault::ReadOnly),
    (ERROR_TOO_MANY_OPEN_FILES, Fault::TooManyOpenFiles),
    (ERROR_LOCK_FAILED, Fault::NoLocks),
    (ERROR_CRC, Fault::BadMedium),
    (ERROR_IO_DEVICE, Fault::BadMedium),
    (ERROR_BROKEN_PIPE, Fault::ClosedPipe),
    (ERROR_NO_DATA, Fault::ClosedPipe),
    (ERROR_PIPE_NOT_CONNECTED, Fault::ClosedPipe),
];

pub(crate) fn fault_of(error: &io::Error) -> Option<Fault> {
    let number = error.raw_os_error()? as WIN32_ERROR;
    FAULTS.iter().find(|it| it.0 == number).map(|it| it.1)
}

pub(crate) fn error_of(fault: Fault) -> io::Error {
    let number = FAULTS.iter().find(|it| it.1 == fault).map_or(ERROR_IO_DEVICE, |it| it.0);
    io::Error::from_raw_os_error(number as i32)
}

/// An error for which [`is_beyond_system`](crate::platform::is_beyond_system) holds.
pub(super) fn beyond_system(cause: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, cause)
}
