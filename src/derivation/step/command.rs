//! The commands, their names and keys, and the reasons for refusing one.

use crate::source::{closest, excerpt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Move(Motion),
    Show(Page),
    Quit,
}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    State,
    Explanation,
    Help,
}

/// Each verb's word, key, other key and meaning.
const VERBS: [(Verb, &str, &str, &str, &str); 13] = [
    (Verb::Move(Motion::In), "in", "i", "→", "take one step, into a premise or a call"),
    (Verb::Move(Motion::Over), "over", "n", "↓", "take one step, over premises or a call"),
    (Verb::Move(Motion::Out), "out", "o", "", "go on to the enclosing conclusion, or the caller"),
    (Verb::Move(Motion::Back), "back", "b", "←", "take one step back"),
    (Verb::Move(Motion::BackOver), "back-over", "p", "↑", "step back over premises or a call"),
    (Verb::Move(Motion::First), "first", "g", "Home", "go to the first step"),
    (Verb::Move(Motion::Last), "last", "G", "End", "go to the last step"),
    (Verb::Move(Motion::Line), "line", "l", "", "run to a line: `line 12`, `line lib.model:3`"),
    (Verb::Move(Motion::Rule), "rule", "r", "", "run to the next use of a rule: `rule plus`"),
    (Verb::Show(Page::State), "state", "s", "", "show the whole state"),
    (Verb::Show(Page::Explanation), "explain", "e", "", "show the rule or the code, and the path"),
    (Verb::Show(Page::Help), "help", "h", "?", "show this list"),
    (Verb::Quit, "quit", "q", "", "leave"),
];

impl Verb {
    /// By its word or its key.
    pub fn named(name: &str) -> Option<Self> {
        let known =
            VERBS.iter().find(|(_, word, key, other, _)| [word, key, other].contains(&&name));
        known.filter(|_| !name.is_empty()).map(|(verb, ..)| *verb)
    }
}

impl Motion {
    pub fn has_target(self) -> bool {
        matches!(self, Self::Line | Self::Rule)
    }
}

pub fn help() -> Vec<String> {
    let row = |(_, word, key, other, meaning)| format!("{word:<10}{key} {other:<5} {meaning}");
    VERBS.map(row).into()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    pub verb: Verb,
    pub count: usize,
    /// The line or the rule to run to.
    pub target: String,
}

/// Why a command does not move.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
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

fn advice(near: Option<&str>, otherwise: &str) -> String {
    near.map_or(otherwise.to_owned(), |near| format!("did you mean `{near}`?"))
}

impl Command {
    /// A count may stand before any verb, and after one that takes no target.
    pub fn parse(line: &str) -> Result<Self, Refusal> {
        let line = line.trim();
        let rest = line.trim_start_matches(|c: char| c.is_ascii_digit());
        let mut count = &line[..line.len() - rest.len()];
        let (word, mut target) = first_word(rest);
        let mut verb = Verb::named(word).ok_or_else(|| {
            let near = closest(word, VERBS.map(|(_, word, ..)| word));
            Refusal::UnknownCommand(if word.is_empty() { line } else { word }.to_owned(), near)
        })?;
        if let (Verb::Move(Motion::Back), ("over", rest)) = (verb, first_word(target)) {
            (verb, target) = (Verb::Move(Motion::BackOver), rest);
        }
        if !target.is_empty() && !matches!(verb, Verb::Move(motion) if motion.has_target()) {
            count = if count.is_empty() { target } else { line };
        }
        let number = if count.is_empty() { Some(1) } else { count.parse().ok() };
        let count = number.filter(|&n| n > 0).ok_or_else(|| Refusal::BadCount(count.to_owned()))?;
        Ok(Self { verb, count, target: target.to_owned() })
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}
