//! Defines the errors that can be found in a derivation that someone has typed.

use crate::source::Problem;

/// An error in a typed derivation. The variant's name is its error code. Unless a variant says
/// otherwise, its string is the name of a rule and its number is the line of a premise.
#[derive(Clone, Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum AnswerError {
    /// The text cannot be parsed. The fields are the cause and the fix.
    #[error("{0}\n{1}")]
    Unreadable(String, &'static str),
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
    #[error(
        "[{0}] needs another premise in the place of line {1}\ncompare that line with the rule"
    )]
    WrongPremise(String, usize),
    #[error(
        "[{0}] needs line {1} to start in another state or environment\nsee in the rule which one that premise starts in"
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
    #[error("a condition of [{0}] fails\nif no rule applies, the result is `stuck`")]
    FailedCondition(String),
    /// The step is about the wrong phrase or state. The fields are the cause and the fix.
    #[error("{0}\n{1}")]
    WrongGoal(&'static str, &'static str),
}

impl Problem for AnswerError {}

impl AnswerError {
    /// The error for the name of a state that the file does not define.
    pub fn undefined(state: &str) -> Self {
        let fix = "define it on a line of its own, as in `e1 = [x |-> 2]`";
        Self::Unreadable(format!("`{state}` is not defined"), fix)
    }
}
