//! A run's input and output, where the rules and the reference both need them.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use super::{Derived, Halt, World};

/// The input is read only as far as something asks for, and is kept.
pub struct Tape<'w> {
    pub world: RefCell<World<'w>>,
    bytes: RefCell<Vec<u8>>,
    has_ended: Cell<bool>,
    /// A failure to read or to write.
    pub halt: RefCell<Option<Box<Halt>>>,
}

impl<'w> Tape<'w> {
    pub fn new(world: World<'w>) -> Self {
        let (bytes, has_ended, halt) = Default::default();
        Self { world: world.into(), bytes, has_ended, halt }
    }

    fn keep<T>(&self, result: Derived<T>) -> Option<T> {
        result.map_err(|halt| self.halt.replace(Some(halt))).ok()
    }

    pub fn byte(&self, at: u64) -> Option<u8> {
        let mut bytes = self.bytes.borrow_mut();
        while bytes.len() as u64 <= at && !self.has_ended.get() {
            let next = self.keep(self.world.borrow_mut().take_if(|_| true)).flatten();
            self.has_ended.set(next.is_none());
            bytes.extend(next);
        }
        bytes.get(usize::try_from(at).ok()?).copied()
    }

    pub fn write(&self, bytes: &[u8]) {
        self.keep(self.world.borrow_mut().write(bytes));
    }
}

/// A reader of a tape, and how far it has come.
pub struct Head<'a, 'w>(pub &'a Tape<'w>, pub u64);

impl Read for Head<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some((place, byte)) = buffer.first_mut().zip(self.0.byte(self.1)) else { return Ok(0) };
        (*place, self.1) = (byte, self.1 + 1);
        Ok(1)
    }
}
