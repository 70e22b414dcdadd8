//! The structures of the `.bnr` container.
