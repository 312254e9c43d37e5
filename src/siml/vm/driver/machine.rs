//! What the driver needs of a machine, and what it gives one.

use std::ops::Range;
use std::slice::ChunksExactMut;

use crate::siml::check::{Program, TypeId, Word};
use crate::siml::run::{Activation, Draws, Halt, Settings};
use crate::siml::vm::layout::Layout;
use crate::siml::vm::thresholds::Thresholds;

pub type Ran<T = ()> = Result<T, Box<Halt>>;

/// The code that an activation starts at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    TopLevel,
    /// By position in the creation list.
    Create(usize),
    Iterate(TypeId),
}

pub trait Machine {
    /// Whether it obeys `limit_sums`. If not, objects that add to one take their turns in order.
    const SUMS: bool = false;

    fn memory(&mut self) -> &mut [Word];

    /// Runs one activation.
    fn run(&mut self, entry: Entry, draws: &mut Draws) -> Ran;

    /// Gives the number of draws; or changes nothing, if the objects must go one by one.
    fn abreast(&mut self, _: Group) -> Option<u64> {
        None
    }

    /// From here on it halts with `Halt::SumMayOverflow` as soon as adding to
    /// a sum gives a result of greater magnitude than this. `++` and `--` are not checked, since no
    /// run lasts for enough of them to matter.
    fn limit_sums(&mut self, _limit: u64) {}
}

pub type KeySource<'a> = dyn FnMut(&mut [u64]) + 'a;

/// From one to `LANES` independent neighbours, about to be constructed or to take their turns.
pub struct Group<'a> {
    pub entry: Entry,
    pub step: u64,
    /// A column of the cohort for each word of an object, and the group's part of each.
    pub columns: ChunksExactMut<'a, Word>,
    pub objects: Range<usize>,
    /// Gives a key for each object. Some turns need none.
    pub keys: &'a mut KeySource<'a>,
    /// The addresses of the sums that they add to, and of the flags that must end up set.
    pub sums: &'a [u32],
    pub flags: &'a [u32],
}

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub settings: &'a Settings,
    pub thresholds: &'a Thresholds,
}

#[cold]
pub fn during(activation: Activation, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.activation = activation;
    }
    halt
}
