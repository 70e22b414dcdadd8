//! Reading and writing `.bnr` archives.
