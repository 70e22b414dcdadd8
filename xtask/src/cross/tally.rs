//! Counting the tests of a target.

use std::fmt;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

#[derive(Debug, Default, PartialEq)]
pub struct Tally {
    passed: usize,
    failed: usize,
}

impl Tally {
    /// Runs a `cargo test` on this terminal and counts its tests. A command that fails without a
    /// failed test, or that runs no test, counts as one failure.
    pub fn run_tests(&mut self, command: &mut Command) -> Result<()> {
        let mut child = command.stdout(Stdio::piped()).spawn().context("cannot run cargo")?;
        let mut own = Self::default();
        for line in BufReader::new(child.stdout.take().expect("it was piped")).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            println!("{line}");
            own.add(Self::of_summary(&line).unwrap_or_default());
        }
        let status = child.wait()?;
        if own.failed == 0 && (own.passed == 0 || !status.success()) {
            eprintln!("{command:?} passed {} tests and ended with {status}", own.passed);
            own.fail();
        }
        self.add(own);
        Ok(())
    }

    /// Runs a command that is one test as a whole, such as clippy.
    pub fn run_check(&mut self, command: &mut Command) -> Result<()> {
        let is_sound = command.status().context("cannot run cargo")?.success();
        self.add(Self { passed: is_sound.into(), failed: (!is_sound).into() });
        Ok(())
    }

    /// Counts a failure that no test reported, such as a build's.
    pub fn fail(&mut self) {
        self.failed += 1;
    }

    pub fn is_success(&self) -> bool {
        self.passed > 0 && self.failed == 0
    }

    fn add(&mut self, other: Self) {
        self.passed += other.passed;
        self.failed += other.failed;
    }

    /// Reads the line that a test program ends with.
    fn of_summary(line: &str) -> Option<Self> {
        let (_verdict, counts) = line.strip_prefix("test result: ")?.split_once(". ")?;
        let count = |what| counts.split("; ").find_map(|it| it.strip_suffix(what)?.parse().ok());
        Some(Self { passed: count(" passed")?, failed: count(" failed")? })
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_sound_run_of_some_tests_is_a_success() {
        let some = "echo 'test result: ok. 3 passed; 0 failed; 1 ignored'";
        let none = "echo 'test result: ok. 0 passed; 0 failed; 9 filtered out'";
        let failing = "echo 'test result: FAILED. 1 passed; 2 failed; 0 ignored'; exit 101";
        for (script, passed, failed) in [
            (format!("{some}; {none}; {some}"), 6, 0),
            (format!("{some}; {failing}"), 4, 2),
            (format!("{some}; exit 101"), 3, 1),
            (none.into(), 0, 1),
        ] {
            let mut tally = Tally::default();
            tally.run_tests(Command::new("sh").args(["-c", &script])).unwrap();
            assert_eq!(tally, Tally { passed, failed }, "{script}");
            assert_eq!(tally.is_success(), failed == 0);
        }
        assert!(!Tally::default().is_success());
    }
}
