//! The two tables of the paper that need no corpus.

use anyhow::{Context, Result};
use binern::paper::CodeSet;

use super::published::{COMPACTNESS, REDUNDANCY};
use super::{Coder, Tally, excess};
use crate::table::Table;

pub fn redundancy() -> Result<Tally> {
    let mut tally = Tally::new("redundancy rows exact");
    let mut table = Table::new(["L", "letters", "code bits, redundancy", "paper"]);
    for (bits, shortest, longest, percent) in REDUNDANCY {
        let letters = 1u32 << bits;
        let set = CodeSet::for_alphabet(letters as usize).context("no set is large enough")?;
        let len = |rank| set.code(rank).map_or(0, |code| code.len);

        // Eight more of each letter leave the alphabet as it is and add whole bytes of payload.
        let once = every_letter(bits);
        let coder = Coder::plain(bits);
        let payload = coder.size(&once.repeat(9))? - coder.size(&once)?;
        let redundancy = excess(payload as f64, 8.0 * once.len() as f64);
        let redundancy = (redundancy * 100.0).round() / 100.0;

        let ours = format!("{} to {}, {redundancy:.2}%", len(0), len(letters - 1));
        let theirs = format!("{shortest} to {longest}, {percent}%");
        let ours = tally.check(&ours, ours == theirs);
        table.row([bits.to_string(), letters.to_string(), ours, theirs]);
    }
    println!("## Redundancy on equally likely letters\n\n{table}");
    Ok(tally)
}

/// Each letter of `bits` bits once. From 3 bits on they fill whole bytes.
fn every_letter(bits: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    let (mut pending, mut pending_len) = (0u64, 0);
    for letter in 0..1 << bits {
        pending = pending << bits | letter;
        pending_len += bits;
        while pending_len >= 8 {
            pending_len -= 8;
            bytes.push((pending >> pending_len) as u8);
        }
    }
    bytes
}

pub fn compactness() -> Result<Tally> {
    let mut tally = Tally::new("compactness figures exact");
    let digit_counts = 2..=12;
    let heading = digit_counts.clone().map(|digits| digits.to_string());
    let mut table = Table::new(["base \\ digits".to_owned()].into_iter().chain(heading));
    for (base, published) in COMPACTNESS {
        let mut row = vec![base.to_string()];
        for (digits, theirs) in digit_counts.clone().zip(published) {
            let binary_bits = u64::from(base).pow(digits).next_power_of_two().ilog2();
            let ours = mean_code_len(base, digits)? / f64::from(binary_bits);
            let thousandths = (ours * 1000.0).round();
            let cell = format!("{:.3}", thousandths / 1000.0);
            row.push(tally.check(cell, thousandths == f64::from(theirs)));
        }
        table.row(row);
    }
    println!("## Compactness\n\n{table}");
    Ok(tally)
}

/// The mean bits of a number whose digits are written `0`, `10`, `110` and so on. Base 3 is taken
/// from the real code sets, and the others from the paper's formula.
fn mean_code_len(base: u32, digits: u32) -> Result<f64> {
    if base != 3 {
        return Ok(f64::from(digits * (base * base + base - 2)) / f64::from(2 * base));
    }
    let numbers = base.pow(digits);
    let set = CodeSet::for_alphabet(numbers as usize).context("no set is large enough")?;
    let bits: u32 = (0..).map_while(|rank| set.code(rank)).map(|code| u32::from(code.len)).sum();
    Ok(f64::from(bits) / f64::from(numbers))
}
