//! The suites. Each fills one sheet for one input.

mod archive;
mod codec;
mod features;
mod mount;
mod scale;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::archivers::Archives;
use super::results::Sheet;
use super::runner::Runner;
use super::trees::Tree;

pub use features::RANDOM_BYTES;
pub use scale::{LARGE_FILE, MANY_ENTRIES};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Suite {
    /// Levels 1 and 5 beside tar.zst-3 and squashfs-3
    Archive,
    /// Level 9 beside tar.zst-19, zip, squashfs and dwarfs; minutes a tree
    Slow,
    /// Levels 1 to 9
    Levels,
    /// Reading through a fresh mount, beside squashfuse and the kernel's SquashFS
    Mount,
    /// A million entries and a 10 GiB file, beside a tenth of each
    Scale,
    /// Update, recovery data, reading from a URL, and incompressible input
    Features,
    /// Decoding on one core, beside zstd
    Codec,
}

type Work = fn(&Runner, &mut Sheet) -> Result<()>;

/// The sheets that need none of the trees.
pub const ON_GENERATED_INPUT: [(Suite, &str, Work); 3] = [
    (Suite::Features, RANDOM_BYTES, features::incompressible),
    (Suite::Scale, MANY_ENTRIES, scale::many_entries),
    (Suite::Scale, LARGE_FILE, scale::large_file),
];

impl Suite {
    pub fn name(self) -> &'static str {
        ["archive", "slow", "levels", "mount", "scale", "features", "codec"][self as usize]
    }

    /// `chosen` says whether the user named the tree, if they named any.
    pub fn runs_on(self, tree: Tree, chosen: Option<bool>) -> bool {
        match self {
            Self::Scale => false,
            Self::Levels | Self::Features => chosen.unwrap_or(tree == Tree::Source),
            _ => chosen.unwrap_or(true),
        }
    }

    pub fn run(self, tree: Tree, archives: &mut Archives, sheet: &mut Sheet) -> Result<()> {
        match self {
            Self::Archive => archive::quick(archives, sheet),
            Self::Slow => archive::slow(tree, archives, sheet),
            Self::Levels => archive::levels(archives, sheet),
            Self::Mount => mount::run(tree, archives, sheet),
            Self::Features => features::run(archives, sheet),
            Self::Codec => codec::run(&archives.tree, sheet),
            Self::Scale => unreachable!("scale runs on generated input"),
        }
    }
}
