//! The check, in parts that each print one line.

mod agreement;
mod committed;
mod created;
mod examples;
mod product;
mod repair;
mod rules;

use crate::{Options, decoder, generator};
use anyhow::{Context, Result, ensure};
use product::Product;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, thread};

/// How a part went.
struct Outcome {
    summary: String,
    failures: Vec<String>,
}

/// Runs every part of the check, and fails if any part finds a disagreement.
pub fn run(options: &Options) -> Result<()> {
    let product = Product::new(&options.binar)?;
    let vectors = committed::Vectors::read(&options.spec)?;
    let parts: [(&str, &dyn Fn() -> Result<Outcome>); 7] = [
        ("accept", &|| Ok(vectors.check_accepted(&product))),
        ("refuse", &|| Ok(vectors.check_refused(&product))),
        ("generated", &|| Ok(check_generated(&product, options))),
        ("created", &|| created::check(&product, options.seed)),
        ("repair", &|| Ok(repair::check(&product))),
        ("examples", &|| examples::check(&options.spec)),
        ("rules", &|| rules::check(options, &vectors.rules())),
    ];
    let mut failures = Vec::new();
    for (name, part) in parts {
        let outcome = part().context(name)?;
        println!("{name}: {}, {} failed", outcome.summary, outcome.failures.len());
        failures.extend(outcome.failures.iter().map(|failure| format!("{name}: {failure}")));
    }
    ensure!(failures.is_empty(), "the check failed\n{}", failures.join("\n"));
    Ok(())
}

/// Checks named cases on all cores, and gives the failures.
fn check_each<T: Sync>(
    cases: &[(String, T)],
    check: impl Fn(&T) -> Result<()> + Sync,
) -> Vec<String> {
    let next = AtomicUsize::new(0);
    let work = || {
        let taken = std::iter::from_fn(|| cases.get(next.fetch_add(1, Ordering::Relaxed)));
        let failure =
            |(name, case): &(String, T)| check(case).err().map(|e| format!("{name}: {e:#}"));
        taken.filter_map(failure).collect::<Vec<_>>()
    };
    let mut failures: Vec<String> = thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a check panicked")).collect()
    });
    failures.sort();
    failures
}

fn check_generated(product: &Product, options: &Options) -> Outcome {
    let seeds = (0..options.archives).map(|number| options.seed.wrapping_add(number));
    let cases: Vec<_> = seeds.map(|seed| (format!("seed {seed}"), seed)).collect();
    let failures = check_each(&cases, |&seed| {
        let (bytes, written) = generator::archive(seed);
        ensure!(decoder::decode(&bytes)? == written, "the independent decoder reads other entries");
        let archive = tempfile::NamedTempFile::new()?;
        fs::write(&archive, bytes)?;
        agreement::check(product, archive.path(), &written)
    });
    Outcome { summary: format!("{} archives from seed {}", cases.len(), options.seed), failures }
}
