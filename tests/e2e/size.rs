//! What is meant to cost next to nothing does.

use crate::harness::{Sandbox, noise, text};

fn archived_size(sandbox: &Sandbox, options: &str) -> u64 {
    sandbox.ok(&format!(
        "binar create -f a.bnr -C tree . {options}; binar verify a.bnr --against tree"
    ));
    sandbox.size("a.bnr")
}

#[test]
fn a_shifted_copy_of_a_large_file() {
    let sandbox = Sandbox::new();
    let image = noise(1, 16 << 20);
    sandbox.write("tree/image", &image);
    assert!(archived_size(&sandbox, "") <= image.len() as u64 * 1001 / 1000);
    sandbox.write("tree/shifted", [&noise(2, 12_345), &image[..]].concat());
    assert!(archived_size(&sandbox, "") <= image.len() as u64 * 104 / 100);
}

#[test]
fn near_twins_far_apart_and_under_other_names() {
    let sandbox = Sandbox::new();
    for number in 0..150 {
        let mut content = noise(number, 20_000);
        sandbox.write(format!("tree/one/{number}"), &content);
        content.splice(5000..5010, *b"a small change");
        sandbox.write(format!("tree/two/renamed-{}", number * 7 % 150), &content);
    }
    assert!(archived_size(&sandbox, "") < 150 * 20_000 * 110 / 100);
}

#[test]
fn the_papers_coder_at_every_width_and_form() {
    let sandbox = Sandbox::new();
    for (name, content) in [
        ("empty", vec![]),
        ("one", vec![7; 999]),
        ("two", b"abba".repeat(250)),
        ("odd", text(1, 10_007)),
    ] {
        sandbox.write(format!("tree/{name}"), content);
    }
    for bits in (1..=24).map(|bits| bits.to_string()).chain(["auto".into()]) {
        archived_size(&sandbox, &format!("--method binern --letter-bits {bits}"));
        archived_size(&sandbox, &format!("--method adaptive --letter-bits {bits}"));
    }
    let [plain, compressed, auto] = ["plain", "compressed", "auto"].map(|form| {
        archived_size(&sandbox, &format!("--method binern --letter-bits 16 --alphabet {form}"))
    });
    assert!(plain != compressed && auto <= plain.min(compressed));
    assert_ne!(
        archived_size(&sandbox, "--method binern --recompress 6"),
        archived_size(&sandbox, "--method binern")
    );
    sandbox.sh("binar create b.bnr tree --letter-bits 9").status(2).says("needs --method").lines(1);
}

#[test]
fn one_file_costs_at_most_700_bytes_more_than_analyze_says() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a-file-with-a-name.txt", text(1, 1_100_000));
    let report = sandbox.sh("binar analyze tree/* --json").status(0).json();
    let coded = |bits: u64| report["widths"][bits as usize - 1]["coded_bytes"].as_u64().unwrap();
    let best = report["best_letter_bits"].as_u64().unwrap();
    assert_eq!((1..=24).map(coded).min(), Some(coded(best)));
    for (option, bits) in [("8", 8), ("auto", best)] {
        let size = archived_size(&sandbox, &format!("--method binern --letter-bits {option}"));
        assert!(
            (coded(bits)..=coded(bits) + 700).contains(&size),
            "{size} against {}",
            coded(bits)
        );
    }
}
