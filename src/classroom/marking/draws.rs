//! Which draw a step of a derivation means.

use super::attempt::{Attempt, Need};
use super::submission::Marking;
use crate::classroom::answers::phrases::Phrases;
use crate::classroom::answers::sheet::Step;
use crate::classroom::answers::views::{Fit, Views};
use crate::derivation::Value;

impl<'a> Marking<'a> {
    /// Any draw is right. What it leads to only grows with it, so the one that was meant is found by halving.
    pub fn draw(
        &self,
        own: (Attempt<'a>, Need),
        step: &Step,
        premise: Option<&Step>,
    ) -> (Attempt<'a>, Need) {
        let number = |v: &Value| {
            if let Value::Float(x) = v { Some(*x) } else { v.as_int().map(|n| n as f64) }
        };
        let first = |is_far_enough: &dyn Fn(&Need) -> bool| {
            let (mut low, mut high) = (0, u64::MAX);
            while low < high {
                let middle = low + (high - low) / 2;
                (low, high) = if is_far_enough(&own.0.redrawn(middle).1) {
                    (low, middle)
                } else {
                    (middle + 1, high)
                };
            }
            own.0.redrawn(low)
        };
        let place = |need: &Need| {
            if let Need::Premise(_, inputs, _) = need {
                inputs[0].span().map(|span| span.start)
            } else {
                None
            }
        };
        match (
            &own.1,
            premise,
            step.outputs.first().map(|field| self.sheet.definitions.value(field)),
        ) {
            (Need::Conclusion(outputs), _, Some(Ok(written))) => {
                let claimed = Views::new(self.stage, &[], &[]).read(
                    &written,
                    &outputs[0],
                    &mut Fit::default(),
                );
                let mut found = first(&|need| match (need, claimed.as_int()) {
                    (Need::Conclusion(all), Some(n)) => all[0].as_int() >= Some(n),
                    (Need::Conclusion(all), None) => number(&all[0]) >= number(&claimed),
                    _ => true,
                });
                // A float may lie between two that draws give.
                if let (Need::Conclusion(all), Need::Conclusion(least), Value::Float(_)) =
                    (&mut found.1, own.0.redrawn(0).1, &claimed)
                    && (number(&least[0])..=number(&all[0])).contains(&number(&claimed))
                {
                    all[0] = claimed;
                }
                found
            }
            (Need::Premise(..), Some(premise), _) => {
                let is_meant = |need: &Need| match need {
                    Need::Premise(_, inputs, _) => self
                        .lay_over(premise, inputs, &Phrases::of(self.stage))
                        .is_ok_and(|goal| goal.has_phrase),
                    _ => false,
                };
                let mut found = own.0.redrawn(0);
                while !is_meant(&found.1) {
                    let (before, next) =
                        (place(&found.1), first(&|need| place(need) > place(&found.1)));
                    if place(&next.1) <= before {
                        return own;
                    }
                    found = next;
                }
                found
            }
            _ => own,
        }
    }
}
