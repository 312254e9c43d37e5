//! How a run ends.

use super::stuck::Stuck;
use crate::oracle::Unavailable;
use crate::siml::check::{Program, Val, Value};
use crate::source::Diagnostic;

/// Why a run ended before its last iteration.
#[derive(Clone, Debug)]
pub enum Halt {
    /// No rule applies. This is the program's fault.
    Stuck(Stuck),
    /// The rules go on, but the machine has run out of this.
    Exhausted(&'static str),
    /// Someone's own rules go on without end, at this one.
    Endless(String),
    /// The VM has added to a global in parts, and cannot tell whether the sum overflows. It runs
    /// the program again in order, so this never leaves the VM.
    SumMayOverflow,
    /// The checker should have ruled this out. This is simref's fault.
    Impossible(&'static str),
    /// The program is past a limit of this engine.
    Refused(Box<Diagnostic>),
    Unavailable(Unavailable),
    /// What another process said as it failed.
    Crashed(String),
    /// Whoever takes the rows has had enough.
    Stopped,
}

impl Halt {
    /// On one line, for a derivation. A run that was only stopped has none.
    pub fn reason(&self, program: &Program) -> Option<String> {
        match self {
            Self::Stuck(stuck) => {
                Some(format!("{}: {}", stuck.kind, stuck.cause_and_fix(program).0))
            }
            Self::Exhausted(what) => Some(format!("out of {what}")),
            Self::Endless(rule) => Some(format!("[{rule}] goes on too long")),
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
    pub halt: Option<Box<Halt>>,
    /// In order of definition.
    pub globals: Vec<Option<Val>>,
    /// The value of a lone expression.
    pub value: Option<Val>,
    pub draws: u64,
    /// By type, object after object. An object counts once its construction is complete.
    pub fields: Vec<Vec<Option<Val>>>,
}

impl From<Halt> for Outcome {
    fn from(halt: Halt) -> Self {
        Self { halt: Some(Box::new(halt)), ..Self::default() }
    }
}

impl Outcome {
    pub fn named_globals<'p>(
        &self,
        program: &'p Program,
    ) -> impl Iterator<Item = (&'p str, Option<Value<'p>>)> {
        let globals = program.globals.iter().zip(&self.globals);
        globals.map(|(var, v)| (&program[var.name], v.map(|v| v.named(program))))
    }
}
