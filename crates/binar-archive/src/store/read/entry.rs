use std::path::PathBuf;

use binar_format::{Body, Device, Owner, Timestamp};

use super::table::Row;

/// One name in a snapshot. Cheap to clone.
///
/// It belongs to that snapshot: an [`Archive`](super::Archive) that has another open refuses it.
#[derive(Clone)]
pub struct Entry(pub(crate) Row<binar_format::Entry>);

/// An entry's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A regular file.
    File,
    /// A directory.
    Directory,
    /// A symbolic link.
    Symlink,
    /// A character device.
    CharDevice,
    /// A block device.
    BlockDevice,
    /// A named pipe.
    Fifo,
}

impl EntryKind {
    pub(crate) fn of(body: &Body) -> Self {
        match body {
            Body::File(_) => Self::File,
            Body::Directory { .. } => Self::Directory,
            Body::Symlink(_) => Self::Symlink,
            Body::CharDevice(_) => Self::CharDevice,
            Body::BlockDevice(_) => Self::BlockDevice,
            _ => Self::Fifo,
        }
    }

    /// The type's name: `file`, `directory`, `symlink`, `char-device`, `block-device` or `fifo`.
    pub fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Directory => "directory",
            Self::Symlink => "symlink",
            Self::CharDevice => "char-device",
            Self::BlockDevice => "block-device",
            Self::Fifo => "fifo",
        }
    }
}

impl Entry {
    /// Its place in the snapshot's index. The root is 0.
    pub fn number(&self) -> u64 {
        self.0.number
    }

    /// Its names from the root, joined by slashes. The root's path is empty.
    pub fn path(&self) -> Vec<u8> {
        self.0.path.to_bytes()
    }

    /// The same, as a relative path of this system.
    pub fn to_path_buf(&self) -> PathBuf {
        crate::platform::path_of(&self.path()).to_path_buf()
    }

    /// The last name of its path.
    pub fn name(&self) -> &[u8] {
        self.0.path.name()
    }

    /// Its type.
    pub fn kind(&self) -> EntryKind {
        EntryKind::of(&self.0.body)
    }

    /// Whether it is a regular file.
    pub fn is_file(&self) -> bool {
        self.kind() == EntryKind::File
    }

    /// Whether it is a directory.
    pub fn is_directory(&self) -> bool {
        self.kind() == EntryKind::Directory
    }

    /// Whether it is a symbolic link.
    pub fn is_symlink(&self) -> bool {
        self.kind() == EntryKind::Symlink
    }

    /// Whether it is a directory that was not itself archived, and only holds what was.
    pub fn is_implied(&self) -> bool {
        self.0.is_implied()
    }

    /// The permission bits, with set-user-id, set-group-id and sticky.
    pub fn mode(&self) -> u32 {
        self.0.attributes.mode
    }

    /// The owning user.
    pub fn user(&self) -> &Owner {
        &self.0.attributes.user
    }

    /// The owning group.
    pub fn group(&self) -> &Owner {
        &self.0.attributes.group
    }

    /// When its content last changed.
    pub fn mtime(&self) -> Timestamp {
        self.0.mtime
    }

    /// Its extended attributes, as pairs of name and value, sorted by name.
    pub fn xattrs(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.0.attributes.xattrs.iter()
    }

    /// A file's length, or the length of a symlink's target. 0 for other types.
    pub fn size(&self) -> u64 {
        match &self.0.body {
            Body::File(content) => content.size,
            Body::Symlink(target) => target.len() as u64,
            _ => 0,
        }
    }

    /// A file's bytes that are not in holes.
    pub fn data_size(&self) -> u64 {
        self.0.content().map_or(0, |content| content.data_len())
    }

    /// The CRC-32 of a file's content.
    pub fn crc32(&self) -> Option<u32> {
        self.0.content().map(|content| content.crc)
    }

    /// A symlink's target.
    pub fn target(&self) -> Option<&[u8]> {
        if let Body::Symlink(target) = &self.0.body { Some(target) } else { None }
    }

    /// A device's numbers.
    pub fn device(&self) -> Option<Device> {
        match self.0.body {
            Body::CharDevice(device) | Body::BlockDevice(device) => Some(device),
            _ => None,
        }
    }

    /// The link count, as `stat` would give it.
    pub fn link_count(&self) -> u32 {
        match self.0.body {
            Body::Directory { subdirectories, .. } => subdirectories.saturating_add(2),
            _ => self.0.link.as_ref().map_or(1, |link| link.count),
        }
    }

    /// For each name of a hard-linked file but the first, the path of the first.
    pub fn linked_to(&self) -> Option<Vec<u8>> {
        self.0.link.as_ref().filter(|_| self.0.is_later_link()).map(|link| link.first.to_bytes())
    }
}

impl std::fmt::Debug for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Entry({} {})", self.kind().name(), crate::base::escape(&self.path()))
    }
}
