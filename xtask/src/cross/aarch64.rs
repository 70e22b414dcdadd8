//! aarch64 Linux, under qemu's emulation of one process.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use tempfile::TempDir;

use super::toolchain::Toolchain;
use super::{Depth, PORTABLE, Tally, debian};
use crate::project;

const GCC: &str = "aarch64-linux-gnu-gcc";

/// A Neoverse N1 has none of the later extensions, which qemu is slow to emulate.
pub const QEMU: &str = "qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu";

/// Cargo's arguments for the tests that hold the NEON kernels against the portable ones.
const KERNELS: [&str; 4] = ["-pbinern", "--lib", "--test", "lz_*"];

/// The tests of a mount that take seconds under qemu, not minutes.
const QUICK_MOUNTS: [&str; 4] = [
    "mount_lifecycle::it_serves_",
    "mount_semantics::files_",
    "mount_semantics::holes_",
    "mount_semantics::inodes_",
];

/// The end-to-end tests of a full run. The others limit or watch the program's memory, threads and
/// system calls, where they would see qemu's, or spend minutes on code that no CPU differs in.
const END_TO_END: [&str; 5] =
    ["basics::", "frozen::", "mount_", "planes::", "--skip=lets_go_when_idle"];

pub fn test(depth: Depth, tally: &mut Tally) -> Result<()> {
    let toolchain = toolchain()?;
    let launcher = launcher(&toolchain.binar()?)?;
    let program = launcher.path().join("binar");

    let mut libraries = toolchain.cargo("test");
    match depth {
        Depth::Quick => libraries.args(KERNELS),
        Depth::Full => libraries.args(PORTABLE).args(["-pbinar-fuse", "--tests"]),
    };
    tally.run_tests(libraries.arg("--no-fail-fast"))?;

    tally.run_tests(on_host(&["platforms::"]).env("BINAR_FOREIGN", &program))?;
    let filters: &[&str] = if depth == Depth::Quick { &QUICK_MOUNTS } else { &END_TO_END };
    tally.run_tests(on_host(filters).env("BINAR_UNDER_TEST", &program))
}

/// End-to-end tests. They and their judges run on the host, and only the program is emulated.
fn on_host(filters: &[&str]) -> Command {
    let mut cargo = project::cargo();
    cargo.args(["test", "--workspace", "--test", "e2e", "--"]).args(filters);
    cargo
}

pub fn toolchain() -> Result<Toolchain> {
    debian::install(&["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"])?;
    Ok(Toolchain::new("aarch64-unknown-linux-gnu")?.with("LINKER", GCC).with("RUNNER", QEMU))
}

/// A directory with a script `binar`, by which any user can run `program` as if it were native.
/// Registering qemu with the kernel would do the same, but would change the whole machine.
fn launcher(program: &Path) -> Result<TempDir> {
    let open_to_all = Permissions::from_mode(0o755);
    let directory = tempfile::Builder::new().prefix("binar-aarch64-").tempdir()?;
    fs::set_permissions(&directory, open_to_all.clone())?;
    let [script, copy, library] =
        ["binar", "program", "own_path.so"].map(|name| directory.path().join(name));
    fs::copy(program, &copy)?;

    let mut gcc = Command::new(GCC);
    gcc.args(["-shared", "-fPIC", "-Wall", "-Werror", &format!("-DLAUNCHER={script:?}")]);
    gcc.arg(project::root().join("xtask/src/cross/own_path.c")).arg("-o").arg(&library);
    project::succeed(&mut gcc)?;

    let start = format!(r#"{QEMU} -E LD_PRELOAD={library:?} -0 "$0" {copy:?} "$@""#);
    fs::write(&script, format!("#!/bin/sh\nexec {start}\n"))?;
    fs::set_permissions(&script, open_to_all)?;
    Ok(directory)
}
