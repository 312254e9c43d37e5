//! Output as lines.

use std::io::{self, Write};
use std::ops::ControlFlow;

/// A longer line is cut into pieces, so that no engine can fill our memory.
pub const LONGEST_LINE: u64 = 16 << 20;

/// Gives each line, with its end, to a function. Once that breaks, the pipe is closed.
pub struct Lines<F> {
    take: F,
    line: Vec<u8>,
}

impl<F: FnMut(Vec<u8>) -> ControlFlow<()>> Lines<F> {
    pub fn new(take: F) -> Self {
        Self { take, line: Vec::new() }
    }

    /// Gives a last line that has no end.
    pub fn finish(mut self) -> io::Result<()> {
        if self.line.is_empty() { Ok(()) } else { self.end_line() }
    }

    fn end_line(&mut self) -> io::Result<()> {
        let unwanted = (self.take)(std::mem::take(&mut self.line)).is_break();
        if unwanted { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }
}

impl<F: FnMut(Vec<u8>) -> ControlFlow<()>> Write for Lines<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.line.push(byte);
            if byte == b'\n' || self.line.len() as u64 == LONGEST_LINE {
                self.end_line()?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
