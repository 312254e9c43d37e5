//! A destination that a run writes to, while another thread sees that nothing waits for long.

use std::io::{self, BufWriter, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::destination::Destination;
use crate::language::Failure;

/// A write is never split, so what has left ends with a whole row. The first error is kept.
pub struct SharedWriter(Mutex<Result<BufWriter<Destination>, Failure>>);

impl SharedWriter {
    pub fn new(destination: Destination) -> Self {
        Self(Mutex::new(Ok(BufWriter::with_capacity(64 << 10, destination))))
    }

    fn lock(&self) -> MutexGuard<'_, Result<BufWriter<Destination>, Failure>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with(
        &self,
        act: impl FnOnce(&mut BufWriter<Destination>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut state = self.lock();
        let Ok(writer) = &mut *state else { return Err(io::ErrorKind::BrokenPipe.into()) };
        let Err(error) = act(writer) else { return Ok(()) };
        *state = Err(writer.get_ref().failure(&error));
        Err(error)
    }

    /// Writes out what waits, and takes the destination away.
    pub fn close(mut self: &Self) -> Result<Destination, Failure> {
        _ = self.flush();
        let writer = std::mem::replace(&mut *self.lock(), Err(Failure::AlreadyReported(2)))?;
        writer.into_inner().map_err(|error| Failure::writing("the output", error.error()))
    }
}

impl Write for &SharedWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with(|writer| writer.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(Write::flush)
    }
}
