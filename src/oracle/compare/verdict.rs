//! Defines the results of comparing engines on a program.

use serde::{Deserialize, Serialize};

use crate::oracle::{Cause, ExpectedParse};
use crate::source::excerpt;

/// A way in which an engine is plainly at fault, whatever the other engines do.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::IntoStaticStr,
)]
pub enum FailureKind {
    #[strum(serialize = "crashed")]
    Crashed,
    /// It had not ended when its time was up.
    #[strum(serialize = "hangs")]
    Hangs,
    /// Its rules have been seen to go on without end.
    #[strum(serialize = "never ends")]
    NeverEnds,
    #[strum(serialize = "printed garbage")]
    PrintedGarbage,
    /// Its checker has accepted a program with a static error.
    #[strum(serialize = "accepts it")]
    Accepts,
}

/// A disagreement between two engines, or between simref and an independent check of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Divergence {
    /// What the two sides disagree on.
    pub subject: String,
    /// The name of each side, and what it says.
    pub sides: [(String, String); 2],
    /// A key that a simpler program's divergence must share, to count as showing the same fault.
    pub class: String,
    /// The parse that the front end has failed to produce, if that is the divergence.
    pub expected_parse: Option<ExpectedParse>,
    /// Whether the program can be shrunk. It cannot if the only evidence is that the generator made
    /// this very program.
    pub can_shrink: bool,
    /// Whether the program is invalid on purpose, and should have been rejected.
    pub is_invalid_program: bool,
    /// A coarser key than `class`. Divergences of different families show different faults, as a
    /// crash and a wrong result do.
    pub family: String,
    /// How an engine has failed, if that is the divergence.
    pub failure: Option<FailureKind>,
    /// The known differences between implementations that could explain the divergence.
    pub causes: Vec<Cause>,
    /// Further lines to print below the sides.
    pub details: String,
}

impl Divergence {
    /// A divergence that can be shrunk, and whose family is its class.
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
            expected_parse: None,
            can_shrink: true,
            is_invalid_program: false,
            failure: None,
            causes: Vec::new(),
            details: String::new(),
        })
    }

    /// Compares an expected parse with those that the front end has `found`. Returns `None` if it
    /// is among them.
    pub fn of_parses(expected: &ExpectedParse, found: &[ExpectedParse]) -> Option<Box<Self>> {
        let same_phrase: Vec<_> =
            found.iter().filter(|other| other.is_about(&expected.phrase)).collect();
        if same_phrase.iter().any(|other| other.tree == expected.tree) {
            return None;
        }
        let actual = same_phrase.first().map_or("no such phrase", |other| &other.tree);
        let sides = [("generator", &*expected.tree), ("checker", actual)];
        let subject = format!("the reading of `{}`", excerpt(&expected.phrase));
        let mut divergence = Self::new(subject, sides, format!("reads {actual}"));
        divergence.expected_parse = Some(expected.clone());
        // A missing phrase cannot guide shrinking, since smaller programs lack most phrases anyway.
        Some(divergence.shrinkable_if(!same_phrase.is_empty()))
    }

    /// Sets whether the program can be shrunk.
    pub fn shrinkable_if(mut self: Box<Self>, can_shrink: bool) -> Box<Self> {
        self.can_shrink = can_shrink;
        self
    }

    /// Records that the divergence consists in this failure of an engine.
    pub fn with_failure(mut self: Box<Self>, failure: FailureKind) -> Box<Self> {
        self.failure = Some(failure);
        self
    }

    /// Whether the divergence is that an engine never ends.
    pub fn is_hang(&self) -> bool {
        self.failure == Some(FailureKind::Hangs)
    }

    /// The index in `engines` of the one that disagrees with the first. It is 0 if the fault is in
    /// the first engine, or in code that all of them share.
    pub fn diverging_engine(&self, engines: &[&str]) -> usize {
        let [first, second] = [0, 1].map(|side| self.sides[side].0.as_str());
        engines.iter().rposition(|name| *name == second && engines[0] == first).unwrap_or(0)
    }
}

impl std::fmt::Display for Divergence {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let width = self.sides.iter().map(|(engine, _)| engine.len() + 1).max().unwrap_or(0);
        write!(f, "  {}", self.subject)?;
        for (engine, says) in &self.sides {
            write!(f, "\n    {:width$} {says}", format!("{engine}:"))?;
        }
        for line in self.details.lines() {
            write!(f, "\n{line}")?;
        }
        for cause in &self.causes {
            write!(f, "\n  this fits {cause}")?;
        }
        Ok(())
    }
}

/// The result of a statistical test that has found no bias in a command's random draws.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FrequencyReport {
    /// The frequencies and the power of the test, as text for the user.
    pub report: String,
    /// The smallest error that the test would find at least half the time, whichever tested
    /// probability had it.
    pub detectable_bias: f64,
}

/// The outcome of comparing the engines on one program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Verdict {
    /// The engines agree. If the run is stuck, this holds the way in which it is.
    Agreed(Option<String>),
    /// The command has its own random generator, and many runs have shown no bias.
    FrequenciesAgree(FrequencyReport),
    /// The program is invalid, and both checkers reject it.
    Rejected,
    /// The language leaves the result open, for this reason.
    Undefined(String),
    /// The comparison could not be completed, for this reason.
    Inconclusive(String),
    /// The campaign's deadline has interrupted the comparison, which is then not counted.
    CutShort,
    /// The engines disagree.
    Diverged(Box<Divergence>),
}

impl Verdict {
    /// The reason that is shown to people for [`Self::CutShort`].
    pub const CUT_SHORT: &str = "the command was cut short by `--time`";

    pub fn is_cut_short(&self) -> bool {
        matches!(self, Self::CutShort)
    }

    /// Combines two verdicts on one program, and keeps the more serious.
    pub fn more_serious(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Agreed(_), _)
            | (Self::Undefined(_) | Self::Inconclusive(_) | Self::CutShort, Self::Diverged(_)) => {
                other
            }
            _ => self,
        }
    }
}
