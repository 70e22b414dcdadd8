use std::sync::Arc;

use crate::attributes::Attributes;
use crate::content::{Content, Layout};
use crate::error::{Result, ensure};
use crate::limits::MAX_PATH_LEN;
use crate::path::EntryPath;

/// One name in the tree, with all that is stored about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Where it is.
    pub path: EntryPath,
    /// Its mode, owners and xattrs.
    pub attributes: Arc<Attributes>,
    /// When its content last changed.
    pub mtime: Timestamp,
    /// Its type, and what that type stores.
    pub body: Body,
    /// Set on every name of a file that has several.
    pub link: Option<Box<HardLink>>,
}

impl Entry {
    /// Checks the rules for one entry that the fields' types do not.
    pub fn check(&self) -> Result<()> {
        self.attributes.check()?;
        ensure(self.mtime.nanos < 1_000_000_000, "a time has a billion nanoseconds or more")?;
        if let Body::Symlink(target) = &self.body {
            ensure(
                (1..=MAX_PATH_LEN).contains(&target.len()) && !target.contains(&0),
                "a symlink's target is empty, too long or holds a NUL",
            )?;
        }
        ensure(self.link.is_none() || !self.is_directory(), "a directory is hard-linked")?;
        ensure(!self.path.is_root() || self.is_directory(), "the root is not a directory")
    }

    /// Whether this is a directory, implied or not.
    pub fn is_directory(&self) -> bool {
        matches!(self.body, Body::Directory { .. })
    }

    /// Whether this is a directory that only holds what was archived.
    pub fn is_implied(&self) -> bool {
        matches!(self.body, Body::Directory { implied: true, .. })
    }

    /// Whether a listing shows this: all do but the root and implied directories.
    pub fn is_listed(&self) -> bool {
        !self.path.is_root() && !self.is_implied()
    }

    /// Whether this is a name of a hard-linked file other than its first.
    pub fn is_later_link(&self) -> bool {
        self.link.as_ref().is_some_and(|link| link.first != self.path)
    }

    /// A regular file's content.
    pub fn content(&self) -> Option<&Content> {
        if let Body::File(content) = &self.body { Some(content) } else { None }
    }

    /// Whether the two agree in all that hard links share.
    pub fn same_inode_as(&self, other: &Self) -> bool {
        self.mtime == other.mtime && self.body == other.body && self.attributes == other.attributes
    }

    /// The bytes held in the fields of variable length, the directory's path among them.
    pub fn variable_len(&self) -> usize {
        let path_len = |path: &EntryPath| path.directory().len() + path.name().len();
        let body = match &self.body {
            Body::Symlink(target) => target.len(),
            Body::File(Content { layout: Layout::Extents(extents), .. }) => size_of_val(&**extents),
            _ => 0,
        };
        let link = self.link.as_ref().map_or(0, |link| path_len(&link.first));
        path_len(&self.path) + self.attributes.variable_len() + body + link
    }
}

/// An entry's type, and what that type stores.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Body {
    /// A regular file.
    File(Content),
    /// A directory.
    Directory {
        /// It is there only because something inside it is: its metadata is not real.
        implied: bool,
        /// How many of its children are directories, for the link count of a mount.
        subdirectories: u32,
    },
    /// A symbolic link to this target.
    Symlink(Box<[u8]>),
    /// A character device.
    CharDevice(Device),
    /// A block device.
    BlockDevice(Device),
    /// A named pipe.
    Fifo,
    /// Only in headers frames: the path is in the snapshot before, and not in this one.
    Removed,
}

/// A device's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Device {
    /// The driver.
    pub major: u32,
    /// The unit.
    pub minor: u32,
}

/// What ties together the names of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HardLink {
    /// The first of the names in index order.
    pub first: EntryPath,
    /// How many names there are.
    pub count: u32,
}

/// A time, counted from 1970-01-01 00:00:00 UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    /// Whole seconds, rounded down.
    pub seconds: i64,
    /// Nanoseconds after them.
    pub nanos: u32,
}
