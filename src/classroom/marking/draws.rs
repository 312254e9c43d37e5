//! Finds the random draw that a step of a derivation means.
//!
//! Any draw is right. What a rule makes of a draw never decreases as the draw grows, so the one that
//! the student means can be found by binary search.

use super::application::{Pause, StepAttempt};
use super::context::MarkingContext;
use crate::classroom::answers::overlay::Comparison;
use crate::classroom::answers::step::TypedStep;
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;

impl<'a> MarkingContext<'a> {
    /// Replays an application that has just drawn, with the draw that best fits `step` and its next
    /// premise. It gives `None` if they do not tell which draw is meant.
    pub fn redraw(
        &self,
        application: &StepAttempt<'a>,
        pause: &Pause,
        step: &TypedStep,
        next_premise: Option<&TypedStep>,
    ) -> Option<(StepAttempt<'a>, Pause)> {
        match pause {
            Pause::Concluded(outputs) => {
                let typed = self.file.definitions.value(step.judgement.outputs.first()?).ok()?;
                let view = ValueView::new(self.root, &[], &[]);
                let claimed = view.read(&typed, &outputs[0], &mut Comparison::default());
                Some(redraw_for_result(application, claimed))
            }
            Pause::Premise { .. } => self.redraw_for_premise(application, next_premise?),
            Pause::Failed => None,
        }
    }

    /// Tries each phrase that a draw can choose, in the order of the source, until one is the premise's.
    fn redraw_for_premise(
        &self,
        application: &StepAttempt<'a>,
        premise: &TypedStep,
    ) -> Option<(StepAttempt<'a>, Pause)> {
        let mut candidate = application.redrawn(0);
        loop {
            if let Pause::Premise { inputs, .. } = &candidate.1
                && self.has_phrase(premise, inputs)
            {
                return Some(candidate);
            }
            let start = premise_start(&candidate.1);
            candidate = least_draw(application, |pause| premise_start(pause) > start);
            if premise_start(&candidate.1) <= start {
                return None;
            }
        }
    }
}

/// Replays with the least draw whose result is at least the claimed one.
fn redraw_for_result<'a>(
    application: &StepAttempt<'a>,
    claimed: Value,
) -> (StepAttempt<'a>, Pause) {
    let (replay, mut pause) = least_draw(application, |pause| match (pause, claimed.as_int()) {
        (Pause::Concluded(outputs), Some(n)) => outputs[0].as_int() >= Some(n),
        (Pause::Concluded(outputs), None) => as_number(&outputs[0]) >= as_number(&claimed),
        _ => true,
    });
    // A float is right even if it lies between two that draws can give.
    if let Value::Float(_) = claimed
        && let Pause::Concluded(outputs) = &mut pause
        && let Pause::Concluded(least) = application.redrawn(0).1
        && (as_number(&least[0])..=as_number(&outputs[0])).contains(&as_number(&claimed))
    {
        outputs[0] = claimed;
    }
    (replay, pause)
}

/// Replays with the least draw that is large enough, or with the greatest if none is.
fn least_draw<'a>(
    application: &StepAttempt<'a>,
    is_large_enough: impl Fn(&Pause) -> bool,
) -> (StepAttempt<'a>, Pause) {
    let (mut low, mut high) = (0, u64::MAX);
    while low < high {
        let middle = low + (high - low) / 2;
        if is_large_enough(&application.redrawn(middle).1) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    application.redrawn(low)
}

/// Where the phrase of the premise that is needed starts in the source.
fn premise_start(pause: &Pause) -> Option<u32> {
    let Pause::Premise { inputs, .. } = pause else { return None };
    inputs[0].span().map(|span| span.start)
}

fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Float(x) => Some(*x),
        _ => value.as_int().map(|n| n as f64),
    }
}
