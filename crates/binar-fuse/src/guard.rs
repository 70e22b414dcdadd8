//! A process that frees the server if it is killed in the middle of a push.
//!
//! A push waits, deaf to signals, for any page that a pending read has locked. If SIGKILL takes
//! the threads that would answer that read, the pushing thread stays. It keeps the FUSE device
//! open, so the kernel never ends the connection and the read is never answered: neither the
//! server nor the reader can ever die. Only something outside the process can break that circle.
//!
//! The guard has the device as its standard input, a socket to the server as its standard output
//! and, if there is one, the connection's abort file as its standard error.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use rustix::process::Signal;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1};
use signal_hook::iterator::Signals;

use crate::filesystem::MAX_TRANSFER;

/// Where the `fusectl` file system is mounted, on the machines that mount it.
const CONNECTIONS: &str = "/sys/fs/fuse/connections";

/// Has the kernel send again the requests that were read and never answered. From Linux 6.9.
const NOTIFY_RESEND: i32 = 7;

/// A thread that is slow to die can take one more request with it, so the resending is repeated.
const RESEND_INTERVAL: Duration = Duration::from_millis(20);

/// The server's handle on its guard. Dropping it ends the guard.
pub(crate) struct Guard {
    process: Child,
    /// Closes with the server's other descriptors, once its very last thread is gone.
    socket: UnixStream,
}

impl Guard {
    /// Returns once the guard is on watch. It takes the end of the calling thread for the death of
    /// the server. `connection` is the minor number of the mount's device.
    pub fn start(mut command: Command, device: OwnedFd, connection: &str) -> io::Result<Self> {
        let abort = File::options().write(true).open(format!("{CONNECTIONS}/{connection}/abort"));
        // Numbers are reused: the file is this mount's only if the mount was still there after.
        let mut watched = [PollFd::new(&device, PollFlags::empty())];
        if rustix::event::poll(&mut watched, Some(&Timespec::default()))? != 0 {
            return Err(io::ErrorKind::NotConnected.into());
        }
        let (socket, far_end) = UnixStream::pair()?;
        command.stdin(device).stdout(OwnedFd::from(far_end)).current_dir("/");
        let process = command.stderr(abort.map_or_else(|_| Stdio::null(), Stdio::from)).spawn()?;
        drop(command);
        let mut guard = Self { process, socket };
        guard.socket.read_exact(&mut [0])?;
        Ok(guard)
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.process.try_wait(), Ok(None))
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The whole work of the process that [`MountOptions::prefetch`](crate::MountOptions::prefetch)
/// names. It returns when the mount's server is gone, and the process should then exit.
pub fn guard() -> io::Result<()> {
    let mut server = UnixStream::from(io::stdout().as_fd().try_clone_to_owned()?);
    server.peer_addr()?;
    let device = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    // What is aimed at the server's process group, or at its name, must miss the guard.
    rustix::process::setsid()?;
    rustix::thread::set_name(c"bnr-guard")?;
    let mut signals = Signals::new([SIGUSR1, SIGINT, SIGTERM, SIGHUP])?;
    rustix::process::set_parent_process_death_signal(Some(Signal::USR1))?;
    // A server that was already dying sends no signal, though its socket may still take the byte.
    // Its readers would then wait for ever on the device that is open here.
    let (mut watched, waiting) = (server.try_clone()?, signals.handle());
    std::thread::Builder::new().spawn(move || {
        let _ = io::copy(&mut watched, &mut io::sink());
        waiting.close();
    })?;
    server.write_all(&[0])?;
    signals.forever().find(|&signal| signal == SIGUSR1);

    // Either way is enough. The first needs `fusectl`, and the second a recent kernel.
    let _ = io::stderr().write_all(b"1");
    let requests = device.try_clone()?;
    std::thread::Builder::new().spawn(move || refuse_all(requests))?;
    server.set_read_timeout(Some(RESEND_INTERVAL))?;
    while server.read(&mut [0]).is_err_and(|error| error.kind() != io::ErrorKind::ConnectionReset) {
        let _ = (&device).write(&reply(NOTIFY_RESEND, [0; 8]));
    }
    Ok(())
}

/// Answers each request as the kernel would for a dead server.
fn refuse_all(mut device: File) {
    let mut request = vec![0; 2 * MAX_TRANSFER as usize];
    loop {
        match device.read(&mut request).map_err(|error| Errno::from_io_error(&error)) {
            Ok(16..) => {
                let id = std::array::from_fn(|at| request[8 + at]);
                // It fails, and no harm is done, for the few requests that take no answer.
                let _ = device.write(&reply(-Errno::NOTCONN.raw_os_error(), id));
            }
            Err(Some(Errno::INTR | Errno::NOENT)) => {}
            _ => return,
        }
    }
}

/// A bare `fuse_out_header`. With an id of zero it is a notification, and `code` says which.
fn reply(code: i32, id: [u8; 8]) -> Vec<u8> {
    [&16u32.to_ne_bytes()[..], &code.to_ne_bytes(), &id].concat()
}
