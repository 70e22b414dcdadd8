//! `cargo xtask spec-tests`: runs the checker in `spec/checker` on this checkout.

use std::path::PathBuf;

use anyhow::Result;

use crate::project;

#[derive(clap::Args)]
pub struct Args {
    /// The program to check [default: a fresh release build]
    #[arg(long, value_name = "PATH")]
    binar: Option<PathBuf>,
    /// The seed of the first generated archive
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many archives to generate
    #[arg(long, default_value_t = 100)]
    archives: u64,
    /// Write spec/vectors anew, and check nothing
    #[arg(long)]
    write_vectors: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let spec = project::root().join("spec");
    if args.write_vectors {
        return binar_spec::write_vectors(&spec);
    }
    binar_spec::run(&binar_spec::Options {
        binar: project::binar(args.binar.as_deref())?,
        spec,
        test_folders: ["crates", "tests"].map(|folder| project::root().join(folder)).into(),
        seed: args.seed,
        archives: args.archives,
    })
}
