//! How many files one bad sector costs, in an archive without recovery data.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::archivers::Archiver;
use crate::bench::archives::Archives;
use crate::bench::results::{Metric, Sheet};
use crate::bench::runner::Runner;
use crate::bench::trees;

const SECTOR: u64 = 4096;

/// Each costs a `verify`. They lie evenly through the archive.
const SECTORS_A_ROUND: u64 = 40;

pub fn run(archives: &Archives, sheet: &mut Sheet) -> Result<()> {
    let runner = archives.runner;
    for (archiver, program) in [(Archiver::release(), "$RELEASE"), (Archiver::binar(5), "$BINAR")] {
        if !runner.admits(&archiver.name, &[], sheet) {
            continue;
        }
        let scratch = runner.scratch()?;
        let path = scratch.path().join("damaged");
        let sectors = fs::copy(archives.obtain(&archiver)?, &path)?.div_ceil(SECTOR);
        let victim = Victim::new(runner, program, &path)?;

        let count = (SECTORS_A_ROUND * runner.rounds as u64).min(sectors);
        let spread = (0..count).map(|nth| (2 * nth + 1) * sectors / (2 * count));
        let losses = spread.map(|it| victim.lose(it)).collect::<Result<Vec<_>>>()?;
        // More depends on the start and the end than on most places, so the worst is sought there too.
        let ends = [0, 1, 4, 16, 64, sectors - 1].into_iter().filter(|&sector| sector < sectors);
        let at_ends = ends.map(|it| victim.lose(it)).collect::<Result<Vec<_>>>()?;

        let (name, worst) = (&archiver.name, losses.iter().chain(&at_ends).max().unwrap_or(&0));
        sheet.set(name, Metric::Sectors, (losses.len() + at_ends.len()) as f64);
        sheet.set(name, Metric::MeanLoss, losses.iter().sum::<u64>() as f64 / count as f64);
        sheet.set(name, Metric::WorstLoss, *worst as f64);
    }
    Ok(())
}

struct Victim<'a> {
    runner: &'a Runner,
    program: &'a str,
    path: &'a Path,
    /// What `verify --json` says while it is sound.
    sound: Value,
}

impl<'a> Victim<'a> {
    fn new(runner: &'a Runner, program: &'a str, path: &'a Path) -> Result<Self> {
        let victim = Self { runner, program, path, sound: Value::Null };
        Ok(Self { sound: victim.verify()?, ..victim })
    }

    /// The files that cannot be had while `sector` holds wrong bytes.
    fn lose(&self, sector: u64) -> Result<u64> {
        self.invert(sector)?;
        let report = self.verify()?;
        let problems = report["problems"].as_array().context("verify --json has no problems")?;
        let named: BTreeSet<_> = problems.iter().filter_map(|it| it["path"].as_str()).collect();
        // With a damaged index, verify cannot see every entry, and a salvage may still find them.
        let intact = report["entries"].as_u64().context("verify --json has no count of entries")?;
        let saw_all = !named.is_empty() && self.sound["entries"] == intact + named.len() as u64;
        let lost = if saw_all { named.len() as u64 } else { self.lost_after_salvage()? };
        self.invert(sector)?;
        Ok(lost)
    }

    fn invert(&self, sector: u64) -> Result<()> {
        let file = File::options().read(true).write(true).open(self.path)?;
        let mut bytes = vec![0; SECTOR.min(file.metadata()?.len() - sector * SECTOR) as usize];
        file.read_exact_at(&mut bytes, sector * SECTOR)?;
        bytes.iter_mut().for_each(|byte| *byte = !*byte);
        Ok(file.write_all_at(&bytes, sector * SECTOR)?)
    }

    fn verify(&self) -> Result<Value> {
        let script = format!(r#""{}" verify --json "$ARCHIVE" || [ $? = 1 ]"#, self.program);
        Ok(serde_json::from_str(&self.runner.output(&script, &[("ARCHIVE", self.path)])?)?)
    }

    fn lost_after_salvage(&self) -> Result<u64> {
        let out = self.runner.scratch()?;
        let script =
            format!(r#""{}" extract --salvage "$ARCHIVE" -C "$OUT" || [ $? = 1 ]"#, self.program);
        self.runner.output(&script, &[("ARCHIVE", self.path), ("OUT", out.path())])?;
        let all = self.sound["files"].as_u64().context("verify --json has no count of files")?;
        Ok(all.saturating_sub(trees::files(out.path())?.len() as u64))
    }
}
