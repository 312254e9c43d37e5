//! A checked program, and what running it gives.

use std::ops::ControlFlow;

use super::engine::{Halt, Outcome, Rows, Settings};
use super::program::{Program, TypeId};
use super::stuck::StuckKind;
use super::values::{Val, Value};
use crate::source::{Diagnostics, Message};

/// A SimL program that has passed every static check. A [`Loader`](super::Loader) makes one.
#[derive(Debug)]
pub struct Model {
    pub(crate) program: Program,
    warnings: Diagnostics,
}

impl Model {
    pub(super) fn new(program: Program, warnings: Diagnostics) -> Self {
        Self { program, warnings }
    }

    /// What the checker found doubtful.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Runs the model, and gives each row to `each_row` as it is made, until that breaks.
    pub fn run(
        &self,
        settings: &Settings,
        mut each_row: impl FnMut(Row) -> ControlFlow<()>,
    ) -> Result<State<'_>, RunError> {
        let program = &self.program;
        let mut sink = |rows: Rows| {
            let (iteration, ty) = (rows.iteration, rows.first.ty);
            rows.iter().try_for_each(|(index, values)| {
                each_row(Row { program, iteration, ty, index, values })
            })
        };
        let outcome = settings.run(program, &mut sink);
        RunError::of(&outcome, program).map_or(Ok(State { program, outcome }), Err)
    }
}

/// The watched variables of one object, after one iteration.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    program: &'a Program,
    iteration: u64,
    ty: TypeId,
    index: u64,
    values: &'a [Val],
}

impl<'a> Row<'a> {
    /// The iteration, from 1.
    pub fn iteration(&self) -> u64 {
        self.iteration
    }

    /// The name of the object's type.
    pub fn type_name(&self) -> &'a str {
        self.program.type_name(self.ty)
    }

    /// The object's position among those of its type, from 0.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// Each watched variable's name and value, in order of definition.
    pub fn watched(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> + use<'a> {
        let program = self.program;
        let watched = program[self.ty].watched.iter().zip(self.values);
        watched.map(move |(var, v)| (&program[var.name], v.named(program)))
    }

    /// The value of the watched variable with this name.
    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.watched().find(|(watched, _)| *watched == name).map(|(_, value)| value)
    }
}

/// What is left when a run has ended.
#[derive(Debug)]
pub struct State<'a> {
    program: &'a Program,
    outcome: Outcome,
}

impl<'a> State<'a> {
    /// Each global variable's name and value, if it has one, in order of definition.
    pub fn globals(&self) -> impl Iterator<Item = (&'a str, Option<Value<'a>>)> {
        self.outcome.named_globals(self.program)
    }

    /// The value of a model that is a lone expression.
    pub fn value(&self) -> Option<Value<'a>> {
        self.outcome.value.map(|v| v.named(self.program))
    }
}

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// No rule applies: the model divides by zero, say.
    #[error("{diagnostics}")]
    #[non_exhaustive]
    Stuck {
        /// Which way.
        kind: StuckKind,
        /// The one error, with its place, values, object and calls.
        diagnostics: Diagnostics,
    },
    /// The rules go on, but the machine cannot.
    #[error("the run needs more {0} than it can have")]
    Exhausted(&'static str),
    /// A fault in simref.
    #[error("simref has a fault: {0}")]
    Impossible(&'static str),
    /// The model is past a limit of the engine, such as the size of a JVM method.
    #[error("{0}")]
    Refused(Diagnostics),
    /// The engine needs another program, which is missing or has failed.
    #[error("{cause}")]
    #[non_exhaustive]
    Tool {
        /// What went wrong.
        cause: String,
        /// What to do about it.
        fix: String,
    },
}

impl RunError {
    pub(crate) fn of(outcome: &Outcome, program: &Program) -> Option<Self> {
        Some(match outcome.halt.as_deref()? {
            Halt::Stuck(stuck) => {
                let diagnostics =
                    Diagnostics::new(program.sources.clone(), vec![stuck.diagnostic(program)]);
                Self::Stuck { kind: stuck.kind, diagnostics }
            }
            Halt::Exhausted(what) => Self::Exhausted(what),
            Halt::Impossible(what) => Self::Impossible(what),
            Halt::Refused(diagnostic) => Self::Refused(Diagnostics::new(program.sources.clone(), vec![(**diagnostic).clone()])),
            Halt::Unavailable(tool) => Self::Tool { cause: tool.cause.clone(), fix: tool.fix.clone() },
            Halt::Crashed(words) => Self::Tool { cause: words.clone(), fix: "check that `java` is version 11 or later; if it is, please report this, with the model".to_owned() },
            Halt::Stopped => return None,
        })
    }

    /// The error as data, if the run is stuck.
    pub fn message(&self) -> Option<Message> {
        let Self::Stuck { diagnostics, .. } = self else { return None };
        diagnostics.iter().next()
    }
}
