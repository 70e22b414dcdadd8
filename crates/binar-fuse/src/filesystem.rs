//! The kernel's requests. Each costs a round trip, far more than the work that it asks for, so the
//! answers are chosen to keep the kernel from asking again.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use fuser::{
    Errno, FileAttr, FileHandle, FileType, FopenFlags, Generation, INodeNo, InitFlags, IoctlFlags,
    KernelConfig, LockOwner, OpenFlags, ReplyAttr, ReplyData, ReplyDirectory, ReplyDirectoryPlus,
    ReplyEntry, ReplyIoctl, ReplyLseek, ReplyOpen, ReplyStatfs, ReplyXattr, Request,
};

use crate::view::{Answer, BLOCK_LEN, View};

/// A snapshot never changes, so the kernel may keep every answer. Ten years.
const LIFETIME: Duration = Duration::from_secs(10 * 365 * 24 * 60 * 60);

/// The most bytes in one request or reply: the kernel's own default limit.
pub(crate) const MAX_TRANSFER: u32 = 1 << 20;

/// Read-ahead requests that may be under way, enough for every thread to have several.
const MAX_BACKGROUND: u16 = 64;

/// The format's limit on a name.
const MAX_NAME_LEN: u32 = 1023;

const SEEK_DATA: i32 = 3;
const SEEK_HOLE: i32 = 4;

const WANTED: InitFlags = InitFlags::FUSE_DO_READDIRPLUS
    .union(InitFlags::FUSE_PARALLEL_DIROPS)
    .union(InitFlags::FUSE_CACHE_SYMLINKS)
    .union(InitFlags::FUSE_POSIX_ACL)
    .union(InitFlags::FUSE_NO_OPEN_SUPPORT)
    .union(InitFlags::FUSE_NO_OPENDIR_SUPPORT);

/// Inode 0 says that a name is missing, and unlike ENOENT it has a lifetime.
const MISSING: FileAttr = FileAttr {
    ino: INodeNo(0),
    size: 0,
    blocks: 0,
    atime: UNIX_EPOCH,
    mtime: UNIX_EPOCH,
    ctime: UNIX_EPOCH,
    crtime: UNIX_EPOCH,
    kind: FileType::RegularFile,
    perm: 0,
    nlink: 0,
    uid: 0,
    gid: 0,
    rdev: 0,
    blksize: 0,
    flags: 0,
};

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

pub(crate) struct Filesystem {
    view: Arc<View>,
    agreed: InitFlags,
}

impl Filesystem {
    pub fn new(view: Arc<View>) -> Self {
        Self { view, agreed: InitFlags::empty() }
    }

    /// A panic would end its thread for good, and once all had ended every caller would hang.
    fn answer<T>(&self, work: impl FnOnce(&View) -> Answer<T>) -> Answer<T> {
        catch_unwind(AssertUnwindSafe(|| work(&self.view))).unwrap_or_else(|_| {
            self.view.log.line("a request failed on a bug in binar");
            Err(Errno::EIO)
        })
    }

    /// ENOSYS stops a kernel that has `skip` from sending either opens or closes.
    fn opened(&self, skip: InitFlags, otherwise: FopenFlags, reply: ReplyOpen) {
        match self.agreed.contains(skip) {
            true => reply.error(Errno::ENOSYS),
            false => reply.opened(FileHandle(0), otherwise),
        }
    }
}

impl fuser::Filesystem for Filesystem {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        self.agreed = WANTED & config.capabilities();
        let refused = |what| io::Error::other(format!("the kernel refuses the mount's {what}"));
        config.add_capabilities(self.agreed).map_err(|_| refused("capabilities"))?;
        config.set_max_write(MAX_TRANSFER).map_err(|_| refused("request size"))?;
        config.set_max_background(MAX_BACKGROUND).map_err(|_| refused("queue length"))?;
        Ok(())
    }

    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        match self.answer(|view| view.lookup(parent, name.as_bytes())) {
            Ok(found) => reply.entry(&LIFETIME, &found.unwrap_or(MISSING), Generation(0)),
            Err(errno) => reply.error(errno),
        }
    }

    fn getattr(&self, _: &Request, inode: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        match self.answer(|view| view.attributes(&view.entry(inode)?)) {
            Ok(attributes) => reply.attr(&LIFETIME, &attributes),
            Err(errno) => reply.error(errno),
        }
    }

    fn readlink(&self, _: &Request, inode: INodeNo, reply: ReplyData) {
        match self.answer(|view| view.entry(inode)).as_ref().map(|link| link.target()) {
            // The kernel keeps a target in one page, with a NUL after it.
            Ok(Some(target)) if target.len() < rustix::param::page_size() => reply.data(target),
            Ok(Some(_)) => reply.error(Errno::ENAMETOOLONG),
            Ok(None) => reply.error(Errno::EINVAL),
            Err(errno) => reply.error(*errno),
        }
    }

    fn open(&self, _: &Request, _: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        self.opened(InitFlags::FUSE_NO_OPEN_SUPPORT, FopenFlags::FOPEN_KEEP_CACHE, reply);
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        let cached = FopenFlags::FOPEN_KEEP_CACHE | FopenFlags::FOPEN_CACHE_DIR;
        self.opened(InitFlags::FUSE_NO_OPENDIR_SUPPORT, cached, reply);
    }

    fn read(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        size: u32,
        _: OpenFlags,
        _: Option<LockOwner>,
        reply: ReplyData,
    ) {
        BUFFER.with_borrow_mut(|buffer| {
            buffer.resize(buffer.len().max(size as usize), 0);
            let buffer = &mut buffer[..size as usize];
            match self.answer(|view| view.read(&view.entry(inode)?, offset, buffer)) {
                Ok(len) => reply.data(&buffer[..len]),
                Err(errno) => reply.error(errno),
            }
        });
    }

    fn readdir(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        mut reply: ReplyDirectory,
    ) {
        let add = |next, name: &[u8], attributes: &FileAttr| {
            reply.add(attributes.ino, next, attributes.kind, OsStr::from_bytes(name))
        };
        match self.answer(|view| view.list(inode, offset, add)) {
            Ok(()) => reply.ok(),
            Err(errno) => reply.error(errno),
        }
    }

    fn readdirplus(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: u64,
        mut reply: ReplyDirectoryPlus,
    ) {
        let add = |next, name: &[u8], attributes: &FileAttr| {
            let name = OsStr::from_bytes(name);
            reply.add(attributes.ino, next, name, &LIFETIME, attributes, Generation(0))
        };
        match self.answer(|view| view.list(inode, offset, add)) {
            Ok(()) => reply.ok(),
            Err(errno) => reply.error(errno),
        }
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        let totals = self.view.archive.totals();
        let blocks = totals.data_bytes.div_ceil(BLOCK_LEN.into());
        let inodes = totals.entries.saturating_add(1);
        reply.statfs(blocks, 0, 0, inodes, 0, BLOCK_LEN, MAX_NAME_LEN, BLOCK_LEN);
    }

    fn getxattr(&self, _: &Request, inode: INodeNo, name: &OsStr, room: u32, reply: ReplyXattr) {
        let value = self.answer(|view| {
            let entry = view.entry(inode)?;
            let found = entry.xattrs().find(|(stored, _)| *stored == name.as_bytes());
            found.map(|(_, value)| value.to_vec()).ok_or(Errno::NO_XATTR)
        });
        send_xattr(value, room, reply);
    }

    fn listxattr(&self, request: &Request, inode: INodeNo, room: u32, reply: ReplyXattr) {
        let names = self.answer(|view| {
            let entry = view.entry(inode)?;
            // As on a local file system, only root learns of the names that only root may read.
            let is_shown =
                |name: &&[u8]| request.uid() == Some(0) || !name.starts_with(b"trusted.");
            let names = entry.xattrs().map(|(name, _)| name).filter(is_shown);
            Ok(names.flat_map(|name| name.iter().copied().chain([0])).collect())
        });
        send_xattr(names, room, reply);
    }

    fn lseek(
        &self,
        _: &Request,
        inode: INodeNo,
        _: FileHandle,
        offset: i64,
        whence: i32,
        reply: ReplyLseek,
    ) {
        let found = self.answer(|view| {
            let offset = u64::try_from(offset).map_err(|_| Errno::ENXIO)?;
            match whence {
                SEEK_DATA => view.next_data(&view.entry(inode)?, offset),
                SEEK_HOLE => view.next_hole(&view.entry(inode)?, offset),
                _ => Err(Errno::EINVAL),
            }
        });
        match found {
            Ok(offset) => reply.offset(offset as i64),
            Err(errno) => reply.error(errno),
        }
    }

    fn ioctl(
        &self,
        _: &Request,
        _: INodeNo,
        _: FileHandle,
        _: IoctlFlags,
        _: u32,
        _: &[u8],
        _: u32,
        reply: ReplyIoctl,
    ) {
        reply.error(Errno::ENOTTY);
    }
}

/// With no `room`, the caller is asking how much it needs.
fn send_xattr(bytes: Answer<Vec<u8>>, room: u32, reply: ReplyXattr) {
    match bytes {
        Ok(bytes) if room == 0 => reply.size(bytes.len() as u32),
        Ok(bytes) if bytes.len() <= room as usize => reply.data(&bytes),
        Ok(_) => reply.error(Errno::ERANGE),
        Err(errno) => reply.error(errno),
    }
}
