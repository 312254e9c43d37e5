//! What a comparison finds.

use serde::{Deserialize, Serialize};

use crate::oracle::{Cause, ExpectedParse};
use crate::source::excerpt;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Divergence {
    /// What they disagree on.
    pub subject: String,
    /// Each engine or other account by name, and what it says.
    pub sides: [(String, String); 2],
    /// What a simpler program must keep, to count as showing the same fault.
    pub class: String,
    /// What the front end has misread.
    pub claim: Option<ExpectedParse>,
    /// Not if the evidence is that the generator made this very program.
    pub shrinks: bool,
    /// Whether the program is one that must be rejected.
    pub is_spoilt: bool,
    /// Divergences of two families show two faults: a crash is no wrong result.
    pub family: String,
    pub causes: Vec<Cause>,
    /// Lines to show below the sides.
    pub details: String,
}

impl Divergence {
    /// What an engine does, at the end of a class, if it never ends.
    pub const HANGS: &str = "hangs";

    pub fn new(
        subject: impl Into<String>,
        sides: [(&str, &str); 2],
        class: impl Into<String>,
    ) -> Box<Self> {
        let sides = sides.map(|(name, says)| (name.to_owned(), says.to_owned()));
        let class = class.into();
        Box::new(Self {
            subject: subject.into(),
            sides,
            family: class.clone(),
            class,
            claim: None,
            shrinks: true,
            is_spoilt: false,
            causes: Vec::new(),
            details: String::new(),
        })
    }

    /// How `found` differs from what was meant, unless it holds that reading.
    pub fn of_readings(meant: &ExpectedParse, found: &[ExpectedParse]) -> Option<Box<Self>> {
        let rivals: Vec<_> = found.iter().filter(|other| other.is_of(&meant.phrase)).collect();
        if rivals.iter().any(|other| other.meaning == meant.meaning) {
            return None;
        }
        let read = rivals.first().map_or("no such phrase", |other| &other.meaning);
        let sides = [("generator", &*meant.meaning), ("checker", read)];
        let subject = format!("the reading of `{}`", excerpt(&meant.phrase));
        let mut divergence = Self::new(subject, sides, format!("reads {read}"));
        divergence.claim = Some(meant.clone());
        // A smaller program lacks most phrases, and that shows nothing.
        Some(divergence.shrinking_if(!rivals.is_empty()))
    }

    pub fn shrinking_if(mut self: Box<Self>, shrinks: bool) -> Box<Self> {
        self.shrinks = shrinks;
        self
    }

    pub fn is_hang(&self) -> bool {
        self.family.ends_with(Self::HANGS)
    }

    /// The position of the engine that parts from the first, or 0 if the fault is in the first, or
    /// in what all of them share.
    pub fn rival(&self, engines: &[&str]) -> usize {
        let [first, second] = [0, 1].map(|at| self.sides[at].0.as_str());
        engines.iter().rposition(|name| *name == second && engines[0] == first).unwrap_or(0)
    }
}

impl std::fmt::Display for Divergence {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let width = self.sides.iter().map(|(engine, _)| engine.len() + 1).max().unwrap_or(0);
        write!(f, "  {}", self.subject)?;
        self.sides.iter().try_for_each(|(engine, says)| {
            write!(f, "\n    {:width$} {says}", format!("{engine}:"))
        })?;
        self.details.lines().try_for_each(|line| write!(f, "\n{line}"))?;
        self.causes.iter().try_for_each(|cause| write!(f, "\n  this fits {cause}"))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fairness {
    pub report: String,
    /// The least error that would be found in half of all tries, whichever tested probability had it.
    pub least_bias: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Verdict {
    /// With the kind, if both are stuck.
    Agreed(Option<String>),
    /// Over many runs, its own draws have shown no bias.
    Fair(Fairness),
    /// By both checkers.
    Rejected,
    Undefined(String),
    Inconclusive(String),
    Diverged(Box<Divergence>),
}

impl Verdict {
    /// Why a run is inconclusive, and is not counted, if the campaign's time ends it.
    pub const CUT_SHORT: &str = "was cut short by `--time`";

    pub fn is_cut_short(&self) -> bool {
        matches!(self, Self::Inconclusive(why) if why.ends_with(Self::CUT_SHORT))
    }

    /// The graver of two verdicts on one program.
    pub fn and(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Agreed(_), _)
            | (Self::Undefined(_) | Self::Inconclusive(_), Self::Diverged(_)) => other,
            _ => self,
        }
    }
}
