//! The plain level: the stack machine and the translation T of `spec/siml/machine.rules`.
//!
//! `instructions` defines the code, `translation` produces it, and `machine` runs it. The code is
//! what the specification gives, instruction for instruction, so nothing here optimises. The JVM
//! back end starts from the same code.
//!
//! # Adding an instruction
//!
//! 1. In `instructions.rs`, add a variant of `Instruction`. Name it in `mnemonic` and in
//!    `MNEMONICS`, the list that coverage is measured against. If it has an operand, print that in
//!    `text`.
//! 2. In `translation.rs`, emit it.
//! 3. In `machine.rs`, execute it in `Machine::step`. Put any arithmetic in `../arithmetic.rs`.
//! 4. In `../recording.rs`, give the type of what it pushes in `StateView::update_stack`. If it
//!    writes a variable, show that in `StateView::update`. That file assumes that an instruction
//!    writes at most three words of the stack.
//! 5. In `src/siml/jvm/lowering.rs`, translate it to JVM instructions. A helper method, as for an
//!    instruction that can be stuck, goes in `src/siml/jvm/runtime/Runtime.j`.
//! 6. Give it a rule in `spec/siml/machine.rules`, and use it in the equations there. Describe it in
//!    `spec/siml/jvm.md`.
//!
//! The compiler does not notice an omission from `MNEMONICS`, `text` or `recording.rs`.

mod instructions;
mod machine;
mod translation;

pub use super::arithmetic::Relation;
pub use super::driver::Entry;
pub use instructions::{
    AnnotatedInstruction, Instruction, Label, NumberKind, Routine, RoutineId, RoutineRole,
    StackCode, Storage, VariableRef,
};
pub use machine::{Machine, MachineState, Probe};
pub use translation::translate;
