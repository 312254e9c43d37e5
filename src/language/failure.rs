//! The ways in which a command fails, and the exit status of each.

use std::io;

use annotate_snippets::Level;

use crate::oracle::Unavailable;
use crate::source::{Diagnostics, LoadError, ReadError, titled};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Rejected(Diagnostics),
    #[error("{0}")]
    Stuck(Diagnostics),
    /// The divergence has been shown.
    #[error("the engines disagree")]
    Disagreement,
    /// Bad usage, or a file, a tool or a resource that could not be had.
    #[error("{cause}")]
    Unable { cause: String, fix: String },
    /// Whoever reads our output has had enough.
    #[error("the pipe is closed")]
    ClosedPipe,
    /// Everything has been said already.
    #[error("exit status {0}")]
    AlreadyReported(u8),
    /// With something more to say after it.
    #[error("{0}")]
    Noted(Box<Failure>, String),
}

impl Failure {
    pub fn unable(cause: impl ToString, fix: impl Into<String>) -> Self {
        Self::Unable { cause: cause.to_string(), fix: fix.into() }
    }

    pub fn exhausted(what: &str, fix: &str) -> Self {
        Self::unable(format!("the run needs more {what} than it can have"), fix)
    }

    /// The refusal to do something with a lone phrase that has variables, or is a statement.
    pub fn needs_whole_program() -> Self {
        let fix = "use `eval` or `trace`, with the reference and the usual format; or write a whole program";
        Self::unable("a phrase in a given state can only be derived by the rules", fix)
    }

    /// The refusal to run someone's own rules on an engine that does not read rules.
    pub fn rules_need_their_engine() -> Self {
        let fix = "choose the engine `rules`, or leave the engine out";
        Self::unable("only the engine `rules` can run `--rules`", fix)
    }

    pub fn of_input(error: ReadError) -> Self {
        Self::unable(format!("cannot read the input: {error}"), error.fix())
    }

    pub fn note(self, note: impl Into<String>) -> Self {
        Self::Noted(Box::new(self), note.into())
    }

    pub fn writing(target: &str, error: &io::Error) -> Self {
        let fix = match error.kind() {
            io::ErrorKind::BrokenPipe => return Self::ClosedPipe,
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "free some space, or write less"
            }
            io::ErrorKind::NotFound => "create its folder first",
            _ => "check the path and its permissions",
        };
        Self::unable(format!("cannot write to {target}: {error}"), fix)
    }

    /// What went wrong, and how to mend it. It is empty if there is nothing more to say.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Self::Rejected(all) | Self::Stuck(all) => all.paragraph(colour),
            Self::Unable { cause, fix } => {
                titled(Level::ERROR, cause, colour) + &titled(Level::HELP, fix, colour)
            }
            Self::Noted(failure, text) => {
                failure.render(colour) + &titled(Level::NOTE, text, colour)
            }
            Self::Disagreement | Self::ClosedPipe | Self::AlreadyReported(_) => String::new(),
        }
    }

    pub fn status(&self) -> u8 {
        match self {
            Self::ClosedPipe => 0,
            Self::Rejected(_) => 1,
            Self::Unable { .. } => 2,
            Self::Stuck(_) => 3,
            Self::Disagreement => 4,
            Self::AlreadyReported(status) => *status,
            Self::Noted(failure, _) => failure.status(),
        }
    }
}

/// An error of standard output. A file's goes through [`Failure::writing`], which names it.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::writing("standard output", &error)
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Rejected(diagnostics) => Self::Rejected(diagnostics),
            LoadError::Unreadable { ref cause, .. } => Self::unable(&error, cause.fix()),
        }
    }
}

impl From<Unavailable> for Failure {
    fn from(Unavailable { cause, fix }: Unavailable) -> Self {
        Self::Unable { cause, fix }
    }
}
