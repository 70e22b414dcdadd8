//! Blocks taken evenly from a tree's files, laid end to end in path order.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// About `total` bytes of `tree` in blocks of `block_size`, and at least one block.
pub fn blocks(tree: &Path, block_size: usize, total: usize) -> Result<Vec<Vec<u8>>> {
    let mut files = Vec::new();
    list(tree, &mut files).with_context(|| format!("cannot list {}", tree.display()))?;
    let tree_len: u64 = files.iter().map(|(_, len)| len).sum();
    ensure!(tree_len > 0, "{} holds no data", tree.display());

    let block_size = block_size as u64;
    let available = tree_len.div_ceil(block_size);
    let wanted = (total as u64 / block_size).clamp(1, available);
    let start = |index| (2 * index + 1) * available / (2 * wanted) * block_size;
    (0..wanted).map(|index| read(&files, start(index), block_size)).collect()
}

fn list(path: &Path, files: &mut Vec<(PathBuf, u64)>) -> std::io::Result<()> {
    let mut entries = fs::read_dir(path)?.collect::<Result<Vec<_>, _>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let metadata = entry.metadata()?;
        if metadata.is_dir() {
            list(&entry.path(), files)?;
        } else if metadata.is_file() {
            files.push((entry.path(), metadata.len()));
        }
    }
    Ok(())
}

fn read(files: &[(PathBuf, u64)], mut skip: u64, len: u64) -> Result<Vec<u8>> {
    let mut block = Vec::new();
    for (path, file_len) in files {
        let done = block.len();
        let part = file_len.saturating_sub(skip).min(len - done as u64);
        if part > 0 {
            block.resize(done + part as usize, 0);
            File::open(path)
                .and_then(|file| file.read_exact_at(&mut block[done..], skip))
                .with_context(|| format!("cannot read {}", path.display()))?;
        }
        skip = skip.saturating_sub(*file_len);
    }
    Ok(block)
}
