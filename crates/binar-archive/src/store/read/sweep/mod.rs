//! Reading many files in the order of their blocks, on several threads.
//!
//! Each block is decoded once and its pieces go to every file that needs them, however twins and
//! duplicates have shuffled the files. So a file's pieces come in any order.

mod plan;

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use binar_format::{Block, Content};
use crossbeam_channel::Receiver;

use super::blocks::{BlockCache, Blocks};
use super::{Archive, Decoded};
use crate::base::crc;
use crate::base::error::{Error, Result};
use crate::base::report::Job;
use crate::base::threads::lock;
use crate::source::Purpose;
use crate::store::write::Reach;

pub(crate) const WRONG_CRC: &str = "a file's content differs from its CRC";

/// Bytes of a file.
pub(crate) struct Piece<'a> {
    pub offset: u64,
    pub bytes: &'a [u8],
}

impl Piece<'_> {
    fn end(&self) -> u64 {
        self.offset + self.bytes.len() as u64
    }
}

/// Where one thread's share of a sweep goes. Files are known by their place in the sweep's list.
///
/// A file is given either whole, or in parts that are followed by one call of `end`, perhaps on
/// other threads. An error from any method stops the sweep.
pub(crate) trait Consumer {
    /// All of a file's data, already checked against its CRC.
    fn whole(&mut self, file: usize, pieces: &[Piece]) -> Result<()>;

    /// Some of a file's data.
    fn part(&mut self, file: usize, pieces: &[Piece]) -> Result<()>;

    /// All parts have been given and match the CRC; or else `damage` says why the file is lost.
    fn end(&mut self, file: usize, damage: Option<Error>) -> Result<()>;

    /// A block has been decoded, or found damaged.
    fn block(&mut self, _block: &Block, _damage: Option<&Error>) {}
}

/// A range of the content that belongs at `offset` in a file.
#[derive(Clone, Copy)]
struct Span {
    position: u64,
    len: u64,
    offset: u64,
    file: usize,
}

enum Task {
    /// Blocks in order, each with the spans within it. Several go together so that few files are
    /// left in parts.
    Blocks(Vec<(Block, Vec<Span>)>),
    /// Spans whose block cannot be found.
    Lost(Error, Vec<Span>),
    /// Files with nothing but holes, or with unsound extents.
    Settled(Vec<usize>),
}

/// How far along one file is.
#[derive(Default)]
struct Tally {
    /// Data bytes that have not been handed over.
    awaited: u64,
    /// The stored CRC, with the shares of the holes and the pieces so far taken out.
    residue: u32,
    in_parts: bool,
    damage: Option<Box<Error>>,
}

/// What one thread keeps from task to task.
struct Scratch {
    /// Holds one long block. Those are no bases, so each takes over the buffer of the one before.
    lone: BlockCache,
    /// A buffer for each block of a task whose filter has to be taken off.
    unfiltered: Vec<Vec<u8>>,
}

impl Scratch {
    fn new() -> Self {
        Self { lone: BlockCache::new(0), unfiltered: Vec::new() }
    }
}

struct Sweep<'a> {
    archive: &'a Archive,
    /// Holds the blocks that later ones are likely to lean on.
    cache: BlockCache,
    files: &'a [&'a Content],
    job: &'a Job<'a>,
    tallies: Vec<Mutex<Tally>>,
    failure: Mutex<Option<Error>>,
}

impl Archive {
    /// Hands the data of `files` to consumers that `consumer` makes, one for each thread.
    pub(crate) fn sweep<C: Consumer>(
        &self,
        files: &[&Content],
        threads: Option<NonZeroUsize>,
        job: &Job,
        consumer: impl Fn() -> C + Sync,
    ) -> Result<()> {
        let tallies = files.iter().map(|_| Mutex::default()).collect();
        let task_len = u64::from(self.trailer.settings.block_size).max(plan::TASK_LEN);
        let threads = crate::platform::thread_count(threads, 2 * task_len);
        let cache = BlockCache::new(
            Reach::sweep_memory(&self.trailer) + 2 * threads as u64 * plan::TASK_LEN,
        );
        let sweep = Sweep { archive: self, cache, files, job, tallies, failure: Mutex::default() };
        if threads == 1 {
            let (mut consumer, mut scratch) = (consumer(), Scratch::new());
            return sweep.plan(&mut |task| sweep.carry_out(task, &mut scratch, &mut consumer));
        }
        let (tasks, queue) = crossbeam_channel::bounded(2 * threads);
        std::thread::scope(|scope| {
            for _ in 0..threads {
                let queue = queue.clone();
                let work = || sweep.note(sweep.work(queue, consumer()));
                sweep.note(crate::base::threads::spawn_scoped(scope, work));
            }
            drop(queue);
            sweep.note(sweep.plan(&mut |task| {
                // The queue closes only once every worker has failed.
                let _ = tasks.send(task);
                sweep.check_running()
            }));
            drop(tasks);
        });
        lock(&sweep.failure).take().map_or(Ok(()), Err)
    }
}

impl Sweep<'_> {
    fn note(&self, result: Result<()>) {
        if let Err(error) = result {
            lock(&self.failure).get_or_insert(error);
        }
    }

    fn check_running(&self) -> Result<()> {
        lock(&self.failure).clone().map_or_else(|| self.job.check_cancelled(), Err)
    }

    fn work(&self, queue: Receiver<Task>, mut consumer: impl Consumer) -> Result<()> {
        let mut scratch = Scratch::new();
        queue.iter().try_for_each(|task| self.carry_out(task, &mut scratch, &mut consumer))
    }

    fn carry_out(
        &self,
        task: Task,
        scratch: &mut Scratch,
        consumer: &mut impl Consumer,
    ) -> Result<()> {
        self.check_running()?;
        match task {
            Task::Blocks(blocks) => self.decode(blocks, scratch, consumer),
            Task::Lost(error, spans) => self.lose(error, &spans, consumer),
            Task::Settled(files) => {
                files.into_iter().try_for_each(|file| self.hand_over(file, &[], consumer))
            }
        }
    }

    fn decode(
        &self,
        blocks: Vec<(Block, Vec<Span>)>,
        scratch: &mut Scratch,
        consumer: &mut impl Consumer,
    ) -> Result<()> {
        self.announce(&blocks);
        let Scratch { lone, unfiltered: scratch } = scratch;
        let (mut sound, mut all_spans) = (Vec::<(Block, Arc<Decoded>)>::new(), Vec::new());
        for (block, mut spans) in blocks {
            let cache =
                if block.len as usize > Reach::MAX_BLOCK_SIZE { &*lone } else { &self.cache };
            let decoded = Blocks { cache, ..self.archive.cached_blocks() }.whole(&block);
            consumer.block(&block, decoded.as_ref().err());
            match decoded {
                Ok(decoded) => {
                    sound.push((block, decoded));
                    all_spans.append(&mut spans);
                }
                Err(error) => self.lose(error, &spans, consumer)?,
            }
        }
        scratch.resize_with(scratch.len().max(sound.len()), Vec::new);
        let contents = sound.iter().zip(scratch).map(|((block, decoded), scratch)| {
            (
                block.position,
                decoded.filter.content(&decoded.working, 0..block.len as usize, scratch),
            )
        });
        self.deliver(&contents.collect::<Vec<_>>(), all_spans, consumer)
    }

    /// Lets a distant source fetch a task's short blocks together, and read ahead of the tasks.
    fn announce(&self, blocks: &[(Block, Vec<Span>)]) {
        let short = blocks.iter().filter(|(block, _)| u64::from(block.len) < plan::TASK_LEN);
        self.archive.frames.expect(short.map(|(block, _)| block.frame), Purpose::Sweep);
    }

    /// `contents` are the positions and the bytes of the blocks that hold `spans`, in order.
    fn deliver(
        &self,
        contents: &[(u64, &[u8])],
        mut spans: Vec<Span>,
        consumer: &mut impl Consumer,
    ) -> Result<()> {
        spans.sort_unstable_by_key(|span| (span.file, span.offset));
        let mut pieces = Vec::new();
        for spans in spans.chunk_by(|a, b| a.file == b.file) {
            self.job.check_cancelled()?;
            pieces.clear();
            pieces.extend(spans.iter().map(|span| {
                let (start, bytes) =
                    contents[contents.partition_point(|it| it.0 <= span.position) - 1];
                let bytes = &bytes[(span.position - start) as usize..][..span.len as usize];
                Piece { offset: span.offset, bytes }
            }));
            self.hand_over(spans[0].file, &pieces, consumer)?;
        }
        self.job.observer.advanced(spans.iter().map(|span| span.len).sum());
        Ok(())
    }

    fn hand_over(&self, file: usize, pieces: &[Piece], consumer: &mut impl Consumer) -> Result<()> {
        let size = self.files[file].size;
        let (mut len, mut shares) = (0, 0);
        for run in pieces.chunk_by(|a, b| a.end() == b.offset) {
            let sum = run.iter().fold(0, |sum, piece| crc::append(sum, piece.bytes));
            let end = run[run.len() - 1].end();
            len += end - run[0].offset;
            shares ^= crc::share(sum, size - end);
        }
        let mut tally = lock(&self.tallies[file]);
        tally.residue ^= shares;
        let is_sound = tally.damage.is_none();
        let is_whole = !tally.in_parts && tally.awaited == len;
        if is_sound && is_whole && tally.residue == 0 {
            drop(tally);
            return consumer.whole(file, pieces);
        }
        tally.in_parts = true;
        drop(tally);
        if is_sound && !is_whole {
            consumer.part(file, pieces)?;
        }
        self.count(file, len, consumer)
    }

    fn lose(&self, error: Error, spans: &[Span], consumer: &mut impl Consumer) -> Result<()> {
        if !error.is_damage() {
            return Err(error);
        }
        spans.iter().try_for_each(|span| {
            lock(&self.tallies[span.file]).damage.get_or_insert_with(|| Box::new(error.clone()));
            self.job.observer.advanced(span.len);
            self.count(span.file, span.len, consumer)
        })
    }

    /// Whoever accounts for a file's last bytes ends it.
    fn count(&self, file: usize, len: u64, consumer: &mut impl Consumer) -> Result<()> {
        let mut tally = lock(&self.tallies[file]);
        tally.awaited -= len;
        if tally.awaited > 0 {
            return Ok(());
        }
        let wrong_crc = (tally.residue != 0).then(|| self.archive.damaged(WRONG_CRC));
        let damage = tally.damage.take().map(|error| *error).or(wrong_crc);
        drop(tally);
        consumer.end(file, damage)
    }
}
