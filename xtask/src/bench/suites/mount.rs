//! Reading a tree through a mount. Each figure starts from a fresh one.

use std::fs;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::bench::archivers::{Archiver, Archives};
use crate::bench::generate::{Random, in_parallel};
use crate::bench::mounts::{Mount, Mounter};
use crate::bench::results::{MIB, Metric, Sheet};
use crate::bench::runner::{Cost, Runner, check_interrupt, in_turn, installed, seconds_of};
use crate::bench::targets::IDLE_MEMORY;
use crate::bench::trees::{self, File, Tree};

const RANDOM_READS: usize = 2000;
const RANDOM_READ_LEN: u64 = 4096;
const READERS: usize = 8;

/// binar's own default, which its peak is held against.
const DEFAULT_CACHE: f64 = 256.0 * MIB;

/// The small cache is this many times smaller than the tree.
const TREE_OVER_SMALL_CACHE: u64 = 8;

/// The longest that a mount is left alone to give its memory back.
const REST: Duration = Duration::from_secs(45);

pub fn run(tree: Tree, archives: &Archives, sheet: &mut Sheet) -> Result<()> {
    let runner = archives.runner;
    let workload = Workload::new(tree, archives)?;
    let archive = archives.obtain(&Archiver::binar(5))?;
    let mut mounters = peers(archives, sheet)?;
    mounters.push(Mounter::binar("binar", archive.clone(), ""));

    // This one rests while the others are measured.
    let resting = mounters[mounters.len() - 1].mount(runner)?;
    let idle = resting.memory()?;
    workload.run(Metric::ReadAll, resting.path())?;
    let last_read = Instant::now();

    let small_cache = workload.files.iter().map(|f| f.len).sum::<u64>() / TREE_OVER_SMALL_CACHE;
    let small =
        Mounter::binar("binar-small-cache", archive, &format!("-o cache_size={small_cache}"));
    for work in workload.kinds() {
        eprintln!("  {}", work.describe().0);
        let mut contenders: Vec<_> = mounters.iter().map(Some).collect();
        contenders.extend((work == Metric::ReadAll).then_some(Some(&small)));
        // No mount at all: what the work itself costs.
        contenders.push(None);
        let costs = in_turn(runner.rounds, &contenders, |mounter| {
            let mount = mounter.map(|mounter| mounter.mount(runner)).transpose()?;
            let seconds = workload.run(work, mount.as_ref().map_or(&archives.tree, Mount::path))?;
            Ok(Cost { seconds, peak: mount.map_or(Ok(None), |mount| mount.peak())? })
        })?;
        for (mounter, cost) in contenders.iter().zip(costs) {
            let name = mounter.map_or("plain folder", |mounter| mounter.name);
            sheet.set_cost(name, work, Metric::MountPeak, cost);
        }
    }

    while resting.memory()? >= Some(IDLE_MEMORY) && last_read.elapsed() < REST {
        check_interrupt()?;
        std::thread::sleep(Duration::from_millis(100));
    }
    for (metric, bytes) in [(Metric::IdleMemory, idle), (Metric::RestedMemory, resting.memory()?)] {
        bytes.into_iter().for_each(|bytes| sheet.set("binar", metric, bytes));
    }
    sheet.set("binar", Metric::Cache, DEFAULT_CACHE);
    sheet.set(small.name, Metric::Cache, small_cache as f64);
    sheet.reference = Some("squashfuse".into());
    Ok(())
}

/// The peers that can mount here. The others are named in the sheet.
fn peers(archives: &Archives, sheet: &mut Sheet) -> Result<Vec<Mounter>> {
    let squashfuse = if installed("squashfuse_ll") { "squashfuse_ll" } else { "squashfuse" };
    let candidates = [
        ("squashfuse", Archiver::squashfs_3(), Some(squashfuse)),
        ("kernel-squashfs", Archiver::squashfs_3(), None),
        ("dwarfs-4", Archiver::dwarfs_4(), Some("dwarfs")),
    ];
    let runner = archives.runner;
    let mut mounters = Vec::new();
    for (name, archiver, program) in candidates {
        let obstacle = runner.obstacle(name, program.as_slice());
        if let Some(obstacle) = obstacle.or_else(|| archiver.obstacle(runner)) {
            sheet.notes.push(obstacle);
            continue;
        }
        let archive = archives.obtain(&archiver)?;
        let mounter = match program {
            Some(program) => Mounter::fuse(name, archive, program),
            None => Mounter::kernel_squashfs(name, archive),
        };
        match mounter.mount(runner) {
            Ok(_) => mounters.push(mounter),
            Err(error) => sheet.notes.push(format!("{name} is absent: {error:#}")),
        }
    }
    Ok(mounters)
}

/// The reads to make, the same for every system.
struct Workload<'a> {
    runner: &'a Runner,
    files: Vec<File>,
    /// A file, an offset, and the bytes there.
    samples: Vec<(PathBuf, u64, Vec<u8>)>,
    /// The interpreter, without any launcher before it, and the packages that Django needs.
    python: Option<(PathBuf, PathBuf)>,
}

impl<'a> Workload<'a> {
    fn new(tree: Tree, archives: &Archives<'a>) -> Result<Self> {
        let runner = archives.runner;
        let files = trees::files(&archives.tree)?;
        let filled: Vec<_> = files.iter().filter(|file| file.len > 0).collect();
        ensure!(!filled.is_empty(), "{} has nothing to read", archives.tree.display());
        let mut random = Random(3);
        let mut samples = Vec::new();
        for _ in 0..RANDOM_READS {
            let file = filled[random.below(filled.len() as u64) as usize];
            let offset = random.below(file.len.saturating_sub(RANDOM_READ_LEN) + 1);
            let mut bytes = vec![0; file.len.min(RANDOM_READ_LEN) as usize];
            fs::File::open(archives.tree.join(&file.path))?.read_exact_at(&mut bytes, offset)?;
            samples.push((file.path.clone(), offset, bytes));
        }
        let mut python = None;
        if tree == Tree::Versions {
            let program = runner.output("python3 -c 'import sys; print(sys.executable)'", &[])?;
            python = Some((program.into(), trees::django_dependencies(runner)?));
        }
        Ok(Self { runner, files, samples, python })
    }

    fn kinds(&self) -> impl Iterator<Item = Metric> {
        let always = [Metric::Walk, Metric::ReadAll, Metric::RandomReads, Metric::EightReaders];
        always.into_iter().chain(self.python.as_ref().map(|_| Metric::Import))
    }

    /// The seconds that one kind of work takes under `root`.
    fn run(&self, work: Metric, root: &Path) -> Result<f64> {
        let shell = |script| self.runner.output(script, &[("ROOT", root)]).map(drop);
        seconds_of(|| match (work, &self.python) {
            (Metric::Walk, _) => shell(r#"find "$ROOT" -printf %s >/dev/null"#),
            (Metric::ReadAll, _) => shell(r#"tar c -C "$ROOT" . | cat >/dev/null"#),
            (Metric::RandomReads, _) => self.read_samples(root),
            (Metric::EightReaders, _) => in_parallel(&self.files, READERS, |f| read_whole(root, f)),
            (Metric::Import, Some((python, packages))) => {
                let script = r#"PYTHONPATH="$ROOT/5.2:$PACKAGES" \
                    "$PYTHON" -B -c 'import django.contrib.admin'"#;
                let vars = [("ROOT", root), ("PYTHON", python), ("PACKAGES", packages)];
                self.runner.output(script, &vars).map(drop)
            }
            _ => unreachable!("{work:?} is not among the kinds of work"),
        })
    }

    fn read_samples(&self, root: &Path) -> Result<()> {
        let mut buffer = [0; RANDOM_READ_LEN as usize];
        for (path, offset, expected) in &self.samples {
            let (path, bytes) = (root.join(path), &mut buffer[..expected.len()]);
            fs::File::open(&path)?.read_exact_at(bytes, *offset)?;
            ensure!(bytes == expected, "{} has wrong bytes at {offset}", path.display());
        }
        Ok(())
    }
}

/// Reads as `cat` does, 128 KiB at a time.
fn read_whole(root: &Path, file: &File) -> Result<()> {
    let path = root.join(&file.path);
    let mut buffer = vec![0; file.len.clamp(1, 128 << 10) as usize];
    let (mut opened, mut total) = (fs::File::open(&path)?, 0);
    while let len @ 1.. = opened.read(&mut buffer)? {
        total += len as u64;
    }
    ensure!(total == file.len, "{} has {total} bytes, not {}", path.display(), file.len);
    Ok(())
}
