use std::process::{Command, ExitStatus};

/// How a command ended. Each check returns the outcome, so that they chain.
pub struct Outcome {
    pub exit: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: String,
    command: String,
}

impl Outcome {
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let command = format!("{:?}", command.get_args().collect::<Vec<_>>());
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!stderr.contains("panicked"), "{command}\n{stderr}");
        Self { exit: output.status, stdout: output.stdout, stderr, command }
    }

    #[track_caller]
    fn check(self, holds: bool, expected: &str) -> Self {
        let stdout = String::from_utf8_lossy(&self.stdout[..self.stdout.len().min(2000)]);
        assert!(
            holds,
            "expected {expected}\n{}\n{}\nstdout: {stdout}\nstderr: {}",
            self.command, self.exit, self.stderr
        );
        self
    }

    #[track_caller]
    pub fn status(self, expected: i32) -> Self {
        let holds = self.exit.code() == Some(expected);
        self.check(holds, &format!("status {expected}"))
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        let holds = self.stderr.contains(words);
        self.check(holds, &format!("{words:?} on standard error"))
    }

    #[track_caller]
    pub fn lines(self, count: usize) -> Self {
        let holds = self.stderr.lines().count() == count;
        self.check(holds, &format!("{count} lines on standard error"))
    }

    #[track_caller]
    pub fn silent(self) -> Self {
        self.lines(0)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}
