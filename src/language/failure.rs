//! Defines the ways in which a command fails, and the exit status of each.

use std::io;

use annotate_snippets::Level;

use crate::oracle::Unavailable;
use crate::source::{Diagnostics, EngineName, LoadError, ReadError, render_message};

/// The reason that a command did not succeed.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The program has static errors.
    #[error("{0}")]
    Rejected(Diagnostics),
    /// The run is stuck, which is to say that it has a run-time error.
    #[error("{0}")]
    Stuck(Diagnostics),
    /// The engines disagree. The divergence has been printed already.
    #[error("the engines disagree")]
    Disagreement,
    /// The command was used wrongly, or a file, a tool or a resource is not available.
    #[error("{cause}")]
    CannotProceed { cause: String, fix: String },
    /// The reader of the output has closed the pipe, as `head` does.
    #[error("the pipe is closed")]
    ClosedPipe,
    /// The failure has been printed already, and only this exit status remains to be returned.
    #[error("exit status {0}")]
    AlreadyReported(u8),
    /// Another failure, with a note to print after it.
    #[error("{0}")]
    WithNote(Box<Failure>, String),
}

impl Failure {
    /// The failure of a command that cannot do its work, with the cause and how to fix it.
    pub fn cannot_proceed(cause: impl ToString, fix: impl Into<String>) -> Self {
        Self::CannotProceed { cause: cause.to_string(), fix: fix.into() }
    }

    /// The failure of a run that needs more of a resource, such as stack, than it can have.
    pub fn exhausted(resource: &str, fix: &str) -> Self {
        Self::cannot_proceed(format!("the run needs more {resource} than it can have"), fix)
    }

    /// The refusal to do something with a lone phrase that has variables, or is a statement.
    pub fn needs_whole_program() -> Self {
        let fix = "use `eval` or `trace`, with the reference and the usual format; or write a whole program";
        Self::cannot_proceed("a phrase in a given state can only be derived by the rules", fix)
    }

    /// The refusal to run the user's own rules on another engine than the one that reads them.
    pub fn rules_need_engine(engine: EngineName) -> Self {
        let engine = <&str>::from(engine);
        Self::cannot_proceed(
            format!("only the engine `{engine}` can run these `--rules`"),
            format!("choose the engine `{engine}`, or leave the engine out"),
        )
    }

    /// The refusal to run machine rules in a language that has none.
    pub fn no_machine_rules() -> Self {
        Self::cannot_proceed("this language's machine has no rules", "choose another engine")
    }

    /// The failure to read the program's standard input.
    pub fn reading_input(error: ReadError) -> Self {
        Self::cannot_proceed(format!("cannot read the input: {error}"), error.fix())
    }

    /// Adds a note, which is printed after the failure.
    pub fn note(self, note: impl Into<String>) -> Self {
        Self::WithNote(Box::new(self), note.into())
    }

    /// The failure to write to `target`, which is named as a message should show it.
    pub fn writing(target: &str, error: &io::Error) -> Self {
        let fix = match error.kind() {
            io::ErrorKind::BrokenPipe => return Self::ClosedPipe,
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "free some space, or write less"
            }
            io::ErrorKind::NotFound => "create its folder first",
            _ => "check the path and its permissions",
        };
        Self::cannot_proceed(format!("cannot write to {target}: {error}"), fix)
    }

    /// Says what went wrong and how to fix it. The text is empty if there is nothing left to print.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Self::Rejected(diagnostics) | Self::Stuck(diagnostics) => {
                diagnostics.render_paragraph(colour)
            }
            Self::CannotProceed { cause, fix } => {
                render_message(Level::ERROR, cause, colour)
                    + &render_message(Level::HELP, fix, colour)
            }
            Self::WithNote(failure, text) => {
                failure.render(colour) + &render_message(Level::NOTE, text, colour)
            }
            Self::Disagreement | Self::ClosedPipe | Self::AlreadyReported(_) => String::new(),
        }
    }

    /// The exit status of the process.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::ClosedPipe => 0,
            Self::Rejected(_) => 1,
            Self::CannotProceed { .. } => 2,
            Self::Stuck(_) => 3,
            Self::Disagreement => 4,
            Self::AlreadyReported(status) => *status,
            Self::WithNote(failure, _) => failure.exit_status(),
        }
    }
}

/// Treats an I/O error as one of standard output. For a file use [`Failure::writing`], which names
/// it.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::writing("standard output", &error)
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Rejected(diagnostics) => Self::Rejected(diagnostics),
            LoadError::Unreadable { ref cause, .. } => Self::cannot_proceed(&error, cause.fix()),
        }
    }
}

impl From<Unavailable> for Failure {
    fn from(Unavailable { cause, fix }: Unavailable) -> Self {
        Self::CannotProceed { cause, fix }
    }
}
