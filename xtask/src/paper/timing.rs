//! The timed figures. They depend on the machine, so they are printed and never fail the task.

use std::time::Instant;

use anyhow::Result;
use binern::Simd;
use binern::paper::Alphabet;

use super::{Coder, Sample, excess, width};
use crate::table::Table;

/// Each figure is the best of as many runs as fit in this time, and of at least `MIN_RUNS`.
const SECONDS_PER_FIGURE: f64 = 0.05;
const MIN_RUNS: usize = 3;

const GOAL_MB_PER_SECOND: f64 = 500.0;

pub fn price_of_saving(corpus: &[Sample]) -> Result<()> {
    let mut table = Table::new(["file", "L = 8", "L = 16", "change", "paper"]);
    for Sample { paper, bytes } in corpus {
        let price = |bits| -> Result<f64> {
            let mut coded = Vec::new();
            let seconds = best_time(|| Coder::plain(bits).encode(bytes, &mut coded))?;
            Ok(seconds * 1e9 / (bytes.len() - coded.len()) as f64)
        };
        let (narrow, wide) = (price(8)?, price(16)?);
        table.row([
            paper.name.to_owned(),
            format!("{narrow:.1}"),
            format!("{wide:.1}"),
            format!("{:+.0}%", excess(wide, narrow)),
            format!("{:+}%", paper.price_change),
        ]);
    }
    println!("## Nanoseconds of coding for each byte saved\n\n{table}");
    Ok(())
}

pub fn speeds(corpus: &[Sample]) -> Result<()> {
    let mut table =
        Table::new(["coder", "bytes", "encode, MB/s", "decode, MB/s", "ns a byte saved"]);
    let total: usize = corpus.iter().map(|sample| sample.bytes.len()).sum();
    let coders = [
        ("static, L = 8", Coder::plain(8)),
        ("static, L = 16", Coder::plain(16)),
        ("static, best L", Coder::with(None, Alphabet::Auto, None)),
        ("adaptive, L = 8", Coder::Adaptive(width(8))),
        ("adaptive, L = 16", Coder::Adaptive(width(16))),
    ];
    for (name, coder) in coders {
        let (mut size, mut encoding, mut decoding) = (0, 0.0, 0.0);
        for Sample { bytes, .. } in corpus {
            let (mut coded, mut decoded) = (Vec::new(), vec![0; bytes.len()]);
            encoding += best_time(|| coder.encode(bytes, &mut coded))?;
            decoding += best_time(|| coder.decode(&coded, &mut decoded))?;
            size += coder.size(bytes)?;
        }
        let speed = |seconds: f64| format!("{:.0}", total as f64 / seconds / 1e6);
        let price = format!("{:.1}", encoding * 1e9 / (total - size) as f64);
        table.row([name.to_owned(), size.to_string(), speed(encoding), speed(decoding), price]);
    }
    println!("## Speed on one core, over the whole corpus\n\n{table}");
    println!(
        "Kernels: {}. The goal for static, L = 8 is {GOAL_MB_PER_SECOND} MB/s each way.\n",
        Simd::active()
    );
    Ok(())
}

fn best_time(mut work: impl FnMut() -> Result<(), binern::Error>) -> Result<f64> {
    let (mut best, mut spent, mut runs) = (f64::INFINITY, 0.0, 0);
    while runs < MIN_RUNS || spent < SECONDS_PER_FIGURE {
        let start = Instant::now();
        work()?;
        let seconds = start.elapsed().as_secs_f64();
        (best, spent, runs) = (best.min(seconds), spent + seconds, runs + 1);
    }
    Ok(best)
}
