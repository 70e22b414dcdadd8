//! Has `binar` write archives of a generated tree, and reads them with the independent decoder.

use super::agreement::check_on_disk;
use super::product::Product;
use super::{Outcome, check_each};
use crate::decoder;
use crate::dice::Dice;
use crate::generator::content::{any_bytes, branch, skewed};
use crate::manifest::Manifest;
use anyhow::{Result, ensure};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, symlink};
use std::path::Path;

const SETTINGS: [&str; 17] = [
    "--method store",
    "--method lz",
    "--level 1",
    "--level 3 --block-size 4K",
    "--level 7",
    "--level 9",
    "--method binern",
    "--method binern --letter-bits 3 --alphabet plain",
    "--method binern --letter-bits 13 --alphabet compressed",
    "--method binern --letter-bits 24 --recompress 6",
    "--method binern --letter-bits auto",
    "--method adaptive",
    "--method adaptive --letter-bits 2",
    "--method adaptive --letter-bits 17",
    "--recovery 5",
    "--recovery 1 --method store",
    "--recovery 30 --block-size 16K",
];

pub fn check(product: &Product, seed: u64) -> Result<Outcome> {
    let folder = tempfile::tempdir()?;
    let trees = [folder.path().join("first"), folder.path().join("updated")];
    for (version, tree) in trees.iter().enumerate() {
        make_tree(tree, seed, version)?;
    }
    let cases = SETTINGS.map(|flags| (format!("{flags}, seed {seed}"), flags));
    let failures = check_each(&cases, |flags| {
        let folder = tempfile::tempdir()?;
        let archive = folder.path().join("a.bnr");
        // Times may be equal in both trees, so the update must not trust them.
        let steps = [("create", flags.to_string()), ("update", format!("{flags} --checksum"))];
        for ((command, flags), tree) in steps.iter().zip(&trees) {
            let mut arguments: Vec<&OsStr> = flags.split(' ').map(OsStr::new).collect();
            arguments.extend(["-C".as_ref(), tree.as_os_str(), ".".as_ref()]);
            product.succeed(command, &archive, &arguments)?;
        }
        let snapshots = decoder::decode(&fs::read(&archive)?)?;
        ensure!(snapshots.len() == trees.len(), "it has {} snapshots", snapshots.len());
        snapshots.iter().zip(&trees).try_for_each(|(items, tree)| check_tree(items, tree))
    });
    Ok(Outcome { summary: format!("{} archives, each with an update", cases.len()), failures })
}

fn check_tree(items: &Manifest, tree: &Path) -> Result<()> {
    let on_disk = count_entries(tree)?;
    ensure!(items.len() == on_disk, "it has {} of {on_disk} entries", items.len());
    items.iter().try_for_each(|item| check_on_disk(tree, item))
}

fn count_entries(path: &Path) -> Result<usize> {
    if !fs::symlink_metadata(path)?.is_dir() {
        return Ok(1);
    }
    Ok(1 + fs::read_dir(path)?.map(|child| count_entries(&child?.path())).sum::<Result<usize>>()?)
}

/// The versions share most of their files.
fn make_tree(tree: &Path, seed: u64, version: usize) -> Result<()> {
    let dice = &mut Dice::wild(seed);
    fs::create_dir_all(tree.join("small/empty"))?;
    let mixed = any_bytes(30_000, dice);
    fs::write(tree.join("mixed"), &mixed)?;
    fs::write(tree.join("copy"), &mixed)?;
    fs::hard_link(tree.join("mixed"), tree.join("small/hard link"))?;
    symlink("../mixed", tree.join("small/symlink"))?;
    fs::write(tree.join(OsStr::from_bytes(b"empty \xff")), b"")?;
    File::create(tree.join("sparse"))?.write_all_at(b"after a hole", 70_000)?;
    fs::write(tree.join("calls"), calls(dice))?;
    for number in 0..30 {
        fs::write(tree.join(format!("small/{number}.txt")), skewed(dice.scaled(1000), dice))?;
    }
    fs::remove_file(tree.join(format!("small/{version}.txt")))?;
    Ok(fs::write(tree.join("changed"), [&mixed[..5000], &skewed(3000 + version, dice)].concat())?)
}

/// Looks enough like x86-64 code for an encoder to choose the branch filter.
fn calls(dice: &mut Dice) -> Vec<u8> {
    let mut code = Vec::new();
    while code.len() < 20_000 {
        code.extend(if dice.oddly(10) { branch(dice) } else { b"\x48\x89\xdf".to_vec() });
        let to_function = 4096 * dice.below(4) as i32 - (code.len() + 5) as i32;
        code.push(0xe8);
        code.extend(to_function.to_le_bytes());
    }
    code
}
