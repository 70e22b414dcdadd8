//! Project tasks, one module each.

mod bench;
mod codec_bench;
mod dist;
mod paper;
mod project;
mod spec_tests;
mod table;

use clap::Parser;

/// Tasks for working on binar.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure binar beside its peers, and hold it to its targets
    Bench(bench::Args),
    /// Measure the lz codec beside zstd on one core
    CodecBench(codec_bench::Args),
    /// Make a tarball and a .deb in target/dist
    Dist(dist::Args),
    /// Code the Canterbury corpus and hold the sizes against the paper's
    Paper(paper::Args),
    /// Hold binar, the spec and its vectors against a second implementation
    SpecTests(spec_tests::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(args) => bench::run(&args),
        Task::CodecBench(args) => codec_bench::run(&args),
        Task::Dist(args) => dist::run(&args),
        Task::Paper(args) => paper::run(&args),
        Task::SpecTests(args) => spec_tests::run(&args),
    }
}
