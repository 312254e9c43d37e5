//! The virtual machine, which compiles a checked SimL program and runs it at one of two levels: the
//! specification's stack machine, or optimised register code.
//!
//! # How the files fit together
//!
//! - `levels` is the entry point. It compiles the program and hands a machine to the driver.
//! - `stack` is the plain level, and `optimiser` is the optimised one. Each has an instruction set,
//!   a compiler and an interpreter.
//! - `driver` takes either machine through a run. It stores the objects and owns the threads.
//! - `layout` gives globals and fields their addresses, `analysis` finds the side effects of
//!   functions, `arithmetic` defines the operators, and `thresholds` holds the tuning parameters.
//! - `listing` prints compiled code, and `recording` records a run for the stepper.
//! - `faults` plants bugs in the VM, to test that the fuzzer finds them.
//!
//! To add an instruction, follow the list in `stack/mod.rs` or in `optimiser/mod.rs`. A new
//! operation of the language needs both.
//!
//! # Terms
//!
//! - An *activation* is one run of the top level, of an object's construction, or of an object's
//!   *turn*, which is its call of `iterate` in one iteration.
//! - A *step* activates every object once. Step 0 constructs them, and step n is iteration n.
//! - A *chunk* is a run of consecutive objects of one type. It is the unit of work for a thread.
//! - A *lane* is one object's share of an instruction that is executed for many objects (SIMT).
//! - A *sum* is a reduction variable: an int global that objects add to. Each chunk can add up its
//!   own part from zero, and the parts are combined in order.
//!
//! # Invariant
//!
//! Results and error messages are exactly the reference interpreter's. The VM shares the checked
//! tree, the random draws and `libm` with the reference. It must share no arithmetic, scoping or
//! control code, since the oracle cannot see a bug that both have.

mod analysis;
mod arithmetic;
pub mod driver;
#[cfg(test)]
mod faults;
pub mod layout;
mod levels;
pub mod listing;
mod optimiser;
pub mod recording;
pub mod stack;
mod thresholds;

pub use levels::{Level, run};
pub use thresholds::Thresholds;
