//! A scratch directory to run the program in, and judges that are not the program.

mod content;
#[path = "../../../xtask/src/environment.rs"]
mod environment;
mod faulty;
mod generate;
mod mount;
mod nginx;
mod outcome;
mod tar;
mod watchdog;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

pub use content::{noise, text};
pub use faulty::*;
pub use generate::generate_tree;
pub use mount::require_fuse;
pub use nginx::Nginx;
pub use outcome::Outcome;
pub use tar::{GNU_TAR, RawTar};
use watchdog::Watchdog;

/// The program under test.
pub static BINAR: LazyLock<PathBuf> = LazyLock::new(|| {
    if let Some(path) = std::env::var_os("BINAR_UNDER_TEST") {
        return fs::canonicalize(path).expect("BINAR_UNDER_TEST names a program");
    }
    let mut cargo = Command::new(env!("CARGO"));
    // Naming a test gives the dependencies the features that they were just built with.
    cargo.args(["build", "--quiet", "--workspace", "--bin", "binar", "--test", "e2e"]);
    cargo.arg("--message-format=json");
    environment::forget_outer_cargo(&mut cargo);
    if !cfg!(debug_assertions) {
        cargo.arg("--release");
    }
    let built = Outcome::of(cargo.current_dir(env!("CARGO_MANIFEST_DIR"))).status(0);
    let messages =
        serde_json::Deserializer::from_slice(&built.stdout).into_iter::<serde_json::Value>();
    let mut programs =
        messages.filter_map(|message| Some(message.ok()?["executable"].as_str()?.into()));
    programs
        .find(|path: &PathBuf| path.ends_with("binar"))
        .expect("cargo names the program that it built")
});

/// Says aloud that a test cannot run here, which in CI is a failure. Returns `present`.
pub fn require(present: bool, what: &str) -> bool {
    if !present {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        assert!(std::env::var_os("CI").is_none(), "{test} needs {what}, and CI must have it");
        // Written past the test runner, which would hide `eprintln!`.
        let _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("SKIPPED {test}: needs {what}\n").as_bytes(),
        );
    }
    present
}

pub fn require_root() -> bool {
    require(rustix::process::geteuid().is_root(), "root")
}

pub fn require_tools(tools: &[&str]) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    tools
        .iter()
        .all(|tool| require(std::env::split_paths(&path).any(|it| it.join(tool).is_file()), tool))
}

/// A prefix that runs a command as a user with no rights. See [`Sandbox::open_to_nobody`].
pub const AS_NOBODY: &str = "setpriv --reuid 65534 --regid 65534 --clear-groups";

/// Polls until `holds`, and fails if that takes longer than any sound run could.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !holds() {
        assert!(start.elapsed().as_secs() < 60, "gave up waiting until {what}");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

/// A temporary directory. Commands run in it, with the program on their `PATH` as `binar`.
pub struct Sandbox {
    directory: tempfile::TempDir,
    _watchdog: Watchdog,
}

impl Sandbox {
    pub fn new() -> Self {
        // Building the program is no part of a test's time.
        LazyLock::force(&BINAR);
        let directory = tempfile::Builder::new().prefix("binar-test-").tempdir().unwrap();
        Self { directory, _watchdog: Watchdog::start() }
    }

    /// With a small tree in `tree`: text, noise, a duplicate, an empty file, a symlink, and a file
    /// of several blocks.
    pub fn with_tree() -> Self {
        let sandbox = Self::new();
        sandbox.write("tree/a.txt", text(1, 20_000));
        sandbox.write("tree/docs/copy.txt", text(1, 20_000));
        sandbox.write("tree/docs/deep/b.txt", text(2, 300));
        sandbox.write("tree/docs/empty", "");
        sandbox.write("tree/noise.bin", noise(3, 70_000));
        sandbox.write("tree/large.txt", text(4, 2_500_000));
        sandbox.ok("ln -s docs/deep/b.txt tree/link && mkdir tree/hollow && chmod 750 tree/a.txt");
        sandbox
    }

    /// With that tree's contents in `a.bnr` too.
    pub fn with_archive() -> Self {
        let sandbox = Self::with_tree();
        sandbox.ok("binar create a.bnr -C tree .");
        sandbox
    }

    pub fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.directory.path().join(relative)
    }

    /// Writes a file, and makes its directory.
    pub fn write(&self, relative: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, relative: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(relative)).unwrap()
    }

    pub fn size(&self, relative: impl AsRef<Path>) -> u64 {
        fs::metadata(self.path(relative)).unwrap().len()
    }

    pub fn flip_bit(&self, relative: &str, offset: u64) {
        let mut bytes = self.read(relative);
        bytes[offset as usize] ^= 1;
        self.write(relative, bytes);
    }

    /// Lets anyone work here, with a copy of the program as `./binar`.
    pub fn open_to_nobody(&self) {
        self.ok("cp $(command -v binar) .; chmod 777 .");
    }

    /// Runs a script that alone sees a tmpfs of `size` at `directory`. Needs root.
    pub fn with_small_disk(&self, directory: &str, size: &str, script: &str) -> Outcome {
        // The namespace gets a copy of each other test's mount, which would keep its server alive.
        let script = format!(
            r#"while read -r _ point kind _; do
                   [[ $kind != fuse.binar || $point = "$(pwd -P)"/* ]] ||
                       umount --lazy --no-canonicalize "$point" 2>/dev/null || true
               done <<<"$(</proc/self/mounts)"
               mkdir -p {directory}; mount -t tmpfs -o size={size} none {directory}
               {script}"#
        );
        Outcome::of(self.command("unshare").args(["-m", "bash", "-euo", "pipefail", "-c", &script]))
    }

    /// A command that is set up to run here.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path =
            BINAR.parent().map(PathBuf::from).into_iter().chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command.current_dir(self.directory.path()).stdin(Stdio::null());
        command.env("PATH", std::env::join_paths(path).unwrap());
        environment::forget_user_settings(&mut command);
        // A test reaches an object store only by naming its own server, and reads no real key.
        command.env("AWS_ENDPOINT_URL", "file:///no-endpoint");
        command.env("AWS_CONFIG_FILE", "/dev/null").env("AWS_SHARED_CREDENTIALS_FILE", "/dev/null");
        command
    }

    /// Runs a bash script that stops at its first failure, also within a pipe.
    pub fn sh(&self, script: &str) -> Outcome {
        Outcome::of(self.command("bash").args(["-euo", "pipefail", "-c", script]))
    }

    /// Runs a script that must succeed with nothing on standard error, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.sh(script).status(0).silent().text()
    }

    /// Holds two trees equal in content, types, modes, owners, link counts and times to the nanosecond.
    #[track_caller]
    pub fn assert_same(&self, left: &str, right: &str) {
        let describe = |tree: &str| {
            self.ok(&format!(
                r"cd {tree}; {{ find . -type d -printf '%p d %m %U %G %T@\n'
                   find . ! -type d -printf '%p %y %m %U %G %T@ %s %n %l\n'
                   find . -type f -exec cksum {{}} +; }} | LC_ALL=C sort"
            ))
        };
        assert_eq!(describe(left), describe(right));
    }
}

impl Drop for Sandbox {
    /// Read-only directories and very long paths would defeat the plain removal.
    fn drop(&mut self) {
        let script = r#"chmod -R u+rwx "$0"; rm -rf --one-file-system "$0""#;
        let _ = Command::new("sh").args(["-c", script]).arg(self.directory.path()).output();
    }
}
