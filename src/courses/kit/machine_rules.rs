//! What a course language does if its machine and its translation are also written as rules.

use std::sync::atomic::AtomicBool;

use super::Outcome;
use crate::derivation::Coverage;
use crate::language::machine::MachineProgram;
use crate::oracle::Divergence;
use crate::rules::RuleSet;

/// A program, a lone phrase or an object file that machine rules can run.
pub trait CourseMachineProgram: MachineProgram {
    /// Runs it by these machine rules. The error is the first difference from the hand-written machine,
    /// if `checks` asks for lockstep.
    fn run(&self, rules: &RuleSet, checks: RunChecks) -> Result<Outcome, Box<Divergence>>;
}

/// What the oracle wants of a run besides its outcome. By default that is nothing.
#[derive(Default)]
pub struct RunChecks<'a> {
    /// Where to record the rules that are used.
    pub coverage: Option<&'a mut Coverage>,
    /// Whether the code and every configuration must be those of the hand-written machine.
    pub in_lockstep: bool,
    /// A flag that another thread sets to cancel the run.
    pub cancelled: Option<&'a AtomicBool>,
}

/// A program as its language presents it to the machine rules, or `None` if there are none.
pub type ByMachineRules<'a> = Option<Box<dyn CourseMachineProgram + 'a>>;
