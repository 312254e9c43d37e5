//! A buffered destination that two threads share: a run writes to it, and the monitor flushes it
//! regularly.

use std::io::{self, BufWriter, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::destination::Destination;
use crate::language::Failure;

/// A buffered [`Destination`] behind a lock. A write is never split, so the flushed output always
/// ends with a whole row. After the first error, the writer holds that error in the place of the
/// buffer.
pub struct SharedWriter(Mutex<Result<BufWriter<Destination>, Failure>>);

impl SharedWriter {
    pub fn new(destination: Destination) -> Self {
        Self(Mutex::new(Ok(BufWriter::with_capacity(64 << 10, destination))))
    }

    fn lock(&self) -> MutexGuard<'_, Result<BufWriter<Destination>, Failure>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Applies an operation to the writer, and records its error. Once the writer has failed or is
    /// closed, every operation fails as a broken pipe.
    fn with_writer(
        &self,
        operation: impl FnOnce(&mut BufWriter<Destination>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut state = self.lock();
        let Ok(writer) = &mut *state else { return Err(io::ErrorKind::BrokenPipe.into()) };
        let Err(error) = operation(writer) else { return Ok(()) };
        *state = Err(writer.get_ref().failure(&error));
        Err(error)
    }

    /// Flushes the buffer and returns the destination, or else the first error in writing to it.
    pub fn close(mut self: &Self) -> Result<Destination, Failure> {
        _ = self.flush();
        let writer = std::mem::replace(&mut *self.lock(), Err(Failure::AlreadyReported(2)))?;
        writer.into_inner().map_err(|error| Failure::writing("the output", error.error()))
    }
}

impl Write for &SharedWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_writer(|writer| writer.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_writer(Write::flush)
    }
}
