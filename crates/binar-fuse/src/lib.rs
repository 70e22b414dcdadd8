//! A read-only FUSE mount of a `.bnr` archive.
