//! The `binar` program.

fn main() {}
