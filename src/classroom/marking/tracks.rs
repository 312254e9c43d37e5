//! Runs a step's rule on each reading of its inputs and of its premises' outputs.
//!
//! After a mistake, a student either carries the wrong value on or, if it was a slip of the pen, goes on
//! with the right one. Both are right in every later step. So wherever a typed value is wrong, the rule
//! is followed along two tracks, and a track is dropped once the step's premises do not fit it.

use super::application::{Pause, StepAttempt};
use super::results::RuleResult;
use crate::derivation::Value;

/// No more tracks than this are followed at once.
const MAX_TRACKS: usize = 4;
/// A track is copied by replaying it, so that is done only within a step's first premises.
const MAX_REPLAYED_PREMISES: usize = 200;

/// The outputs of a step, or `None` if it is stuck.
pub type Outputs = Option<Vec<Value>>;

/// One run of the rules on a step.
pub struct Track<'a> {
    pub attempt: StepAttempt<'a>,
    need: Need,
}

/// What a track needs next.
enum Need {
    Premise(WantedPremise),
    /// It needs nothing more, and has this result.
    Nothing(RuleResult),
}

/// A premise that a rule asks for.
#[derive(Clone)]
pub struct WantedPremise {
    pub judgement: usize,
    pub inputs: Vec<Value>,
    /// Whether it is the next lap of a loop, so that its outputs are the step's own.
    is_lap: bool,
}

/// A function that runs an attempt to its next pause, with the draw that the student means.
pub type Advance<'f, 'a> = &'f mut dyn FnMut(&mut StepAttempt<'a>) -> Pause;

impl From<Pause> for Need {
    fn from(pause: Pause) -> Self {
        match pause {
            Pause::Premise { judgement, inputs, is_lap } => {
                Self::Premise(WantedPremise { judgement, inputs, is_lap })
            }
            Pause::Concluded(outputs) => Self::Nothing(RuleResult::Outputs(outputs)),
            Pause::Failed => Self::Nothing(RuleResult::FailedCondition),
        }
    }
}

impl<'a> Track<'a> {
    pub fn start(mut attempt: StepAttempt<'a>, advance: Advance<'_, 'a>) -> Self {
        let need = advance(&mut attempt).into();
        Self { attempt, need }
    }

    pub fn wanted(&self) -> Option<&WantedPremise> {
        match &self.need {
            Need::Premise(wanted) => Some(wanted),
            Need::Nothing(_) => None,
        }
    }

    /// The rule's result. A track that still needs a premise has none.
    pub fn result(&self) -> &RuleResult {
        match &self.need {
            Need::Nothing(result) => result,
            Need::Premise(_) => &RuleResult::FailedCondition,
        }
    }

    /// Goes on with the outputs of the premise that it needs.
    fn supply(&mut self, outputs: &Outputs, advance: Advance<'_, 'a>) {
        let Some(wanted) = self.wanted() else { return };
        self.need = match outputs {
            None => Need::Nothing(RuleResult::StuckPremise),
            Some(outputs) if outputs.len() != self.attempt.rule_set().arity(wanted.judgement).1 => {
                Need::Nothing(RuleResult::FailedCondition)
            }
            Some(outputs) if wanted.is_lap => Need::Nothing(RuleResult::Outputs(outputs.clone())),
            Some(outputs) => {
                self.attempt.supply(outputs.clone());
                advance(&mut self.attempt).into()
            }
        };
    }
}

/// The tracks of one step. There is at least one, and the first keeps closest to what is typed.
pub struct Tracks<'a>(pub Vec<Track<'a>>);

impl<'a> Tracks<'a> {
    pub fn first(&self) -> &Track<'a> {
        &self.0[0]
    }

    /// Drops the tracks that do not fit, unless none does.
    pub fn prefer(&mut self, fits: impl FnMut(&Track<'a>) -> bool) {
        if self.0.len() > 1 {
            let mut fitting = Vec::from_iter(self.0.iter().map(fits)).into_iter();
            if fitting.as_slice().contains(&true) {
                self.0.retain(|_| fitting.next().unwrap_or(false));
            }
        }
    }

    /// Gives every track the outputs that a premise claims, and adds tracks for the `corrected` ones.
    pub fn supply(
        &mut self,
        claimed: &Outputs,
        corrected: Option<&Outputs>,
        advance: Advance<'_, 'a>,
    ) {
        self.0.retain(|track| track.wanted().is_some());
        let mut copies = Vec::new();
        if let Some(corrected) = corrected {
            for track in self.0.iter().take(MAX_TRACKS - self.0.len()) {
                if track.attempt.premise_count() <= MAX_REPLAYED_PREMISES {
                    let (attempt, pause) = track.attempt.replayed();
                    let mut copy = Track { attempt, need: pause.into() };
                    copy.supply(corrected, advance);
                    copies.push(copy);
                }
            }
        }
        for track in &mut self.0 {
            track.supply(claimed, advance);
        }
        self.0.extend(copies);
    }
}
