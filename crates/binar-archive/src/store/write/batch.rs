//! Coding a run of leaning blocks.

use std::sync::Arc;

use binar_format::{FrameKind, Method};
use binern::lz::{self, Filter};
use crossbeam_channel::{Receiver, Sender};

use super::coder::{Coded, Coder};
use super::leaning::{Fingerprints, Keep, Plan, Planner, Primer, Reach, Recalled, Working};
use super::recycler::Recycler;

/// A block this far into its file belongs to one that may be too large to be put beside its twins.
const LARGE_FILE: i64 = 192 << 10;

/// Blocks that follow each other. Handing them over together spares the threads most of their waking.
pub(super) struct Batch {
    pub reach: Reach,
    pub position: u64,
    pub bytes: Vec<u8>,
    /// Where each block lies in the file that fills its middle.
    pub offsets: Vec<u64>,
    pub primer: Option<Arc<Primer>>,
    pub recalled: Vec<Recalled>,
    /// The planner comes from the batch before, and goes on to the next.
    pub turn: (Receiver<Planner>, Sender<Planner>),
}

impl Batch {
    pub fn block_count(&self) -> usize {
        self.bytes.len().div_ceil(self.reach.block_size)
    }
}

impl Coder {
    /// None if the batch before has failed. Buffers that are done with go to `spares`.
    pub(super) fn code_batch(&mut self, batch: Batch, spares: &Recycler) -> Option<Vec<Coded>> {
        let Batch { reach, position, mut bytes, offsets, primer, recalled, turn } = batch;
        let positions = (position..).step_by(reach.block_size);
        if recalled.is_empty() && lz::looks_incompressible(&bytes) {
            let _ = turn.1.send(turn.0.recv().ok()?);
            let frames = positions
                .zip(bytes.chunks(reach.block_size))
                .map(|(at, block)| stored(at, block))
                .collect();
            spares.offer(bytes);
            return Some(frames);
        }

        let prepare = |(block, offset): (&mut [u8], u64)| {
            (Filter::apply_best(block, offset), Fingerprints::of(block, &reach))
        };
        let prepared: Vec<_> =
            bytes.chunks_mut(reach.block_size).zip(offsets.iter().copied()).map(prepare).collect();
        let recalled_prints: Vec<_> =
            recalled.iter().map(|it| Fingerprints::of(&it.decoded.working, &reach)).collect();
        let bytes = Arc::new(bytes);

        let mut planner = turn.0.recv().ok()?;
        recalled
            .into_iter()
            .zip(&recalled_prints)
            .for_each(|(block, prints)| planner.recall(block, prints));
        let starts = (0..bytes.len()).step_by(reach.block_size);
        let plans = starts.zip(&prepared).zip(offsets).map(|((start, (_, prints)), offset)| {
            // Input that was sampled for a primer was also sorted, so small twins are near already.
            let is_placed = primer.is_some() && (offset as i64) < LARGE_FILE;
            let keep = if is_placed && !reach.keeps_small_files {
                Keep::WhileNear
            } else {
                Keep::WhileInReach
            };
            let range = start..bytes.len().min(start + reach.block_size);
            planner.plan(
                &reach,
                position + start as u64,
                Working::InBatch(bytes.clone(), range),
                keep,
                prints,
            )
        });
        let plans: Vec<_> = plans.collect();
        planner.spares.drain(..).for_each(|spare| spares.offer(spare));
        let _ = turn.1.send(planner);

        if let Some(primer) =
            primer.filter(|new| !self.primer.as_ref().is_some_and(|old| Arc::ptr_eq(old, new)))
        {
            self.lz.prime(&primer.bytes);
            self.primer = Some(primer);
        }
        self.lz.start_run();
        self.start_afresh();
        let blocks = positions.zip(bytes.chunks(reach.block_size)).zip(prepared).zip(plans);
        Some(
            blocks
                .map(|(((at, block), (filter, _)), plan)| {
                    self.code_leaning(at, block, filter, plan)
                })
                .collect(),
        )
    }

    fn code_leaning(&mut self, position: u64, working: &[u8], filter: Filter, plan: Plan) -> Coded {
        let Plan { mut leaning, bases } = plan;
        leaning.primer = self.primer.as_ref().map(|primer| primer.range.clone());
        let lean = |coder: &mut Self| {
            if leaning.primer.is_some() || !bases.is_empty() {
                leaning.encode(position, &mut coder.output);
            }
            let bases: Vec<_> = bases.iter().map(Working::bytes).collect();
            coder.lz.encode_leaning(working, filter, &bases, &mut coder.output);
        };
        self.output.clear();
        // Later blocks may already lean on this working form, so a filter cannot be given up.
        if filter.is_none() {
            self.planes_or(working, !bases.is_empty(), lean);
            if self.output.len() >= working.len() {
                return stored(position, working);
            }
        } else {
            lean(self);
        }
        Coded::new(FrameKind::BLOCK, Method::Lz, position, working.len(), self.output.clone())
    }
}

fn stored(position: u64, block: &[u8]) -> Coded {
    Coded::new(FrameKind::BLOCK, Method::Store, position, block.len(), block.to_vec())
}
