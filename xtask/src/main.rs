//! Project tasks, one module each.

mod paper;
mod table;

use clap::Parser;

/// Tasks for working on binar.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Code the Canterbury corpus and hold the sizes against the paper's
    Paper(paper::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Paper(args) => paper::run(&args),
    }
}
