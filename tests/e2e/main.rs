//! End-to-end tests of the real program and real mounts.
