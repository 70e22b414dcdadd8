//! The four real trees, and how each is made.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::runner::Runner;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Tree {
    /// Linux 6.1 without drivers/
    Source,
    /// bin and lib of the Rust toolchain
    Toolchain,
    /// The Rust toolchain's documentation
    Docs,
    /// Django 4.2, 5.0, 5.1 and 5.2 side by side
    Versions,
}

const PIP_CURE: &str = "it needs python3 with pip, and a package index";

impl Tree {
    pub const NAMES: [&str; 4] = ["source", "toolchain", "docs", "versions"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The tree's folder, made first if it is not there.
    pub fn obtain(self, runner: &Runner) -> Result<PathBuf> {
        let (script, cure) = match self {
            Self::Source => (
                r#"tar xf /usr/src/linux-source-6.1.tar.xz -C "$OUT" --strip-components=1 \
                    --anchored --exclude=linux-source-6.1/drivers"#,
                "it needs Debian's packages: apt-get install linux-source-6.1 xz-utils",
            ),
            Self::Toolchain => (
                r#"cp -a "$(rustc --print sysroot)"/{bin,lib} "$OUT""#,
                "it needs a Rust toolchain from rustup",
            ),
            Self::Docs => (
                r#"cd "$(rustc --print sysroot)/share/doc"; ls rust/html; cp -a . "$OUT""#,
                "it needs Rust's documentation: rustup component add rust-docs",
            ),
            Self::Versions => (
                r#"for v in 4.2 5.0 5.1 5.2; do
                    python3 -m pip install -q --no-deps --no-compile --target "$OUT/$v" "django==$v"
                done"#,
                PIP_CURE,
            ),
        };
        make(runner, &runner.dir.join("trees").join(self.name()), script, cure)
    }
}

/// The packages that Django imports, which are no part of the versions tree.
pub fn django_dependencies(runner: &Runner) -> Result<PathBuf> {
    let script = r#"python3 -m pip install -q --target "$OUT" asgiref==3.8.1 sqlparse==0.5.3"#;
    make(runner, &runner.dir.join("django-dependencies"), script, PIP_CURE)
}

/// Fills a scratch folder and renames it, so that a tree which exists is whole.
fn make(runner: &Runner, path: &Path, script: &str, cure: &str) -> Result<PathBuf> {
    if !path.is_dir() {
        eprintln!("making {}", path.display());
        let scratch = runner.scratch()?;
        let out = scratch.path().join("tree");
        fs::create_dir(&out)?;
        runner
            .output(script, &[("OUT", &out)])
            .with_context(|| format!("cannot make {}; {cure}", path.display()))?;
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        fs::rename(out, path)?;
    }
    Ok(path.canonicalize()?)
}

/// A regular file of a tree.
pub struct File {
    /// From the tree's root.
    pub path: PathBuf,
    pub len: u64,
}

/// The regular files under `root`, in path order.
pub fn files(root: &Path) -> Result<Vec<File>> {
    let mut files = Vec::new();
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder))? {
            let entry = entry?;
            let (path, metadata) = (folder.join(entry.file_name()), entry.metadata()?);
            if metadata.is_dir() {
                folders.push(path);
            } else if metadata.is_file() {
                files.push(File { path, len: metadata.len() });
            }
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(files)
}
