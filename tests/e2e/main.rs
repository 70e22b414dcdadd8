//! End-to-end tests of the real program, on real files and real mounts.
//!
//! They build `binar` themselves. Set `BINAR_UNDER_TEST` to try another copy, such as a release build.

mod basics;
mod harness;
mod repair;
