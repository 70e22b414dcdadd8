//! Decoding on one core, as `cargo xtask codec-bench` measures it.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::bench::results::{Metric, Sheet};
use crate::codec_bench;

pub fn run(tree: &Path, sheet: &mut Sheet) -> Result<()> {
    ensure!(!cfg!(debug_assertions), "zstd is not optimised in a debug build; use `cargo xtask`");
    let figures = codec_bench::figures(tree)?;
    sheet.reference = Some("zstd".into());
    sheet.notes.push(format!("On {}, zstd is at level {}", sheet.input, figures.like_level));
    let stages = [
        (figures.blocks, Metric::Size, Metric::BlockSpeed),
        (figures.entropy, Metric::EntropySize, Metric::EntropySpeed),
    ];
    for (stage, size, speed) in stages {
        let decoded = stage.decoded_bytes as f64;
        sheet.set("zstd", size, stage.peer_bytes as f64);
        sheet.set("zstd", speed, decoded / stage.peer_seconds);
        for kernel in stage.kernels {
            let system = format!("binar-{}", kernel.name);
            sheet.set(&system, size, stage.bytes as f64);
            sheet.set(&system, speed, decoded / kernel.seconds);
        }
    }
    Ok(())
}
