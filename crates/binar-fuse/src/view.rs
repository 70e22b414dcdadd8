//! An archive as the kernel is to see it: inodes, attributes, listings and content.

use std::io;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use binar_archive::{Archive, Device, Entry, EntryKind, Timestamp, escape};
use fuser::{Errno, FileAttr, FileType, INodeNo};

use crate::log::Log;
use crate::{Error, MountOptions};

/// The block size that `stat` and `statfs` report.
pub(crate) const BLOCK_LEN: u32 = 4096;

/// The unit of `st_blocks`.
const SECTOR_LEN: u64 = 512;

/// A listing starts with `.` and `..`.
const DOTS: u64 = 2;

/// What a request gets. The cause of an EIO is in the log by then.
pub(crate) type Answer<T> = Result<T, Errno>;

pub(crate) struct View {
    pub archive: Archive,
    pub log: Log,
    /// The number of the entry that is the mount's root.
    root: u64,
    uid: Option<u32>,
    gid: Option<u32>,
}

impl View {
    pub fn new(archive: Archive, options: &MountOptions, log: Log) -> crate::Result<Self> {
        let root = match options.subdir.is_empty() {
            true => Some(archive.root()?),
            false => archive.entry(&options.subdir)?,
        };
        let Some(root) = root.filter(|root| root.kind() == EntryKind::Directory) else {
            let (name, subdir) = (archive.name(), escape(&options.subdir));
            let message = format!("{name}: {subdir}: no such directory in the archive");
            return Err(Error::Mount(io::Error::new(io::ErrorKind::NotFound, message)));
        };
        Ok(Self { archive, log, root: root.number(), uid: options.uid, gid: options.gid })
    }

    /// Logs the cause of a failure, which the kernel can only be told as EIO.
    fn checked<T>(&self, result: binar_archive::Result<T>, about: Option<&Entry>) -> Answer<T> {
        result.map_err(|error| {
            let path =
                about.map(|entry| format!("{}: ", escape(&entry.path()))).unwrap_or_default();
            self.log.line(format_args!("{}: {path}{}", self.archive.name(), error.cause()));
            Errno::EIO
        })
    }

    /// Inodes are the entries' numbers from 1, so no table of them is kept and none ever changes.
    pub fn entry(&self, inode: INodeNo) -> Answer<Entry> {
        let number = if inode == INodeNo::ROOT { self.root } else { inode.0.wrapping_sub(1) };
        self.checked(self.archive.entry_at(number), None)?.ok_or(Errno::ESTALE)
    }

    /// The inode of an entry that is not a later name of a hard-linked file.
    pub fn inode(&self, entry: &Entry) -> INodeNo {
        if entry.number() == self.root { INodeNo::ROOT } else { INodeNo(entry.number() + 1) }
    }

    pub fn lookup(&self, directory: INodeNo, name: &[u8]) -> Answer<Option<FileAttr>> {
        let child = self.checked(self.archive.child(&self.entry(directory)?, name), None)?;
        child.map(|child| self.attributes(&child)).transpose()
    }

    pub fn attributes(&self, entry: &Entry) -> Answer<FileAttr> {
        let first = self.checked(self.archive.first_link(entry), None)?;
        let time = system_time(entry.mtime());
        Ok(FileAttr {
            ino: self.inode(&first),
            size: entry.size(),
            blocks: entry.data_size().min(entry.size()).div_ceil(SECTOR_LEN),
            atime: time,
            mtime: time,
            ctime: time,
            crtime: time,
            kind: file_type(entry.kind()),
            perm: entry.mode() as u16,
            nlink: entry.link_count(),
            uid: self.uid.unwrap_or(entry.user().id),
            gid: self.gid.unwrap_or(entry.group().id),
            rdev: entry.device().map_or(0, device_number),
            blksize: BLOCK_LEN,
            flags: 0,
        })
    }

    /// Gives `add` each name from `offset` on, with the offset of the next, until it says that the
    /// reply is full.
    pub fn list(
        &self,
        inode: INodeNo,
        offset: u64,
        mut add: impl FnMut(u64, &[u8], &FileAttr) -> bool,
    ) -> Answer<()> {
        let directory = self.entry(inode)?;
        if offset == 0 && add(1, b".", &self.attributes(&directory)?) {
            return Ok(());
        }
        if offset < DOTS {
            let parent = match inode {
                INodeNo::ROOT => directory.clone(),
                _ => self.checked(self.archive.parent(&directory), None)?,
            };
            if add(DOTS, b"..", &self.attributes(&parent)?) {
                return Ok(());
            }
        }
        let start = offset.max(DOTS);
        let children = self.checked(self.archive.children(&directory, start - DOTS), None)?;
        for (child, at) in children.zip(start..) {
            match self.checked(child, None).and_then(|child| Ok((self.attributes(&child)?, child)))
            {
                Ok((attributes, child)) if add(at + 1, child.name(), &attributes) => break,
                Ok(_) => {}
                // The names before the damage are given now, and the next request gets the error.
                Err(_) if at > offset => break,
                Err(errno) => return Err(errno),
            }
        }
        Ok(())
    }

    pub fn read(&self, file: &Entry, offset: u64, buffer: &mut [u8]) -> Answer<usize> {
        self.checked(self.archive.read_at(file, offset, buffer), Some(file))
    }

    /// Where `lseek` lands with `SEEK_DATA`.
    pub fn next_data(&self, file: &Entry, offset: u64) -> Answer<u64> {
        let data = self.checked(self.archive.data_after(file, offset), Some(file))?;
        data.map(|data| data.start).ok_or(Errno::ENXIO)
    }

    /// Where `lseek` lands with `SEEK_HOLE`. A file's end counts as a hole.
    pub fn next_hole(&self, file: &Entry, offset: u64) -> Answer<u64> {
        if offset >= file.size() {
            return Err(Errno::ENXIO);
        }
        let data = self.checked(self.archive.data_after(file, offset), Some(file))?;
        Ok(data.filter(|data| data.start == offset).map_or(offset, |data| data.end))
    }
}

fn file_type(kind: EntryKind) -> FileType {
    match kind {
        EntryKind::File => FileType::RegularFile,
        EntryKind::Directory => FileType::Directory,
        EntryKind::Symlink => FileType::Symlink,
        EntryKind::CharDevice => FileType::CharDevice,
        EntryKind::BlockDevice => FileType::BlockDevice,
        _ => FileType::NamedPipe,
    }
}

fn system_time(time: Timestamp) -> SystemTime {
    let seconds = Duration::from_secs(time.seconds.unsigned_abs());
    let whole = match time.seconds < 0 {
        true => UNIX_EPOCH.checked_sub(seconds),
        false => UNIX_EPOCH.checked_add(seconds),
    };
    let fraction = Duration::from_nanos(time.nanos.into());
    whole.and_then(|whole| whole.checked_add(fraction)).unwrap_or(UNIX_EPOCH)
}

/// Linux has 12 bits for the major number and 20 for the minor. What does not fit becomes the
/// largest pair, where cutting off bits could name a real device.
fn device_number(Device { major, minor }: Device) -> u32 {
    if major >> 12 != 0 || minor >> 20 != 0 {
        return u32::MAX;
    }
    minor & 0xff | major << 8 | (minor & !0xff) << 12
}
