//! Mounts that end with their test, whatever becomes of it.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Stdio};

use rustix::mount::{UnmountFlags, unmount};

use super::{BINAR, Sandbox, require, require_root, wait_until};

pub fn require_fuse() -> bool {
    require_root() && require(fs::File::open("/dev/fuse").is_ok(), "FUSE")
}

/// A directory that is, or may come to be, a mount point.
pub struct MountPoint(PathBuf);

impl MountPoint {
    /// Its line of the mount table.
    pub fn table_line(&self) -> Option<String> {
        let place = format!(" {} ", self.0.display());
        let table = fs::read_to_string("/proc/self/mounts").unwrap();
        table.lines().find(|line| line.contains(&place)).map(str::to_owned)
    }

    pub fn is_mounted(&self) -> bool {
        self.table_line().is_some()
    }
}

impl Drop for MountPoint {
    /// Force ends the connection, which frees whatever still waits for the server.
    fn drop(&mut self) {
        if self.is_mounted() {
            let _ = unmount(&self.0, UnmountFlags::FORCE | UnmountFlags::DETACH);
        }
    }
}

impl Sandbox {
    /// Makes the directory `name`.
    pub fn mount_point(&self, name: &str) -> MountPoint {
        fs::create_dir_all(self.path(name)).unwrap();
        MountPoint(self.path(name).canonicalize().unwrap())
    }

    /// Mounts on `mnt`. `arguments` are the archive and any options.
    #[track_caller]
    pub fn mount(&self, arguments: &str) -> MountPoint {
        let point = self.mount_point("mnt");
        self.ok(&format!("binar mount {arguments} mnt"));
        point
    }

    /// Starts a server for `mnt` in the foreground, and returns once it has mounted.
    pub fn serve(&self, archive: &str, point: &MountPoint) -> Child {
        let mut command = self.command(&*BINAR);
        let server = command.args(["mount", "-f", archive, "mnt"]).stderr(Stdio::null()).spawn();
        wait_until("it is mounted", || point.is_mounted());
        server.unwrap()
    }
}
