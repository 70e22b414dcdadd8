//! The `lz` method.
