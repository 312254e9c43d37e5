//! The optimised level: a compiler to register code, and two interpreters of that code.
//!
//! The compiler works in one pass. It folds constants, inlines small functions, fuses comparisons
//! with their jumps, and tests a variable for a value only where it may have none. An activation's
//! first frame starts at address 0, so there the globals and the fields are registers too.
//!
//! - `ops` defines the instructions.
//! - `emitter` and `bindings` hold the compiler's state. `routines`, `statements`, `expressions`,
//!   `calls` and `variables` each compile one part of the language.
//! - `execute` says once what each instruction does, in terms of the `Processor` trait.
//! - `machine` implements that trait for one object, and `lanes` for many at once. `vector_maths`
//!   has the branch-free functions that lanes use.
//!
//! No optimisation may change a result, the random draws, the fuel used, or the report of a stuck
//! run.
//!
//! # Adding an instruction
//!
//! 1. In `ops.rs`, add a variant of `Op`. Listings and coverage take its name from there. If it has
//!    a `Target`, add it to `Op::target`, or it will not be linked.
//! 2. Emit it, most likely in `expressions.rs`. If it can get stuck, give it an `OperandSource` for
//!    the error message. Emit a jump with `Emitter::jump`. If control never falls through it, add
//!    it to the list in `Emitter::emit_with_source`.
//! 3. In `execute.rs`, add a case to `execute`. Put any arithmetic in `../arithmetic.rs`. A case
//!    that uses the existing methods of `Processor` works in both interpreters.
//! 4. If it needs a new method of `Processor`, implement that in `machine.rs` and in
//!    `lanes/pass.rs`. Loops over lanes belong in `lanes/columns.rs`.
//! 5. Check that the fuzzer's coverage reaches it, and consider a fault for it in
//!    `../faults/catalogue.rs`.

mod bindings;
mod calls;
mod emitter;
mod execute;
mod expressions;
mod lanes;
mod machine;
mod ops;
mod routines;
mod statements;
mod variables;
mod vector_maths;

pub use machine::Machine;
#[cfg(test)]
pub use ops::Reg;
pub use ops::{Op, RegisterCode};
pub use routines::compile;
