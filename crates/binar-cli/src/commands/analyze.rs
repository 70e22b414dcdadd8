use std::fmt::Write;

use anyhow::Result;
use binern::paper::{self, LetterBits};
use serde::Serialize;

use crate::args::AnalyzeArgs;
use crate::json;
use crate::units::{number, percentage};

#[derive(Serialize)]
struct Report {
    bytes: u64,
    best_letter_bits: u8,
    widths: Vec<Width>,
}

#[derive(Serialize)]
struct Width {
    letter_bits: u8,
    alphabet_len: u64,
    code_set: u8,
    coded_bytes: u64,
    payload_bytes: u64,
    entropy_bytes: u64,
    huffman_bytes: u64,
}

pub fn run(args: &AnalyzeArgs) -> Result<()> {
    let input = super::read_input(&args.file, paper::MAX_INPUT_LEN as u64)?;
    let mut widths = Vec::new();
    for bits in (1..).map_while(LetterBits::new) {
        let paper::Analysis {
            letter_bits,
            alphabet_len,
            code_set,
            coded_bytes,
            payload_bytes,
            entropy_bytes,
            huffman_bytes,
            ..
        } = paper::analyze(&input, bits)?;
        widths.push(Width {
            letter_bits,
            alphabet_len,
            code_set,
            coded_bytes,
            payload_bytes,
            entropy_bytes,
            huffman_bytes,
        });
    }
    let best = widths.iter().min_by_key(|width| width.coded_bytes);
    let report = Report {
        bytes: input.len() as u64,
        best_letter_bits: best.map_or(8, |it| it.letter_bits),
        widths,
    };
    if args.json { json::print(&report) } else { super::print(render(&report)?) }
}

fn render(report: &Report) -> Result<String> {
    let mut text = format!(
        "{} bytes. The last three columns count no header or table.\n\n",
        number(report.bytes)
    );
    writeln!(text, "bits   alphabet set       coded  ratio       codes     entropy     Huffman")?;
    for width in &report.widths {
        let Width { letter_bits, code_set, .. } = width;
        let [letters, coded, codes, entropy, huffman] = [
            width.alphabet_len,
            width.coded_bytes,
            width.payload_bytes,
            width.entropy_bytes,
            width.huffman_bytes,
        ]
        .map(number);
        let ratio = percentage(width.coded_bytes, report.bytes);
        let mark = if *letter_bits == report.best_letter_bits { " best" } else { "" };
        writeln!(
            text,
            "{letter_bits:>4} {letters:>10} {code_set:>3} {coded:>11} {ratio:>6} {codes:>11} {entropy:>11} {huffman:>11}{mark}"
        )?;
    }
    Ok(text)
}
