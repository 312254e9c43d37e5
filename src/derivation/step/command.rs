//! Defines and parses the stepper's commands, and the errors for a command that cannot be carried
//! out.

use crate::source::{closest, excerpt};

/// What a command asks the stepper to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Move(Motion),
    Show(TextPage),
    Quit,
}

/// A way to move through a recording. [`VERBS`] says what each one does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    In,
    Over,
    Out,
    Back,
    BackOver,
    First,
    Last,
    Line,
    Rule,
}

/// A page of text that the stepper can show without moving.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextPage {
    State,
    Explanation,
    Help,
}

/// The names of a verb, and its line of help.
struct VerbSpec {
    verb: Verb,
    word: &'static str,
    key: &'static str,
    /// A second key, or the empty string if there is none.
    other_key: &'static str,
    meaning: &'static str,
}

const fn spec(
    verb: Verb,
    word: &'static str,
    key: &'static str,
    other_key: &'static str,
    meaning: &'static str,
) -> VerbSpec {
    VerbSpec { verb, word, key, other_key, meaning }
}

/// Every verb, in the order of the help page.
const VERBS: [VerbSpec; 13] = [
    spec(Verb::Move(Motion::In), "in", "i", "→", "take one step, into a premise or a call"),
    spec(Verb::Move(Motion::Over), "over", "n", "↓", "take one step, over premises or a call"),
    spec(
        Verb::Move(Motion::Out),
        "out",
        "o",
        "",
        "go on to the enclosing conclusion, or the caller",
    ),
    spec(Verb::Move(Motion::Back), "back", "b", "←", "take one step back"),
    spec(Verb::Move(Motion::BackOver), "back-over", "p", "↑", "step back over premises or a call"),
    spec(Verb::Move(Motion::First), "first", "g", "Home", "go to the first step"),
    spec(Verb::Move(Motion::Last), "last", "G", "End", "go to the last step"),
    spec(Verb::Move(Motion::Line), "line", "l", "", "run to a line: `line 12`, `line lib.model:3`"),
    spec(Verb::Move(Motion::Rule), "rule", "r", "", "run to the next use of a rule: `rule plus`"),
    spec(Verb::Show(TextPage::State), "state", "s", "", "show the whole state"),
    spec(
        Verb::Show(TextPage::Explanation),
        "explain",
        "e",
        "",
        "show the rule or the code, and the path",
    ),
    spec(Verb::Show(TextPage::Help), "help", "h", "?", "show this list"),
    spec(Verb::Quit, "quit", "q", "", "leave"),
];

impl Verb {
    /// Finds the verb with this word or key, or returns `None` if there is none.
    pub fn named(name: &str) -> Option<Self> {
        if name.is_empty() {
            return None;
        }
        let found = VERBS.iter().find(|spec| [spec.word, spec.key, spec.other_key].contains(&name));
        found.map(|spec| spec.verb)
    }
}

impl Motion {
    /// Whether the motion needs a line or a rule to run to.
    pub fn has_target(self) -> bool {
        matches!(self, Self::Line | Self::Rule)
    }
}

/// Returns the lines of the help page.
pub fn help() -> Vec<String> {
    let row = |VerbSpec { word, key, other_key, meaning, .. }| {
        format!("{word:<10}{key} {other_key:<5} {meaning}")
    };
    VERBS.map(row).into()
}

/// A parsed line of input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StepperCommand {
    pub verb: Verb,
    /// How many times to repeat a motion.
    pub count: usize,
    /// The line or the rule to run to.
    pub target: String,
}

/// Why a command cannot be carried out.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum CommandError {
    #[error("there is no command `{}`; {}", excerpt(.0), advice(*.1, "`help` lists them"))]
    UnknownCommand(String, Option<&'static str>),
    #[error("`{}` is no count; write a number from 1, as in `over 3`", excerpt(.0))]
    BadCount(String),
    #[error("say which line, by its number from 1, as in `line 12`")]
    BadLine,
    #[error("say which rule, by its name, as in `rule plus`")]
    NoRule,
    #[error("there is no rule `{}`; {}", excerpt(.0), advice(.1.as_deref(), "`simref rules` lists them, for each `--lang`"))]
    UnknownRule(String, Option<String>),
    #[error("{0} is never reached")]
    NeverReached(String),
    #[error("{0} is not reached in what was recorded, which is only part of the run")]
    NotRecorded(String),
    #[error("{0} is not reached after this step; the last time was step {1}")]
    Passed(String, usize),
    #[error("this is the first step")]
    AtFirst,
    #[error("this is the last step")]
    AtLast,
}

fn advice(suggestion: Option<&str>, otherwise: &str) -> String {
    suggestion.map_or(otherwise.to_owned(), |suggestion| format!("did you mean `{suggestion}`?"))
}

impl StepperCommand {
    /// Parses a line. A count may stand before any verb, or after a verb that takes no target.
    pub fn parse(line: &str) -> Result<Self, CommandError> {
        let line = line.trim();
        let rest = line.trim_start_matches(|c: char| c.is_ascii_digit());
        let mut count = &line[..line.len() - rest.len()];
        let (word, mut target) = first_word(rest);
        let mut verb = Verb::named(word).ok_or_else(|| {
            let suggestion = closest(word, VERBS.map(|spec| spec.word));
            CommandError::UnknownCommand(
                if word.is_empty() { line } else { word }.to_owned(),
                suggestion,
            )
        })?;
        if let (Verb::Move(Motion::Back), ("over", rest)) = (verb, first_word(target)) {
            verb = Verb::Move(Motion::BackOver);
            target = rest;
        }
        if !target.is_empty() && !matches!(verb, Verb::Move(motion) if motion.has_target()) {
            // With a count on both sides of the verb, the whole line is reported as a bad count.
            count = if count.is_empty() { target } else { line };
        }
        let number = if count.is_empty() { Some(1) } else { count.parse().ok() };
        let count =
            number.filter(|&n| n > 0).ok_or_else(|| CommandError::BadCount(count.to_owned()))?;
        Ok(Self { verb, count, target: target.to_owned() })
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}
