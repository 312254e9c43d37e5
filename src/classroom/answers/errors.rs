//! Defines the errors that can be found in a derivation that someone has typed.

use crate::source::{Diagnostic, Problem, Span, closest, excerpt};

/// An error in a typed derivation. The variant's name is its error code. Unless a variant says
/// otherwise, its string is the name of a rule and its number is the line of a premise.
#[derive(Clone, Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum AnswerError {
    /// The text cannot be parsed. The fields are the cause and the fix.
    #[error("{0}\n{1}")]
    Unreadable(String, &'static str),
    /// Strict marking needs an environment that a step leaves out.
    #[error(
        "this step leaves out its environment\nwrite it before the state, or define a name for it"
    )]
    MissingEnvironment,
    /// A file that names no language is not one of the default language, but fits another.
    #[error(
        "this reads as {other}, but the file names no language, and so was marked as {own}\nmake its first line `derivation 1 for {key}`, or mark it with `--lang {key}`"
    )]
    OtherLanguage { own: &'static str, other: &'static str, key: &'static str },
    /// A `?` is left. The field says what it stands for.
    #[error("{0} is not filled in\nreplace each `?`")]
    Unfinished(&'static str),
    #[error("there is no rule [{0}]\n`simref rules` lists them")]
    UnknownRule(String),
    #[error("[{0}] does not apply here\nread the rule with `simref rules {0}`, and choose another")]
    WrongRule(String),
    /// The second field describes the result that the step claims.
    #[error("[{0}] does not give {1}\nwork it out again from this step's own premises")]
    WrongResult(String, String),
    /// The result is a sequence, such as code. The number counts its elements from 1.
    #[error(
        "[{0}] gives another sequence, which first differs from this one at element {1}\nwork it out again from there"
    )]
    #[strum(serialize = "wrong-result")]
    WrongElement(String, usize),
    #[error(
        "[{0}] needs another premise in the place of line {1}\ncompare that line with the rule"
    )]
    WrongPremise(String, usize),
    /// This stands at the premise, and its number is the line of the step that has the premise.
    #[error(
        "this premise of [{0}] on line {1} starts in the wrong state or environment\nsee in the rule which one it starts in"
    )]
    WrongState(String, usize),
    #[error(
        "[{0}] needs line {1} as an earlier premise\nput the premises in the order that the rule has them"
    )]
    MisplacedPremise(String, usize),
    #[error(
        "[{0}] needs line {1} to have another result\ncompare that line with the rule, or choose another rule"
    )]
    #[strum(serialize = "wrong-premise")]
    WrongPremiseResult(String, usize),
    /// A step of a sequence is wrong. The fields are the cause and the fix.
    #[error("{0}\n{1}")]
    #[strum(serialize = "wrong-result")]
    WrongStep(String, &'static str),
    #[error("[{0}] needs a premise that is missing\nadd a step for this line of the rule")]
    MissingPremise(String),
    #[error(
        "[{0}] has no premise for line {1}\nremove that step, or move it to the step that needs it"
    )]
    ExtraPremise(String, usize),
    #[error(
        "a condition of [{0}] fails\nchoose the rule whose conditions hold; if there is none, the result is `stuck`"
    )]
    FailedCondition(String),
    /// The step is about the wrong phrase or state. The fields are the cause and the fix.
    #[error("{0}\n{1}")]
    WrongGoal(&'static str, &'static str),
}

impl Problem for AnswerError {}

impl AnswerError {
    pub fn unreadable(cause: &str, fix: &'static str) -> Self {
        Self::Unreadable(cause.to_owned(), fix)
    }

    /// Whether an error is only that something has not been filled in.
    pub fn is_unfinished(error: &Diagnostic) -> bool {
        error.code == Self::Unfinished("").as_ref()
    }

    /// The error for a rule's name that is none of `names`.
    pub fn unknown_rule(name: &str, names: &[&str], span: Span) -> Diagnostic {
        // One who writes `while` probably means a rule such as `while-true`.
        let prefix = name.to_lowercase() + "-";
        let family =
            names.iter().copied().filter(|other| other.to_lowercase().starts_with(&prefix));
        let meant =
            family.min_by_key(|other| other.len()).or_else(|| closest(name, names.iter().copied()));
        Self::UnknownRule(excerpt(name)).at(span).did_you_mean(meant)
    }

    pub fn defined_twice(name: &str) -> Self {
        let cause = format!("`{}` is defined twice", excerpt(name));
        Self::Unreadable(cause, "give each value a name of its own")
    }

    pub fn endless_definition() -> Self {
        Self::unreadable("a name is defined by itself, or is far too long", "check its definition")
    }

    /// The error for the name of a state that the file does not define.
    pub fn undefined(state: &str) -> Self {
        let fix = "define it on a line of its own, with `=` and a value such as [x |-> 2]";
        Self::Unreadable(format!("`{}` is not defined", excerpt(state)), fix)
    }
}
