//! Codes frames on several threads and writes them in the order given, with bounded queues.

use std::thread::JoinHandle;
use std::time::Duration;

use binar_format::{FrameKind, FrameRef, Trailer};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, select, unbounded};

use super::batch::Batch;
use super::budget::{Budget, Weight};
use super::coder::{Coded, Coder, Plain};
use super::recycler::Recycler;
use super::{Coding, Sink};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::report::{Observer, check_cancelled};
use crate::base::threads;

/// How long a wait goes before it looks whether the job was cancelled.
const PATIENCE: Duration = Duration::from_millis(50);

/// Tells where each frame of an order was written, once it has been.
pub(super) type Ticket = Receiver<FrameRef>;

enum Work {
    Frame(Plain),
    Batch(Box<Batch>),
}

enum Order {
    Frames(Receiver<Vec<Coded>>),
    Commit(Box<Trailer>),
}

/// An order, where to tell its outcome, and its share of the budget.
type Queued = (Order, Sender<FrameRef>, Weight);

pub(super) struct Pipeline<'a> {
    observer: &'a dyn Observer,
    /// Input that has been read, and that the observer has not heard of as it may not be coded yet.
    untold: u64,
    coders: Sender<(Work, Sender<Vec<Coded>>)>,
    orders: Sender<Queued>,
    budget: Budget,
    /// Block buffers that have been written and can be filled again.
    spares: Receiver<Vec<u8>>,
    /// The writing thread, and a channel whose closing stops it.
    writer: Option<(JoinHandle<Result<Sink>>, Sender<()>)>,
    name: String,
}

impl<'a> Pipeline<'a> {
    pub fn start(mut sink: Sink, coding: &Coding, observer: &'a dyn Observer) -> Result<Self> {
        sink.begin(coding);
        let (coders, works) = unbounded::<(Work, Sender<Vec<Coded>>)>();
        let (recycle, spares) = Recycler::new(coding.batch_len());
        for _ in 0..coding.threads {
            let (works, coding, recycle) = (works.clone(), coding.clone(), recycle.clone());
            threads::spawn(move || {
                let mut coder = Coder::new(coding);
                works.iter().try_for_each(|(work, done)| {
                    let frames = match work {
                        Work::Frame(plain) => vec![coder.code(plain)],
                        Work::Batch(batch) => coder.code_batch(*batch, &recycle)?,
                    };
                    done.send(frames).ok()
                });
            })?;
        }
        let (orders, queue) = unbounded();
        let (free, freed) = unbounded();
        let budget = Budget::new(coding, freed);
        let (stop, stopped) = bounded(0);
        let name = sink.name.clone();
        let writer =
            threads::spawn(move || write_in_order(sink, &queue, &stopped, &free, &recycle))?;
        Ok(Self {
            observer,
            untold: 0,
            coders,
            orders,
            budget,
            spares,
            writer: Some((writer, stop)),
            name,
        })
    }

    pub fn spare_buffer(&self) -> Option<Vec<u8>> {
        self.spares.try_recv().ok()
    }

    /// Takes note of input that has been read. The observer hears of it once it is coded too, short
    /// of the `unsubmitted` bytes that wait for their block to fill.
    pub fn advanced(&mut self, bytes: u64, unsubmitted: usize) {
        self.untold += bytes;
        self.budget.collect();
        let done = self.untold.saturating_sub((self.budget.uncoded + unsubmitted) as u64);
        if done > 0 {
            self.observer.advanced(done);
            self.untold -= done;
        }
    }

    pub fn submit(&mut self, plain: Plain) -> Result<Ticket> {
        let content = if plain.kind == FrameKind::BLOCK { plain.bytes.len() } else { 0 };
        self.start_work(Weight::new(plain.bytes.capacity(), content), 1, Work::Frame(plain))
    }

    /// A short batch weighs as much as one of `full_len`, as it takes a coder all the same.
    pub fn submit_batch(&mut self, batch: Batch, full_len: usize) -> Result<Ticket> {
        let recalled: usize = batch.recalled.iter().map(|it| it.decoded.working.len()).sum();
        let weight = Weight::new(full_len + recalled, batch.bytes.len());
        self.start_work(weight, batch.block_count(), Work::Batch(Box::new(batch)))
    }

    fn start_work(&mut self, weight: Weight, frames: usize, work: Work) -> Result<Ticket> {
        let (done, coded) = bounded(1);
        let ticket = self.order(Order::Frames(coded), weight, frames)?;
        self.coders.send((work, done)).map_err(|_| self.failure())?;
        Ok(ticket)
    }

    pub fn submit_coded(&mut self, frame: Coded) -> Result<Ticket> {
        let (done, coded) = bounded(1);
        let weight = Weight::new(frame.payload.capacity(), 0);
        done.send(vec![frame]).map_err(|_| self.failure())?;
        self.order(Order::Frames(coded), weight, 1)
    }

    pub fn commit(&mut self, trailer: Trailer) -> Result<FrameRef> {
        let ticket = self.order(Order::Commit(Box::new(trailer)), Weight::new(0, 0), 1)?;
        self.redeem(&ticket)
    }

    fn order(&mut self, order: Order, weight: Weight, frames: usize) -> Result<Ticket> {
        check_cancelled(self.observer)?;
        while !self.budget.take(weight) {
            match self.budget.freed.recv_timeout(PATIENCE) {
                Ok(freed) => self.budget.release(freed),
                Err(RecvTimeoutError::Timeout) => check_cancelled(self.observer)?,
                Err(RecvTimeoutError::Disconnected) => return Err(self.failure()),
            }
        }
        let (written, ticket) = bounded(frames);
        self.orders.send((order, written, weight)).map_err(|_| self.failure())?;
        Ok(ticket)
    }

    pub fn redeem(&mut self, ticket: &Ticket) -> Result<FrameRef> {
        loop {
            // An order that is still queued when the writing thread fails keeps its ticket open.
            let is_writing = self.writer.as_ref().is_some_and(|(writer, _)| !writer.is_finished());
            let frame = ticket.recv_timeout(PATIENCE);
            self.advanced(0, 0);
            match frame {
                Ok(frame) => return Ok(frame),
                Err(RecvTimeoutError::Timeout) if is_writing => check_cancelled(self.observer)?,
                Err(_) => return Err(self.failure()),
            }
        }
    }

    /// Stops the writing thread. Frames that have not been redeemed may be dropped.
    pub fn stop(&mut self) -> Result<Sink> {
        let outcome = self.writer.take().and_then(|(writer, stop)| {
            drop(stop);
            writer.join().ok()
        });
        outcome.unwrap_or_else(|| Err(self.broken()))
    }

    /// Why the pipeline has closed early.
    fn failure(&mut self) -> Error {
        self.stop().err().unwrap_or_else(|| self.broken())
    }

    fn broken(&self) -> Error {
        Error::new(
            ErrorKind::Io(std::io::ErrorKind::Other),
            &self.name,
            "writing has already failed",
        )
    }
}

impl Drop for Pipeline<'_> {
    /// Once this returns, nothing more is written, so the caller can undo what was.
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

fn write_in_order(
    mut sink: Sink,
    queue: &Receiver<Queued>,
    stopped: &Receiver<()>,
    free: &Sender<Weight>,
    recycle: &Recycler,
) -> Result<Sink> {
    while let Some((order, written, weight)) = next(queue, stopped) {
        let frames = match order {
            Order::Frames(coded) => {
                let Some(coded) = next(&coded, stopped) else { break };
                let write = |coded: Coded| {
                    sink.write_frame(&coded).inspect(|_| recycle.offer(coded.payload))
                };
                coded.into_iter().map(write).collect()
            }
            Order::Commit(trailer) => sink.commit(*trailer).map(|frame| vec![frame]),
        };
        let frames: Vec<_> = frames.map_err(|error| Error::io(&sink.name, error))?;
        let _ = free.send(weight);
        // Nobody waits to hear where a headers frame went.
        let _ = frames.into_iter().try_for_each(|frame| written.send(frame));
    }
    Ok(sink)
}

fn next<T>(channel: &Receiver<T>, stopped: &Receiver<()>) -> Option<T> {
    select! {
        recv(stopped) -> _ => None,
        recv(channel) -> message => message.ok(),
    }
}
