//! The errors that a rules file can have.

use crate::source::{Diagnostic, Problem, Span};

/// The result of a check that stops at its first error.
pub type Checked<T = ()> = Result<T, Box<Diagnostic>>;

/// An error in a rules file. The variant's name in kebab case is its released code.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum RuleError {
    /// Holds what was expected, and how to fix the text.
    #[error("expected {0} here\n{1}")]
    RuleSyntax(String, &'static str),
    /// Holds the name of the language.
    #[error(
        "this is not a file of rules for {0}\n\
         start the file with `rules 2 for {0}` or `rules 2 amending {0}`; a new language starts with `rules 2 for NAME`"
    )]
    WrongRules(String),
    #[error(
        "`{0}` has no value yet\nbind it first: in the conclusion's left side, or in a line above"
    )]
    UnboundName(String),
    /// Holds the kind of thing that is missing, and its name.
    #[error("there is no {0} `{1}`\ndeclare it, or mend its name")]
    Undeclared(&'static str, String),
    #[error("`{0}` is declared twice\nrename one, or give a rule its other case after `or`")]
    DeclaredTwice(String),
    #[error("this is {found}, where {wanted} is needed\ncheck the letter: each has its own sort")]
    WrongSort { found: String, wanted: String },
    #[error(
        "[{0}] and [{1}] can both apply\n\
         give them the same lines up to a pattern or a condition that only one can pass"
    )]
    OverlappingRules(String, String),
    #[error("no rule of this judgement applies to {0}\nadd one")]
    PhraseWithoutRule(String),
    #[error(
        "this can fail, and no other rule takes over\n\
         add a rule for the other case, or say how the run is stuck with `else`"
    )]
    UnhandledCase,
    #[error(
        "`{phrase}` has two readings: `{first}` and `{second}`\n\
         put the forms on different levels with `>`, or end a form with `left` or `right`"
    )]
    AmbiguousGrammar { phrase: String, first: String, second: String },
    /// Holds the name of a sort whose every alternative contains the sort again.
    #[error(
        "no phrase of the sort `{0}` ever ends\ngive it an alternative that does not contain `{0}`"
    )]
    EndlessSort(String),
    /// Holds what cannot be done here, and how to fix the file.
    #[error("{0}\n{1}")]
    Unsupported(String, &'static str),
    /// The file lacks or changes something that simref relies on, as the text describes.
    #[error("{0}\nstart from the file that `simref rules --format source` prints")]
    UnlikeLanguage(String),
}

impl Problem for RuleError {}

impl RuleError {
    /// Fails with this error at `span`.
    pub fn refuse<T>(self, span: Span) -> Checked<T> {
        Err(Box::new(self.at(span)))
    }
}

/// Fails with a syntax error that says `what` was expected, and how to `fix` it.
pub fn expected<T>(what: &str, fix: &'static str, span: Span) -> Checked<T> {
    RuleError::RuleSyntax(what.to_owned(), fix).refuse(span)
}
