//! Finding and decoding what a block leans on, within the format's bounds.

use std::ops::Range;
use std::sync::Arc;

use binar_format::{Block, Features, FrameHeader, Leaning, Method};
use binern::lz;

use super::{Blocks, Decoded};
use crate::base::error::{Error, Result};
use crate::source::Purpose;
use crate::store::read::content::Place;

/// The blocks decoded for one read. Holding them means that none is decoded twice, whatever the
/// cache drops meanwhile.
pub(super) type Held = Vec<(u64, Arc<Decoded>)>;

impl Blocks<'_> {
    pub(super) fn whole_within(self, block: &Block, held: &mut Held) -> Result<Arc<Decoded>> {
        self.cache.slot(block).whole(self, block, None, held)
    }

    /// Takes the head off a payload, and checks that the archive declares the features in it.
    pub(super) fn split_payload<'p>(
        self,
        block: &Block,
        header: &FrameHeader,
        payload: &'p [u8],
    ) -> Result<(Option<Leaning>, &'p [u8])> {
        if header.method != Method::Lz {
            return Ok((None, payload));
        }
        let (leaning, rest) = Leaning::decode(payload, block.position)
            .map_err(|error| self.archive.frames.format_error(block.frame.offset, error))?;
        let has = |flag| self.trailer.features.requires(flag);
        let is_declared = match (&leaning, lz::is_planes(rest)) {
            (None, true) => has(Features::PLANES),
            (Some(_), true) => false,
            (None, false) => {
                has(Features::LEANING) || rest.first().is_none_or(|&filter| filter <= 1)
            }
            (Some(_), false) => has(Features::LEANING),
        };
        if !is_declared {
            return Err(self.malformed(block, "a block names an unknown filter"));
        }
        if leaning.is_some() && u64::from(block.len) > Leaning::MAX_BLOCK_LEN {
            return Err(self.malformed(block, "a leaning block is too long"));
        }
        Ok((leaning, rest))
    }

    /// The primer and the bases of `block`, decoded.
    pub(super) fn history(
        self,
        block: &Block,
        leaning: &Leaning,
        held: &mut Held,
    ) -> Result<Vec<Arc<Decoded>>> {
        // A block that is lost is an error only once it is needed.
        let closure = leaning.closure().map(|position| self.starting_at(block, position));
        let closure = closure.collect::<Result<Vec<_>>>()?;
        if closure.iter().flatten().map(|it| u64::from(it.len)).sum::<u64>()
            > Leaning::MAX_CLOSURE_LEN
        {
            return Err(self.malformed(block, "a closure is too large"));
        }
        let primer =
            leaning.primer.as_ref().and_then(|it| self.starting_at(block, it.start).ok()?);
        self.fetch_ahead(primer, closure.iter().flatten());

        let mut history = Vec::with_capacity(1 + leaning.bases.len());
        history.extend(leaning.primer.as_ref().map(|it| self.primer(block, it)).transpose()?);
        for base in &closure[..leaning.bases.len()] {
            let base = base.ok_or_else(|| self.archive.lost_content())?;
            let decoded = match held.iter().find(|(position, _)| *position == base.position) {
                Some((_, decoded)) => decoded.clone(),
                None => {
                    let decoded =
                        self.cache.slot(&base).whole(self, &base, Some((block, leaning)), held)?;
                    held.push((base.position, decoded.clone()));
                    decoded
                }
            };
            self.check_covered(decoded.leaning.as_ref(), (block, leaning))?;
            history.push(decoded);
        }
        Ok(history)
    }

    /// A base needs nothing beyond its block's closure. That bounds the work for any one read.
    pub(super) fn check_covered(
        self,
        base: Option<&Leaning>,
        (block, leaning): (&Block, &Leaning),
    ) -> Result<()> {
        let is_covered = base.is_none_or(|base| {
            (base.primer.is_none() || base.primer == leaning.primer)
                && base.closure().all(|needed| leaning.closure().any(|listed| listed == needed))
        });
        if is_covered {
            Ok(())
        } else {
            Err(self.malformed(block, "a base needs more than the closure lists"))
        }
    }

    /// The primer in `range`, from its spare copy if need be.
    pub fn primer(self, user: &Block, range: &Range<u64>) -> Result<Arc<Decoded>> {
        let len = range.end - range.start;
        let copy_at = |position| {
            let block =
                self.starting_at(user, position)?.ok_or_else(|| self.archive.lost_content())?;
            if u64::from(block.len) != len {
                return Err(self.malformed(user, "a primer's length is wrong"));
            }
            Ok(block)
        };
        let (first, spare) = (copy_at(range.start), || copy_at(range.end + Leaning::PRIMER_GAP));
        let key = first.clone().or_else(|error| spare().or(Err(error)))?.frame;
        if let Some(decoded) = self.cache.primers.get(&key) {
            return Ok(decoded);
        }
        let decode = |block: Block| {
            let nothing = Leaning::default();
            let decoded = self.cache.slot(&block).whole(
                self,
                &block,
                Some((user, &nothing)),
                &mut Vec::new(),
            )?;
            self.check_covered(decoded.leaning.as_ref(), (user, &nothing)).map(|()| decoded)
        };
        let decoded = match first.and_then(decode) {
            Err(error) if error.is_damage() => spare().and_then(decode).or(Err(error))?,
            other => other?,
        };
        Ok(self.cache.primers.get_or_insert(key, len, |_| decoded))
    }

    /// The block at `position`, unless it is lost.
    fn starting_at(self, user: &Block, position: u64) -> Result<Option<Block>> {
        match self.archive.place_in(self.trailer.blocks, position)? {
            Place::Block(block)
                if block.position == position && block.frame.offset < user.frame.offset =>
            {
                Ok(Some(block))
            }
            Place::Block(_) => Err(self.malformed(user, "a base is no earlier block")),
            Place::Gap { .. } => Ok(None),
        }
    }

    /// Lets a distant source fetch all that is missing in one round trip.
    fn fetch_ahead<'b>(self, primer: Option<Block>, closure: impl Iterator<Item = &'b Block>) {
        let primer = primer.filter(|it| !self.cache.primers.contains(&it.frame));
        let missing = closure.copied().filter(|it| !self.cache.slots.contains(&it.frame));
        self.archive.frames.expect(missing.chain(primer).map(|it| it.frame), Purpose::Closure);
    }

    fn malformed(self, block: &Block, cause: &str) -> Error {
        self.archive.frames.damage_at(block.frame.offset, cause)
    }
}
