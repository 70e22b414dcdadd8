//! A second implementation of the `.bnr` format, written from the texts in `spec/` alone, and a check that
//! `binar`, the texts and the committed vectors all agree with it.

mod check;
mod crc;
mod decoder;
mod dice;
mod generator;
mod manifest;
mod model;
mod vectors;
mod writer;

use std::path::PathBuf;

pub use check::run;
pub use vectors::write_vectors;

/// What [`run`] checks.
#[derive(Clone, Debug)]
pub struct Options {
    /// The `binar` program.
    pub binar: PathBuf,
    /// The folder with the texts and `vectors/`.
    pub spec: PathBuf,
    /// Folders whose `.rs` files may claim rules in a comment line `// spec: ID, ID`.
    pub test_folders: Vec<PathBuf>,
    /// The seed of the first generated archive. Each further one takes the next.
    pub seed: u64,
    /// How many archives to generate.
    pub archives: u64,
}
