//! Codes frames on several threads and writes them in the order given, with bounded queues.

use std::thread::JoinHandle;
use std::time::Duration;

use binar_format::{FrameRef, Trailer};
use crossbeam_channel::{
    Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded, select, unbounded,
};

use super::coder::{Coded, Coder, Plain};
use super::{Coding, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::report::{Observer, check_cancelled};
use crate::threads;

/// How long a wait goes before it looks whether the job was cancelled.
const PATIENCE: Duration = Duration::from_millis(50);

/// The bytes of blocks that may queue beyond one a thread, to even out slow and quick ones.
const SLACK: usize = 16 << 20;

/// Tells where a frame was written, once it has been.
pub(super) type Ticket = Receiver<FrameRef>;

enum Order {
    Frame(Receiver<Coded>),
    Commit(Box<Trailer>),
}

pub(super) struct Pipeline<'a> {
    observer: &'a dyn Observer,
    coders: Sender<(Plain, Sender<Coded>)>,
    orders: Sender<(Order, Sender<FrameRef>)>,
    /// Block buffers that have been written and can be filled again.
    spares: Receiver<Vec<u8>>,
    /// The writing thread, and a channel whose closing stops it.
    writer: Option<(JoinHandle<Result<Sink>>, Sender<()>)>,
    name: String,
}

impl<'a> Pipeline<'a> {
    pub fn start(mut sink: Sink, coding: Coding, observer: &'a dyn Observer) -> Result<Self> {
        sink.protect(coding.recovery_percent);
        let (coders, plain_frames) = unbounded::<(Plain, Sender<Coded>)>();
        for _ in 0..coding.threads {
            let plain_frames = plain_frames.clone();
            threads::spawn(move || {
                let mut coder = Coder::new(coding);
                plain_frames.iter().try_for_each(|(plain, done)| done.send(coder.code(plain)).ok());
            })?;
        }
        let slack = (SLACK / coding.block_size).min(4 * coding.threads);
        let (orders, queue) = bounded(coding.threads + slack);
        let (recycle, spares) = unbounded();
        let (stop, stopped) = bounded(0);
        let name = sink.name.clone();
        let reuse = move |buffer: Vec<u8>| {
            if buffer.capacity() == coding.block_size {
                let _ = recycle.send(buffer);
            }
        };
        let writer = threads::spawn(move || write_in_order(sink, &queue, &stopped, reuse))?;
        Ok(Self { observer, coders, orders, spares, writer: Some((writer, stop)), name })
    }

    pub fn spare_buffer(&self) -> Option<Vec<u8>> {
        self.spares.try_recv().ok()
    }

    pub fn submit(&mut self, plain: Plain) -> Result<Ticket> {
        let (done, coded) = bounded(1);
        let ticket = self.order(Order::Frame(coded))?;
        self.coders.send((plain, done)).map_err(|_| self.failure())?;
        Ok(ticket)
    }

    pub fn submit_coded(&mut self, frame: Coded) -> Result<Ticket> {
        let (done, coded) = bounded(1);
        done.send(frame).map_err(|_| self.failure())?;
        self.order(Order::Frame(coded))
    }

    pub fn commit(&mut self, trailer: Trailer) -> Result<FrameRef> {
        let ticket = self.order(Order::Commit(Box::new(trailer)))?;
        self.redeem(&ticket)
    }

    fn order(&mut self, order: Order) -> Result<Ticket> {
        let (written, ticket) = bounded(1);
        let mut message = (order, written);
        loop {
            check_cancelled(self.observer)?;
            match self.orders.send_timeout(message, PATIENCE) {
                Ok(()) => return Ok(ticket),
                Err(SendTimeoutError::Timeout(unsent)) => message = unsent,
                Err(SendTimeoutError::Disconnected(_)) => return Err(self.failure()),
            }
        }
    }

    pub fn redeem(&mut self, ticket: &Ticket) -> Result<FrameRef> {
        loop {
            // An order that is still queued when the writing thread fails keeps its ticket open.
            let is_writing = self.writer.as_ref().is_some_and(|(writer, _)| !writer.is_finished());
            match ticket.recv_timeout(PATIENCE) {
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
    queue: &Receiver<(Order, Sender<FrameRef>)>,
    stopped: &Receiver<()>,
    reuse: impl Fn(Vec<u8>),
) -> Result<Sink> {
    while let Some((order, written)) = next(queue, stopped) {
        let frame = match order {
            Order::Frame(coded) => {
                let Some(coded) = next(&coded, stopped) else { break };
                sink.write_frame(&coded).inspect(|_| reuse(coded.payload))
            }
            Order::Commit(trailer) => sink.commit(*trailer),
        };
        // Nobody waits to hear where a headers frame went.
        let _ = written.send(frame.map_err(|error| Error::io(&sink.name, error))?);
    }
    Ok(sink)
}

fn next<T>(channel: &Receiver<T>, stopped: &Receiver<()>) -> Option<T> {
    select! {
        recv(stopped) -> _ => None,
        recv(channel) -> message => message.ok(),
    }
}
