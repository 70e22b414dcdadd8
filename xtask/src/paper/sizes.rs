//! The Canterbury tables of the paper's section 4, and the two comparisons that it leaves open.

use anyhow::Result;
use binern::paper::{self, Alphabet};

use super::{Coder, Sample, Tally, excess, width};
use crate::table::Table;

const HEADER_LEN: usize = 12;

/// The paper gives neither its header bytes nor its order for equal counts, and a second pass
/// codes both.
const SECOND_PASS_TOLERANCE_PERCENT: f64 = 1.0;

pub fn first_pass(corpus: &[Sample]) -> Result<Tally> {
    let mut tally = Tally::new("sizes exact");
    let mut table = Table::new(["file", "bytes", "L = 8", "paper", "L = 16", "paper"]);
    for Sample { paper, bytes } in corpus {
        let mut row = vec![paper.name.to_owned(), paper.len.to_string()];
        for (bits, theirs) in [8, 16].into_iter().zip(paper.coded) {
            let ours = Coder::plain(bits).size(bytes)?;
            row.extend([tally.check(ours, ours == theirs), theirs.to_string()]);
        }
        table.row(row);
    }
    println!("## Coded sizes\n\n{table}");
    Ok(tally)
}

pub fn alphabets(corpus: &[Sample]) -> Result<Tally> {
    let mut tally = Tally::new("alphabet sizes exact");
    let mut table = Table::new(["file", "plain", "paper", "compressed", "paper"]);
    for Sample { paper, bytes } in corpus {
        let rest = HEADER_LEN + paper::analyze(bytes, width(16))?.payload_bytes as usize;
        let mut row = vec![paper.name.to_owned()];
        for (form, theirs) in
            [Alphabet::Plain, Alphabet::Compressed].into_iter().zip(paper.alphabet)
        {
            let ours = Coder::with(Some(16), form, None).size(bytes)? - rest;
            row.extend([tally.check(ours, ours == theirs), theirs.to_string()]);
        }
        table.row(row);
    }
    println!("## Alphabets at L = 16\n\n{table}");
    Ok(tally)
}

pub fn second_pass(corpus: &[Sample]) -> Result<Tally> {
    let mut tally = Tally::new("second-pass sizes within 1%");
    let mut table =
        Table::new(["file", "L = 3", "paper", "L = 6", "paper", "L = 9", "paper", "widest gap"]);
    for Sample { paper, bytes } in corpus {
        let mut row = vec![paper.name.to_owned()];
        let mut widest: f64 = 0.0;
        for (bits, theirs) in [3, 6, 9].into_iter().zip(paper.second_pass) {
            let ours = Coder::with(Some(8), Alphabet::Plain, Some(bits)).size(bytes)?;
            let gap = excess(ours as f64, theirs as f64).abs();
            widest = widest.max(gap);
            row.push(tally.check(ours, gap <= SECOND_PASS_TOLERANCE_PERCENT));
            row.push(theirs.to_string());
        }
        row.push(format!("{widest:.2}%"));
        table.row(row);
    }
    println!("## A second pass over the L = 8 file\n\n{table}");
    Ok(tally)
}

pub fn against_adaptive(corpus: &[Sample]) -> Result<()> {
    let heading = ["file", "static, L = 8", "adaptive", "static, L = 16", "adaptive"];
    let table = comparison::<2>(heading, corpus, |bytes, bits| {
        Ok([Coder::plain(bits).size(bytes)?, Coder::Adaptive(width(bits)).size(bytes)?])
    })?;
    println!("## Static against adaptive, whole files\n\n{table}");
    Ok(())
}

pub fn against_huffman(corpus: &[Sample]) -> Result<()> {
    let heading =
        ["file", "entropy, L = 8", "Huffman", "BIN@ERN", "entropy, L = 16", "Huffman", "BIN@ERN"];
    let table = comparison::<3>(heading, corpus, |bytes, bits| {
        let sizes = paper::analyze(bytes, width(bits))?;
        Ok([sizes.entropy_bytes, sizes.huffman_bytes, sizes.payload_bytes].map(|n| n as usize))
    })?;
    println!("## Against Huffman and the entropy, payloads alone\n\n{table}");
    Ok(())
}

/// `N` sizes of each file at both of the paper's widths, each set against the first, and totals.
fn comparison<const N: usize>(
    heading: impl IntoIterator<Item = &'static str>,
    corpus: &[Sample],
    sizes: impl Fn(&[u8], u8) -> Result<[usize; N]>,
) -> Result<Table> {
    let row = |name: &str, widths: [[usize; N]; 2]| {
        let mut row = vec![name.to_owned()];
        for sizes in widths {
            let base = sizes[0] as f64;
            row.push(sizes[0].to_string());
            row.extend(
                sizes[1..].iter().map(|&n| format!("{n} ({:+.1}%)", excess(n as f64, base))),
            );
        }
        row
    };
    let mut table = Table::new(heading);
    let mut totals = [[0; N]; 2];
    for Sample { paper, bytes } in corpus {
        let widths = [sizes(bytes, 8)?, sizes(bytes, 16)?];
        for (total, size) in totals.iter_mut().flatten().zip(widths.iter().flatten()) {
            *total += size;
        }
        table.row(row(paper.name, widths));
    }
    table.row(row("all", totals));
    Ok(table)
}
