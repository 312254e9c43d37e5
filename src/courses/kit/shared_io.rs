//! Buffers a run's input, so that the rules engine and the reference can both read all of it.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use super::{Derived, Halt, Runtime};

/// Input and output that two engines share. The input is read on demand, and kept for rereading.
pub struct SharedIo<'w> {
    pub runtime: RefCell<Runtime<'w>>,
    bytes: RefCell<Vec<u8>>,
    has_ended: Cell<bool>,
    /// The latest failure to read or to write, if there has been one.
    pub halt: RefCell<Option<Box<Halt>>>,
}

impl<'w> SharedIo<'w> {
    pub fn new(runtime: Runtime<'w>) -> Self {
        Self {
            runtime: runtime.into(),
            bytes: RefCell::default(),
            has_ended: Cell::new(false),
            halt: RefCell::new(None),
        }
    }

    /// Returns the value of `result`, or stores its error and returns `None`.
    fn store_error<T>(&self, result: Derived<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(halt) => {
                self.halt.replace(Some(halt));
                None
            }
        }
    }

    /// Returns the input byte at `position`, or `None` if the input ends before it.
    pub fn byte(&self, position: u64) -> Option<u8> {
        let mut bytes = self.bytes.borrow_mut();
        while bytes.len() as u64 <= position && !self.has_ended.get() {
            let next = self.store_error(self.runtime.borrow_mut().take_if(|_| true)).flatten();
            self.has_ended.set(next.is_none());
            bytes.extend(next);
        }
        bytes.get(usize::try_from(position).ok()?).copied()
    }

    pub fn write(&self, bytes: &[u8]) {
        self.store_error(self.runtime.borrow_mut().write(bytes));
    }
}

/// A reader of the shared input, with a position of its own.
pub struct InputCursor<'a, 'w> {
    pub io: &'a SharedIo<'w>,
    pub position: u64,
}

impl Read for InputCursor<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let next = self.io.byte(self.position);
        let (Some(slot), Some(byte)) = (buffer.first_mut(), next) else { return Ok(0) };
        *slot = byte;
        self.position += 1;
        Ok(1)
    }
}
