//! The reasons for which a goal gets no derivation.

use crate::derivation::Value;
use crate::rules::run::evaluator::UndefinedCall;
use crate::source::Span;

/// A result, or the reason that there is none.
pub type Derived<T> = Result<T, Box<NoDerivation>>;

/// Why a goal has no derivation, or why none was found.
pub enum NoDerivation {
    /// No rule applies.
    Stuck(StuckGoal),
    /// The judgement is deterministic, and gives these arguments, which are not those of the goal.
    OtherResult { judgement: usize, arguments: Vec<Value> },
    /// The fuel has run out at this place in the program.
    OutOfFuel(Span),
    /// A sequence has come back to this configuration after so many steps.
    Cycle { configuration: Value, steps: u64 },
    /// The rule with this index repeats a goal for ever, or nests too deeply.
    Endless(usize),
    /// A search has used all its steps. It has found that no derivation is as low as `depth`.
    OutOfDepth { depth: usize },
    /// A run has more configurations than can be explored.
    TooManyConfigurations,
    /// The line at this place in the rules needs a value that nothing determines.
    Undecided(Span),
    /// The judgement with this index cannot be searched, and some of its inputs are unknown.
    NeedsInputs(usize),
    /// An int is too large to be exact.
    Overflow,
    /// A value does not fit in memory.
    TooLarge,
    /// The event sink has seen enough.
    Stopped,
}

impl NoDerivation {
    /// Whether the goal is known to have no derivation, as opposed to one having been out of reach.
    pub fn is_definite(&self) -> bool {
        matches!(self, Self::Stuck(_) | Self::OtherResult { .. } | Self::Cycle { .. })
    }
}

/// A goal to which no rule applies.
pub struct StuckGoal {
    pub judgement: usize,
    /// Its arguments, in which an output may be a logic variable.
    pub arguments: Vec<Value>,
    /// The rule that has got furthest and its line that fails, if any rule has matched the goal.
    pub failed_line: Option<(usize, Span)>,
    /// The value that does not match a pattern of that line, if that is why it fails.
    pub misfit: Option<Value>,
    /// The arguments with which the same inputs do have a derivation, if the outputs are to blame.
    pub other_result: Option<Vec<Value>>,
    /// The way to be stuck that an `else` names, and the values that it reports.
    pub kind: Option<&'static str>,
    pub culprits: Vec<Value>,
    /// The call of a function that has made the line fail, if one has.
    pub call: Option<Box<UndefinedCall>>,
    /// The place in the program.
    pub place: Span,
    /// In a sequence, the configuration that has no step, and how many steps have led to it.
    pub after_steps: Option<(Value, u64)>,
}
