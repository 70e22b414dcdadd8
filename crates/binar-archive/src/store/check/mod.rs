//! Checking an archive: every frame in it, and every entry of the open snapshot.

mod entries;
mod frames;
mod runs;

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use self::runs::Runs;
use crate::base::error::{Error, Result};
use crate::base::report::{Job, Observer, Summary};
use crate::base::threads::lock;
use crate::store::read::sweep::Piece;
use crate::store::read::{Archive, Entry, unless_damaged};
use crate::store::recovery::{assess, assess_error};

/// Something outside the archive that its entries are compared with while they are checked.
pub(crate) trait Reference: Sync {
    /// Tells of each difference in all but content. Batches come in index order.
    fn compare_metadata(&self, batch: &[Entry], job: &Job) -> Result<()>;

    /// For one thread.
    fn content_comparer(&self) -> Box<dyn ContentComparer + '_>;
}

pub(crate) trait ContentComparer {
    /// How the reference differs from `pieces` of `file`. `is_last` says that no more will come.
    fn compare(&mut self, file: &Entry, pieces: &[Piece], is_last: bool) -> Result<Option<String>>;
}

/// Reads the whole archive and tells the observer of all damage, and of each entry that it hurts.
/// If there is damage, the summary or the error also says whether it can be repaired.
pub(crate) fn check_archive(
    archive: &Archive,
    threads: Option<NonZeroUsize>,
    observer: &dyn Observer,
) -> Result<Summary> {
    check_against(archive, None, threads, observer)
}

/// The same, and it also tells how the entries differ from `reference`.
pub(crate) fn check_against(
    archive: &Archive,
    reference: Option<&dyn Reference>,
    threads: Option<NonZeroUsize>,
    observer: &dyn Observer,
) -> Result<Summary> {
    if reference.is_some() && archive.is_locked() {
        // This fails, and asks for the key.
        archive.frames.cipher()?;
    }
    let archive = &archive.audited();
    let (swept, told, is_damaged) = Default::default();
    let job = &Job::new(observer);
    let checker = Checker { archive, reference, threads, job, swept, told, is_damaged };
    checker.run().map_err(|error| assess_error(&archive.frames, error, observer))
}

struct Checker<'a> {
    archive: &'a Archive,
    reference: Option<&'a dyn Reference>,
    threads: Option<NonZeroUsize>,
    job: &'a Job<'a>,
    /// The frames that sweeps have checked.
    swept: Mutex<Runs>,
    /// Damage is met from several sides, and told once.
    told: Mutex<HashSet<String>>,
    /// Some problem is the archive's own, and no mere difference from the reference.
    is_damaged: AtomicBool,
}

impl Checker<'_> {
    fn run(&self) -> Result<Summary> {
        let Self { archive, job, .. } = *self;
        archive.flaws().iter().for_each(|flaw| self.tell(flaw));
        if !archive.is_locked() {
            self.note(archive.history())?;
            self.note(archive.forgetful().chunks().try_for_each(|chunk| chunk.map(drop)))?;
            self.note(archive.check_blocks())?;
            self.check_entries()?;
        }
        self.check_other_frames()?;
        // Damage would only show again, as a digest that does not match.
        if !self.is_damaged.load(Relaxed) {
            self.note(archive.audit(job.observer))?;
        }
        let is_damaged = self.is_damaged.load(Relaxed);
        let repairability =
            is_damaged.then(|| assess(&archive.frames, job.observer)).transpose()?;
        Ok(Summary { repairability, ..job.summary(archive.frames.len()) })
    }

    fn tell(&self, damage: &Error) {
        self.is_damaged.store(true, Relaxed);
        if lock(&self.told).insert(damage.cause().to_owned()) {
            self.job.general_problem(damage);
        }
    }

    /// Tells of damage and goes on; other errors end the job.
    fn note<T>(&self, result: Result<T>) -> Result<Option<T>> {
        unless_damaged(result.inspect_err(|error| {
            if error.is_damage() {
                self.tell(error);
            }
        }))
    }
}
