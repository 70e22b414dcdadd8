//! The causes behind EIO, which the kernel has no way to pass on.

use std::fmt::Display;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A sweep over a ruined archive fails once a file, which must not fill a disk with lines.
const LINES_PER_PERIOD: usize = 100;
const PERIOD: Duration = Duration::from_secs(10);

pub(crate) struct Log {
    write: Box<dyn Fn(&str) + Send + Sync>,
    /// When the period began, and its lines. The kernel retries a failed read, so most come twice.
    recent: Mutex<(Instant, Vec<String>)>,
}

impl Log {
    pub fn new(write: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { write: Box::new(write), recent: Mutex::new((Instant::now(), Vec::new())) }
    }

    pub fn line(&self, message: impl Display) {
        let line = message.to_string();
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if recent.0.elapsed() > PERIOD {
            *recent = (Instant::now(), Vec::new());
        }
        if recent.1.len() == LINES_PER_PERIOD || recent.1.contains(&line) {
            return;
        }
        recent.1.push(line.clone());
        let is_last = recent.1.len() == LINES_PER_PERIOD;
        drop(recent);
        (self.write)(&line);
        if is_last {
            (self.write)("too many errors; those of the next few seconds are left out");
        }
    }
}
