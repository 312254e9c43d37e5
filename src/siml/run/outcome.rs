//! How a run ends: whether it halted early and why, and its final state.

use super::stuck::Stuck;
use crate::oracle::Unavailable;
use crate::siml::check::{Program, Val, Value};
use crate::source::Diagnostic;

/// Why a run ended before its last iteration.
#[derive(Clone, Debug)]
pub enum Halt {
    /// No rule applies. This is the program's fault.
    Stuck(Stuck),
    /// The semantics would go on, but the engine has run out of the named resource.
    Exhausted(&'static str),
    /// A derivation is deeper than the engine follows. The text names the rule at which a user's
    /// own rules went too deep. `odds` uses it to cut a recursion off.
    TooDeep(String),
    /// The VM has added to a global in parts, and cannot tell whether the sum overflows. It runs
    /// the program again in order, so this never leaves the VM. `odds` does likewise for a total
    /// that it carries as an expectation.
    SumMayOverflow,
    /// Something has happened that the checker should have ruled out. This is a bug in simref.
    Impossible(&'static str),
    /// The program is past a limit of this engine.
    Refused(Box<Diagnostic>),
    /// The engine needs another program, which is missing.
    Unavailable(Unavailable),
    /// Another process has failed, with this message.
    Crashed(String),
    /// The sink or the observer has asked for the run to stop.
    Stopped,
}

impl Halt {
    /// The reason on one line, to show in a derivation. It is `None` for a halt that has no place
    /// in one, such as a run that was only stopped.
    pub fn reason(&self, program: &Program) -> Option<String> {
        match self {
            Self::Stuck(stuck) => {
                Some(format!("{}: {}", stuck.kind, stuck.cause_and_fix(program).0))
            }
            Self::Exhausted(what) => Some(format!("out of {what}")),
            Self::TooDeep(rule) => Some(format!("[{rule}] goes on too long")),
            Self::Impossible(what) => Some((*what).to_owned()),
            Self::SumMayOverflow
            | Self::Refused(_)
            | Self::Unavailable(_)
            | Self::Crashed(_)
            | Self::Stopped => None,
        }
    }
}

/// How a run ended, and its state at that moment.
#[derive(Debug, Default)]
pub struct Outcome {
    /// Why the run ended early, or `None` if it was completed.
    pub halt: Option<Box<Halt>>,
    /// The values of the globals, in order of definition.
    pub globals: Vec<Option<Val>>,
    /// The value of a lone expression.
    pub value: Option<Val>,
    /// How many draws the run took.
    pub draws: u64,
    /// The values of the fields by type, object after object, if the settings ask for them. An
    /// object is included once its construction is complete.
    pub fields: Vec<Vec<Option<Val>>>,
}

impl From<Halt> for Outcome {
    fn from(halt: Halt) -> Self {
        Self { halt: Some(Box::new(halt)), ..Self::default() }
    }
}

impl Outcome {
    /// Each global's name, with its value if it has one.
    pub fn named_globals<'p>(
        &self,
        program: &'p Program,
    ) -> impl Iterator<Item = (&'p str, Option<Value<'p>>)> {
        let globals = program.globals.iter().zip(&self.globals);
        globals.map(|(var, v)| (&program[var.name], v.map(|v| v.to_value(program))))
    }
}
