//! Turns a test that hangs into a failure that names it.

use std::io::Write;
use std::process::Command;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// Far longer than the slowest test takes, also under an emulator.
const LIMIT: Duration = Duration::from_secs(15 * 60);

/// Ends the whole run unless it is dropped in time. A thread that hangs cannot be ended alone.
pub struct Watchdog {
    _alive: Sender<()>,
}

impl Watchdog {
    pub fn start() -> Self {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let (alive, dropped) = channel();
        std::thread::spawn(move || {
            if dropped.recv_timeout(LIMIT) == Err(RecvTimeoutError::Timeout) {
                // Written past the test runner, which would hide `eprintln!`.
                let _ = writeln!(std::io::stderr(), "HUNG {test}: no end after {LIMIT:?}");
                let _ = Command::new("ps").args(["axf", "-o", "pid,stat,wchan:24,comm"]).status();
                std::process::exit(101);
            }
        });
        Self { _alive: alive }
    }
}
