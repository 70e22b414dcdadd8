//! Every target that the project holds itself to, as data.

use Bound::{AtLeast, AtMost, Below};
use Figure::{Above, Growth, Of, PerEntry, Ratio};
use Metric::*;
use Suite::{Archive, Codec, Features, Mount, Scale, Slow};

use super::results::{MIB, Metric, Sheet, Unit};
use super::suites::{LARGE_FILE, MANY_ENTRIES, RANDOM_BYTES, Suite};
use super::trees::Tree;

pub const IDLE_MEMORY: f64 = 20.0 * MIB;

/// Ten times the input may take ten times as long, and a quarter more for noise and caches.
const LINEAR: Bound = AtMost(12.5);

/// Memory counts as flat if ten times the file costs a tenth more.
const FLAT: Bound = AtMost(1.1);

/// A sweep that decodes blocks again and again takes several times as long.
const NO_THRASHING: Bound = AtMost(1.5);

const ALL: &[&str] = &Tree::NAMES;
const SOURCE: &[&str] = &["source"];
const SMALL_FILES: &[&str] = &["source", "docs", "versions"];
const ENTRIES: &[&str] = &[MANY_ENTRIES];
const FILE: &[&str] = &[LARGE_FILE];
const RANDOM: &[&str] = &[RANDOM_BYTES];

/// What is measured, in which suite, on which inputs, and its bound.
pub struct Target(pub &'static str, pub Suite, pub &'static [&'static str], pub Figure, pub Bound);

#[rustfmt::skip]
pub const TARGETS: &[Target] = &[
    Target("Floor: size / tar.zst-3", Archive, ALL, Ratio(Size, "binar-5", "tar.zst-3"), AtMost(1.1)),
    Target("Floor: create / tar.zst-3", Archive, ALL, Ratio(Create, "binar-5", "tar.zst-3"), AtMost(2.0)),
    Target("Floor: extract / unsquashfs", Archive, ALL, Ratio(Extract, "binar-5", "squashfs-3"), AtMost(1.0)),
    Target("Floor: peak of create", Archive, ALL, Of(CreatePeak, "binar-5"), Below(512.0 * MIB)),
    Target("Floor: peak of extract", Archive, ALL, Of(ExtractPeak, "binar-5"), Below(512.0 * MIB)),
    Target("Floor: block decoding speed / zstd, AVX2", Codec, ALL, Ratio(BlockSpeed, "binar-avx2", "zstd"), AtLeast(1.0)),

    Target("Level 1: size / squashfs-3", Archive, ALL, Ratio(Size, "binar-1", "squashfs-3"), AtMost(1.0)),
    Target("Level 1: create / tar.zst-3", Archive, ALL, Ratio(Create, "binar-1", "tar.zst-3"), AtMost(0.8)),
    Target("Level 5: size / tar.zst-3", Archive, &["source", "toolchain"], Ratio(Size, "binar-5", "tar.zst-3"), Below(1.0)),
    Target("Level 5: size / tar.zst-3", Archive, &["docs"], Ratio(Size, "binar-5", "tar.zst-3"), AtMost(0.85)),
    Target("Level 5: size / tar.zst-3", Archive, &["versions"], Ratio(Size, "binar-5", "tar.zst-3"), AtMost(0.4)),
    Target("Level 5: create / tar.zst-3", Archive, ALL, Ratio(Create, "binar-5", "tar.zst-3"), AtMost(1.25)),
    Target("Level 5: extract / unsquashfs", Archive, ALL, Ratio(Extract, "binar-5", "squashfs-3"), AtMost(0.8)),
    Target("Level 5: verify / zstd -t", Archive, ALL, Ratio(Verify, "binar-5", "tar.zst-3"), AtMost(0.5)),
    Target("Level 5: peak of create on two threads", Archive, ALL, Of(CreatePeak, "binar-5-j2"), AtMost(256.0 * MIB)),
    Target("Level 5: bytes an entry of both header copies", Archive, SOURCE, Of(HeaderBytes, "binar-5"), AtMost(30.0)),
    Target("Level 9: size / tar.zst-19", Slow, ALL, Ratio(Size, "binar-9", "tar.zst-19"), AtMost(1.05)),
    Target("Level 9: create / tar.zst-19", Slow, ALL, Ratio(Create, "binar-9", "tar.zst-19"), AtMost(0.5)),
    Target("Level 9: speed of two threads / one", Slow, SOURCE, Ratio(Create, "binar-9-j1", "binar-9-j2"), AtLeast(1.8)),
    Target("Incompressible: growth", Features, RANDOM, Growth(Size, "binar-5", "cp"), AtMost(0.001)),
    Target("Incompressible: create / cp", Features, RANDOM, Ratio(Create, "binar-5", "cp"), AtMost(1.5)),

    Target("Block decoding speed / zstd, AVX-512", Codec, ALL, Ratio(BlockSpeed, "binar-avx512", "zstd"), AtLeast(1.6)),
    Target("Block decoding speed / zstd, AVX2", Codec, ALL, Ratio(BlockSpeed, "binar-avx2", "zstd"), AtLeast(1.3)),
    Target("Block decoding speed / zstd, portable", Codec, ALL, Ratio(BlockSpeed, "binar-portable", "zstd"), AtLeast(0.9)),
    Target("Entropy stage speed / Huffman, AVX-512", Codec, ALL, Ratio(EntropySpeed, "binar-avx512", "zstd"), AtLeast(3.0)),
    Target("Entropy stage speed / Huffman, AVX2", Codec, ALL, Ratio(EntropySpeed, "binar-avx2", "zstd"), AtLeast(1.3)),

    Target("Mount: read all / squashfuse", Mount, SMALL_FILES, Ratio(ReadAll, "binar", "squashfuse"), AtMost(0.25)),
    Target("Mount: read all / squashfuse", Mount, &["toolchain"], Ratio(ReadAll, "binar", "squashfuse"), AtMost(0.5)),
    Target("Mount: read all / kernel SquashFS", Mount, SMALL_FILES, Ratio(ReadAll, "binar", "kernel-squashfs"), Below(1.0)),
    Target("Mount: walk / squashfuse", Mount, SMALL_FILES, Ratio(Walk, "binar", "squashfuse"), AtMost(0.5)),
    Target("Mount: random reads / squashfuse", Mount, ALL, Ratio(RandomReads, "binar", "squashfuse"), AtMost(0.8)),
    Target("Mount: eight readers / squashfuse", Mount, SMALL_FILES, Ratio(EightReaders, "binar", "squashfuse"), AtMost(0.5)),
    Target("Mount: Python import / squashfuse", Mount, &["versions"], Ratio(Import, "binar", "squashfuse"), AtMost(0.5)),
    Target("Mount: read all, small cache / default", Mount, ALL, Ratio(ReadAll, "binar-small-cache", "binar"), NO_THRASHING),
    Target("Mount: memory when idle", Mount, SMALL_FILES, Of(IdleMemory, "binar"), Below(IDLE_MEMORY)),
    Target("Mount: memory after reading and a rest", Mount, SMALL_FILES, Of(RestedMemory, "binar"), Below(IDLE_MEMORY)),
    Target("Mount: peak above the cache", Mount, ALL, Above((MountPeak, "binar"), (Cache, "binar")), AtMost(64.0 * MIB)),
    Target("Mount: peak above a small cache", Mount, ALL, Above((MountPeak, "binar-small-cache"), (Cache, "binar-small-cache")), AtMost(64.0 * MIB)),
    Target("Mount and first lookup: a million entries above none", Scale, ENTRIES, Above((FirstLookup, "1,000,000"), (FirstLookup, "empty")), Below(0.020)),

    Target("A million entries / a tenth: create", Scale, ENTRIES, Ratio(Create, "1,000,000", "100,000"), LINEAR),
    Target("A million entries / a tenth: extract", Scale, ENTRIES, Ratio(Extract, "1,000,000", "100,000"), LINEAR),
    Target("A million entries / a tenth: verify", Scale, ENTRIES, Ratio(Verify, "1,000,000", "100,000"), LINEAR),
    Target("Bytes of memory an entry: create", Scale, ENTRIES, PerEntry(CreatePeak, "1,000,000", "100,000"), AtMost(300.0)),
    Target("Bytes of memory an entry: extract", Scale, ENTRIES, PerEntry(ExtractPeak, "1,000,000", "100,000"), AtMost(300.0)),
    Target("Bytes of memory an entry: verify", Scale, ENTRIES, PerEntry(VerifyPeak, "1,000,000", "100,000"), AtMost(300.0)),
    Target("10 GiB / 1 GiB: create", Scale, FILE, Ratio(Create, "10 GiB", "1 GiB"), LINEAR),
    Target("10 GiB / 1 GiB: extract", Scale, FILE, Ratio(Extract, "10 GiB", "1 GiB"), LINEAR),
    Target("10 GiB / 1 GiB: verify", Scale, FILE, Ratio(Verify, "10 GiB", "1 GiB"), LINEAR),
    Target("10 GiB / 1 GiB: peak of create", Scale, FILE, Ratio(CreatePeak, "10 GiB", "1 GiB"), FLAT),
    Target("10 GiB / 1 GiB: peak of extract", Scale, FILE, Ratio(ExtractPeak, "10 GiB", "1 GiB"), FLAT),
    Target("10 GiB / 1 GiB: peak of verify", Scale, FILE, Ratio(VerifyPeak, "10 GiB", "1 GiB"), FLAT),

    Target("Update of one file: time / create", Features, SOURCE, Ratio(Create, "binar-5-update", "binar-5"), AtMost(1.0 / 3.0)),
    Target("Update of one file: growth", Features, SOURCE, Growth(Size, "binar-5-update", "binar-5"), AtMost(0.01)),
    Target("Recovery data of 5%: create / without", Features, SOURCE, Ratio(Create, "binar-5-recovery", "binar-5"), AtMost(1.15)),
    Target("Recovery data of 5%: growth, to show that it is there", Features, SOURCE, Growth(Size, "binar-5-recovery", "binar-5"), AtLeast(0.045)),
    Target("One small file from a URL: requests", Features, SOURCE, Of(Requests, "binar-5-url"), AtMost(6.0)),
    Target("One small file from a URL: fetched", Features, SOURCE, Of(Fetched, "binar-5-url"), AtMost(2.0 * MIB)),
];

type System = &'static str;

/// A number worked out from one sheet.
#[derive(Clone, Copy)]
pub enum Figure {
    Of(Metric, System),
    /// The first system's figure over the second's.
    Ratio(Metric, System, System),
    /// That ratio, less one.
    Growth(Metric, System, System),
    /// The first figure less the second.
    Above((Metric, System), (Metric, System)),
    /// The difference between two rows, over the difference in their entries.
    PerEntry(Metric, System, System),
}

impl Figure {
    pub fn read(self, sheet: &Sheet) -> Option<f64> {
        let gap = |metric, a, b| Above((metric, a), (metric, b)).read(sheet);
        Some(match self {
            Of(metric, system) => sheet.get(system, metric)?,
            Ratio(metric, a, b) => sheet.get(a, metric)? / sheet.get(b, metric)?,
            Growth(metric, a, b) => Ratio(metric, a, b).read(sheet)? - 1.0,
            Above(a, b) => sheet.get(a.1, a.0)? - sheet.get(b.1, b.0)?,
            PerEntry(metric, a, b) => gap(metric, a, b)? / gap(Entries, a, b)?,
        })
    }

    pub fn unit(self) -> Unit {
        match self {
            Of(metric, _) | Above((metric, _), _) => metric.describe().1,
            Ratio(..) => Unit::Ratio,
            Growth(..) => Unit::Percent,
            PerEntry(..) => Unit::Count,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Bound {
    AtMost(f64),
    Below(f64),
    AtLeast(f64),
}

impl Bound {
    pub fn admits(self, value: f64) -> bool {
        match self {
            AtMost(limit) => value <= limit,
            Below(limit) => value < limit,
            AtLeast(limit) => value >= limit,
        }
    }

    pub fn show(self, unit: Unit) -> String {
        let (sign, limit) = match self {
            AtMost(limit) => ("≤", limit),
            Below(limit) => ("<", limit),
            AtLeast(limit) => ("≥", limit),
        };
        let limit = (unit.scale(limit) * 1000.0).round() / 1000.0;
        format!("{sign} {limit} {}", unit.symbol()).trim_end().to_owned()
    }
}
