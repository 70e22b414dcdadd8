//! `cargo xtask paper`: the paper's results, reproduced by really coding and decoding.

mod published;
mod sizes;
mod theory;
mod timing;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use binern::paper::{self, Alphabet, LetterBits, Options, adaptive};

#[derive(clap::Args)]
pub struct Args {
    /// The folder with the eleven files of the Canterbury corpus
    #[arg(long, value_name = "DIR")]
    corpus: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    let corpus = published::FILES.iter().map(|file| Sample::read(args, file));
    let corpus = corpus.collect::<Result<Vec<_>>>()?;
    let tallies = [
        sizes::first_pass(&corpus)?,
        sizes::alphabets(&corpus)?,
        sizes::second_pass(&corpus)?,
        theory::redundancy()?,
        theory::compactness()?,
    ];
    sizes::against_adaptive(&corpus)?;
    sizes::against_huffman(&corpus)?;
    timing::price_of_saving(&corpus)?;
    timing::speeds(&corpus)?;

    for Tally { claim, held, missed } in &tallies {
        println!("{held} of {} {claim}", held + missed);
    }
    let missed: usize = tallies.iter().map(|tally| tally.missed).sum();
    ensure!(missed == 0, "{missed} figures differ from the paper's; each is marked MISS");
    Ok(())
}

/// A file of the corpus, with the paper's figures for it.
struct Sample {
    paper: &'static published::File,
    bytes: Vec<u8>,
}

impl Sample {
    fn read(args: &Args, paper: &'static published::File) -> Result<Self> {
        let path = args.corpus.join(paper.name);
        let shown = path.display();
        let bytes = std::fs::read(&path).with_context(|| {
            format!("cannot read {shown}; the corpus is at https://corpus.canterbury.ac.nz")
        })?;
        ensure!(
            bytes.len() == paper.len,
            "{shown} has {} bytes, but the file that the paper used has {}",
            bytes.len(),
            paper.len
        );
        Ok(Self { paper, bytes })
    }
}

/// How many figures of one table agree with the paper's.
struct Tally {
    claim: &'static str,
    held: usize,
    missed: usize,
}

impl Tally {
    fn new(claim: &'static str) -> Self {
        Self { claim, held: 0, missed: 0 }
    }

    /// Counts one figure, and gives its table cell.
    fn check(&mut self, ours: impl ToString, holds: bool) -> String {
        self.held += usize::from(holds);
        self.missed += usize::from(!holds);
        ours.to_string() + if holds { "" } else { " MISS" }
    }
}

/// One way to code a file.
#[derive(Clone, Copy)]
enum Coder {
    Static(Options),
    Adaptive(LetterBits),
}

impl Coder {
    /// The static coder as the paper runs it, with a plain alphabet.
    fn plain(bits: u8) -> Self {
        Self::with(Some(bits), Alphabet::Plain, None)
    }

    fn with(bits: Option<u8>, alphabet: Alphabet, second_pass: Option<u8>) -> Self {
        let mut options = Options::default();
        options.letter_bits = bits.map(width);
        options.alphabet = alphabet;
        options.recompress = second_pass.map(width);
        Self::Static(options)
    }

    fn encode(self, input: &[u8], coded: &mut Vec<u8>) -> Result<(), binern::Error> {
        coded.clear();
        match self {
            Self::Static(options) => paper::encode(input, &options, coded),
            Self::Adaptive(width) => adaptive::encode(input, width, coded),
        }
    }

    fn decode(self, coded: &[u8], out: &mut [u8]) -> Result<(), binern::Error> {
        match self {
            Self::Static(_) => paper::decode(coded, out),
            Self::Adaptive(_) => adaptive::decode(coded, out),
        }
    }

    /// The coded size of `input`, once it has been seen to decode.
    fn size(self, input: &[u8]) -> Result<usize> {
        let (mut coded, mut decoded) = (Vec::new(), vec![0; input.len()]);
        self.encode(input, &mut coded)?;
        self.decode(&coded, &mut decoded)?;
        ensure!(decoded == input, "an input of {} bytes decoded to other bytes", input.len());
        Ok(coded.len())
    }
}

fn width(bits: u8) -> LetterBits {
    LetterBits::new(bits).expect("the paper's widths are 3 to 20")
}

/// How much larger `value` is than `base`, in percent.
fn excess(value: f64, base: f64) -> f64 {
    (value / base - 1.0) * 100.0
}
