//! The public error type for a run that ends early, and its conversion from the engines' own
//! `Halt`.

use super::stuck::StuckKind;
use super::{Halt, Outcome};
use crate::language::Failure;
use crate::siml::check::Program;
use crate::source::{Diagnostics, Message};

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// No rule applies: the model divides by zero, say.
    #[error("{diagnostics}")]
    #[non_exhaustive]
    Stuck {
        /// The way in which the run is stuck.
        kind: StuckKind,
        /// The one error, with its place, values, object and calls.
        diagnostics: Diagnostics,
    },
    /// The semantics would go on, but the engine has run out of the named resource.
    #[error("the run needs more {0} than it can have")]
    Exhausted(&'static str),
    /// Something has happened that simref should have ruled out. This is a bug in simref.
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
    /// The error for an outcome, or `None` if the run was completed or was stopped by its sink.
    pub(crate) fn from_outcome(outcome: &Outcome, program: &Program) -> Option<Self> {
        let tool = |cause: &str, fix: &str| Self::Tool { cause: cause.into(), fix: fix.into() };
        Some(match outcome.halt.as_deref()? {
            Halt::Stuck(stuck) => Self::Stuck {
                kind: stuck.kind,
                diagnostics: program.diagnostics(stuck.diagnostic(program)),
            },
            Halt::Exhausted(what) => Self::Exhausted(what),
            Halt::TooDeep(rule) => tool(
                &format!("the derivation is too deep for the engine `rules`, at [{rule}]"),
                "check that the rule's premises are smaller than its conclusion, or spend fuel",
            ),
            Halt::Impossible(what) => Self::Impossible(what),
            Halt::SumMayOverflow => Self::Impossible("the VM has not run a large sum again"),
            Halt::Refused(diagnostic) => Self::Refused(program.diagnostics((**diagnostic).clone())),
            Halt::Unavailable(missing) => tool(&missing.cause, &missing.fix),
            Halt::Crashed(message) => tool(
                message,
                "check that `java` is version 9 or later; \
                 if it is, please report this, with the model",
            ),
            Halt::Stopped => return None,
        })
    }

    /// The error as data, if the run is stuck.
    pub fn message(&self) -> Option<Message> {
        let Self::Stuck { diagnostics, .. } = self else { return None };
        diagnostics.iter().next()
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Stuck { diagnostics, .. } => Self::Stuck(diagnostics),
            RunError::Exhausted(_) => {
                Self::cannot_proceed(error, "create fewer objects, or recurse less deeply")
            }
            RunError::Refused(diagnostics) => Self::Rejected(diagnostics),
            RunError::Tool { cause, fix } => Self::CannotProceed { cause, fix },
            RunError::Impossible(_) => {
                Self::cannot_proceed(error, "please report it, with the model")
            }
        }
    }
}
