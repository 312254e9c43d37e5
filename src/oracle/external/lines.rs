//! Splits what an engine writes into lines.

use std::io::{self, Write};
use std::ops::ControlFlow;

/// A longer line is cut into pieces, so that no engine can fill our memory.
pub const MAX_LINE_BYTES: u64 = 16 << 20;

/// A writer that passes each line, with its newline, to a function. If the function returns
/// `Break`, the write fails as it would on a closed pipe.
pub struct LineSplitter<F> {
    on_line: F,
    line: Vec<u8>,
}

impl<F: FnMut(Vec<u8>) -> ControlFlow<()>> LineSplitter<F> {
    pub fn new(on_line: F) -> Self {
        Self { on_line, line: Vec::new() }
    }

    /// Passes on the last line, if that has no newline.
    pub fn finish(mut self) -> io::Result<()> {
        if self.line.is_empty() { Ok(()) } else { self.end_line() }
    }

    fn end_line(&mut self) -> io::Result<()> {
        let unwanted = (self.on_line)(std::mem::take(&mut self.line)).is_break();
        if unwanted { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }
}

impl<F: FnMut(Vec<u8>) -> ControlFlow<()>> Write for LineSplitter<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.line.push(byte);
            if byte == b'\n' || self.line.len() as u64 == MAX_LINE_BYTES {
                self.end_line()?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
