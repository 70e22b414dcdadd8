//! A plain decoder that follows the texts in order and verifies everything.

pub mod adaptive;
pub mod code_sets;
mod cursor;
mod entries;
mod frames;
pub mod lz;
pub mod recovery;
pub mod reed_solomon;
mod snapshot;
mod static_coder;
pub mod stream;
mod tables;

use crate::manifest::Manifest;
use crate::model::{kind, method};
use std::fmt;

pub use frames::ends_with_sound_trailer;

/// The rule that an archive breaks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Broken(pub &'static str);

impl fmt::Display for Broken {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the independent decoder finds {} broken", self.0)
    }
}

impl std::error::Error for Broken {}

pub type Result<T> = std::result::Result<T, Broken>;

fn require(holds: bool, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Broken(rule)) }
}

/// Verifies a whole archive, and gives its snapshots from the first.
pub fn decode(bytes: &[u8]) -> Result<Vec<Manifest>> {
    let archive = frames::Archive::open(bytes)?;
    let mut group_start = 0;
    for frame in &archive.frames {
        match frame.kind {
            kind::HEADERS => entries::check_headers(&frame.decoded)?,
            kind::RECOVERY => recovery::check(bytes, frame, group_start)?,
            _ => {}
        }
        if matches!(frame.kind, kind::TRAILER | kind::RECOVERY) {
            group_start = frame.reference.frame_end();
        }
    }
    let trailers = snapshot::trailers(&archive)?;
    trailers.iter().map(|trailer| snapshot::read(&archive, trailer)).collect()
}

pub fn decode_payload(method: u8, payload: &[u8], decoded_len: usize) -> Result<Vec<u8>> {
    match method {
        method::STORE => require(payload.len() == decoded_len, "FRM-8").map(|()| payload.to_vec()),
        method::LZ => lz::decode(payload, decoded_len),
        method::BINERN => static_coder::decode(payload, decoded_len),
        method::ADAPTIVE => adaptive::decode(payload, decoded_len),
        _ => Err(Broken("FRM-6")),
    }
}
