//! Which bytes a reader sees as the archive, and what each part of them is held to.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use binar_format::FrameRef;

use super::Frames;
use crate::base::error::{Error, ErrorKind, Result};
use crate::platform::Identity;
use crate::source::{Extended, Purpose, Source};
use crate::store::context::{Cipher, Context, Sealing};
use crate::store::read::trust::Checker;

/// How far a digest tree's leaf reaches beyond a frame, as a rule.
const LEAF_MARGIN: u64 = 32 << 10;

/// The first `len` bytes of a source that others read too.
struct Prefix {
    whole: Arc<dyn Source>,
    len: u64,
}

impl Source for Prefix {
    fn len(&self) -> u64 {
        self.len
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.whole.read_at(offset, buffer)
    }

    fn expect(&self, ranges: &[Range<u64>], purpose: Purpose) {
        self.whole.expect(ranges, purpose);
    }

    fn distrust(&self, range: Range<u64>) {
        self.whole.distrust(range);
    }

    fn identity(&self) -> Option<Identity> {
        self.whole.identity()
    }
}

impl Frames {
    /// With no key and no digest, which is enough to check and to repair the stored bytes.
    pub fn new(source: Box<dyn Source>, name: &str) -> Self {
        let (source, name) = (source.into(), name.to_owned());
        Self { source, name, context: Context::default(), checker: None, own_from: u64::MAX }
    }

    /// The same archive, without what follows its first `len` bytes.
    pub(in crate::store::read) fn up_to(self, len: u64) -> Self {
        match len < self.len() {
            true => Self { source: Arc::new(Prefix { whole: self.source, len }), ..self },
            false => self,
        }
    }

    /// The same archive, followed by frames of this program's own making.
    pub fn extended(self, tail: Vec<u8>) -> Self {
        let len = self.len();
        let base = Box::new(Prefix { whole: self.source, len });
        Self { source: Arc::new(Extended { base, tail }), own_from: len, ..self }
    }

    pub(in crate::store::read) fn sealing_at(&self, offset: u64) -> &Sealing {
        if offset < self.own_from { &self.context.sealing } else { &Sealing::Plain }
    }

    pub(in crate::store::read) fn checker_at(&self, offset: u64) -> Option<&Checker> {
        self.checker.as_deref().filter(|_| offset < self.own_from)
    }

    /// The key, which an encrypted archive must have been opened with.
    pub fn cipher(&self) -> Result<Option<&Arc<Cipher>>> {
        match &self.context.sealing {
            Sealing::Locked => {
                Err(Error::new(ErrorKind::Key, &self.name, "is encrypted, and no key was given"))
            }
            sealing => Ok(sealing.cipher()),
        }
    }

    /// A hint that `frames` are about to be read. A lone one needs none. A check takes whole leaves.
    pub fn expect(&self, frames: impl Iterator<Item = FrameRef>, purpose: Purpose) {
        let margin = if self.checker.is_some() { LEAF_MARGIN } else { 0 };
        let ranges = Vec::from_iter(frames.map(|frame| {
            frame.offset.saturating_sub(margin)..frame.end().saturating_add(margin).min(self.len())
        }));
        if ranges.len() > 1 {
            self.source.expect(&ranges, purpose);
        }
    }
}
