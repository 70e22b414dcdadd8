//! The one write path: content goes through deduplication into blocks, blocks through the coders
//! into frames, and frames in order into the output.

mod batch;
mod batcher;
mod budget;
mod builder;
mod catalog;
mod chunker;
mod coder;
mod content;
mod dedup;
mod index;
mod leaning;
mod options;
mod packer;
mod pipeline;
mod recycler;
mod sink;
mod tables;

mod tree;
mod writer;

pub(crate) use builder::Builder;
pub(crate) use catalog::{Catalog, Settled, reserve, settle};
pub(crate) use chunker::{Chunker, MAX_CHUNK};
pub(crate) use content::{Data, Dense, Piece, Repeats, WHOLE_FILE_LIMIT};
pub(crate) use leaning::Reach;
pub(crate) use options::Coding;
pub use options::{Compat, WriteOptions};
pub(crate) use sink::Sink;
pub use writer::{Metadata, Writer};
