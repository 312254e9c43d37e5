//! The interface between the driver and a machine.

use std::ops::Range;
use std::slice::ChunksExactMut;

use crate::siml::check::{Program, TypeId, Word};
use crate::siml::run::{Activation, Draws, Halt, Settings};
use crate::siml::vm::layout::Layout;
use crate::siml::vm::thresholds::Thresholds;

/// The result of running some code, or the reason why the whole run halts.
pub type MachineResult<T = ()> = Result<T, Box<Halt>>;

/// The code that an activation starts at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    TopLevel,
    /// The construction of one object, by the `create` with this index in the creation list.
    Create(usize),
    /// The turn of one object of this type.
    Iterate(TypeId),
}

/// An interpreter of compiled code, which runs activations on request.
pub trait Machine {
    /// Whether the machine obeys `limit_sums`. If not, objects that add to a global run in order.
    const SUPPORTS_SUMS: bool = false;

    /// Returns the machine's memory, which is arranged as `Layout` says.
    fn memory(&mut self) -> &mut [Word];

    /// Runs one activation. The object's fields, if there is an object, are already in memory.
    fn run(&mut self, entry: Entry, draws: &mut Draws) -> MachineResult;

    /// Runs a group of objects in lanes, and returns how many random draws they took. `None` means
    /// that nothing has changed, and that the objects must run one by one.
    fn run_in_lanes(&mut self, _: LaneGroup) -> Option<u64> {
        None
    }

    /// Makes the machine halt with `Halt::SumMayOverflow` as soon as adding to a sum gives a result
    /// whose magnitude exceeds the limit. `++` and `--` are not checked, since no run lasts for
    /// enough of them to matter.
    fn limit_sums(&mut self, _limit: u64) {}
}

/// A function that fills a slice with the random key of each object in a group.
pub type KeySource<'a> = dyn FnMut(&mut [u64]) + 'a;

/// From one to `LANES` consecutive, independent objects that are about to be constructed or to take
/// their turns.
pub struct LaneGroup<'a> {
    pub entry: Entry,
    pub step: u64,
    /// The chunk's columns, one for each word of an object.
    pub columns: ChunksExactMut<'a, Word>,
    /// The part of each column that belongs to this group.
    pub objects: Range<usize>,
    /// The source of the objects' keys. It is called only if some object draws.
    pub keys: &'a mut KeySource<'a>,
    /// The addresses of the sums that the objects add to.
    pub sums: &'a [u32],
    /// The addresses of the flags that must be `SET` afterwards, because their fields are watched.
    pub flags: &'a [u32],
}

/// The inputs that stay fixed throughout a run.
#[derive(Clone, Copy)]
pub struct RunInputs<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub settings: &'a Settings,
    pub thresholds: &'a Thresholds,
}

/// Records in a stuck run's error which activation it happened in.
#[cold]
pub fn with_activation(activation: Activation, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.activation = activation;
    }
    halt
}
