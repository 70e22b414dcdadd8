//! The paper's coders.
