//! The code sets, against a listing made by the paper's own recipe.

use binern::paper::{Code, CodeSet};

fn set(n: u32) -> CodeSet {
    CodeSet::for_alphabet(3usize.pow(n)).unwrap()
}

fn text(code: Code) -> String {
    format!("{:0len$b}", code.bits, len = usize::from(code.len))
}

fn codes(set: CodeSet) -> Vec<String> {
    (0..).map_while(|rank| set.code(rank)).map(text).collect()
}

/// Section 3.2: list every word, sort them, and write their digits in bits.
fn listing(n: u32) -> Vec<String> {
    let word = |value: u32| (0..n).rev().map(|place| value / 3u32.pow(place) % 3).collect();
    let mut words: Vec<Vec<u32>> = (0..3u32.pow(n)).map(word).collect();
    words.sort_by_key(|word| word.iter().filter(|&&digit| digit != 0).count());
    let bits = |word: &Vec<u32>| word.iter().map(|&d| ["0", "10", "11"][d as usize]).collect();
    words.iter().map(bits).collect()
}

/// The bits that follow a code must not matter.
fn check_rank(set: CodeSet, rank: u32) {
    let Code { bits, len } = set.code(rank).unwrap();
    let window = bits << (32 - len);
    let following = (u64::from(u32::MAX) >> len) as u32;
    assert_eq!(set.rank(window), (rank, len), "{set:?}");
    assert_eq!(set.rank(window | following), (rank, len), "{set:?}");
}

// spec: SET-1
#[test]
fn sets_1_to_10_match_their_listings_both_ways() {
    for n in 1..=10 {
        assert_eq!(codes(set(n)), listing(n), "set {n}");
        (0..3u32.pow(n)).for_each(|rank| check_rank(set(n), rank));
    }
}

#[test]
fn ranks_of_the_larger_sets_come_back() {
    for n in 11..=16 {
        let last = 3u32.pow(n) - 1;
        (0..last).step_by(997).chain([last]).for_each(|rank| check_rank(set(n), rank));
        assert_eq!(text(set(n).code(last).unwrap()), "11".repeat(n as usize));
        assert_eq!(set(n).code(last + 1), None);
    }
}

// spec: SET-2
#[test]
fn figure_1() {
    let number = |letters| CodeSet::for_alphabet(letters).map(CodeSet::number);
    let rows = [(1, 3, 3), (2, 4, 9), (3, 10, 27), (4, 28, 81), (5, 82, 243), (6, 244, 729)];
    let more = [(7, 730, 2187), (10, 19684, 59049), (16, 14348908, 43046721), (0, 0, 2)];
    for (n, fewest, most) in rows.into_iter().chain(more) {
        assert_eq!((number(fewest), number(most)), (Some(n), Some(n)));
    }
    assert_eq!(number(43046722), None);
}

#[test]
fn figure_2() {
    let figure = "000 0010 0011 0100 0110 1000 1100 01010 01011 01110 01111 10010 10011 10100 \
        10110 11010 11011 11100 11110 101010 101011 101110 101111 111010 111011 111110 111111";
    assert_eq!(codes(set(3)).join(" "), figure);
}

#[test]
fn up_to_two_letters_cost_one_bit() {
    let set = CodeSet::for_alphabet(2).unwrap();
    assert_eq!(codes(set), ["0", "1"]);
    (0..2).for_each(|rank| check_rank(set, rank));
}
