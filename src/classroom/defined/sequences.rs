//! Marks a typed sequence of small steps. Each line must be one step from the line before it.

use super::marker::{ErrorPosition, FUEL, Marker, StepError, fault};
use super::reader::{Reading, SequenceStep, TreeStep};
use crate::classroom::answers::errors::AnswerError;
use crate::derivation::Value;
use crate::rules::grammar::table::STUCK;
use crate::rules::search::sequence::Stepper;
use crate::rules::search::unifier::Unifier;
use crate::source::{Problem, Span, plural};

/// A configuration that is at most so many steps ahead is said to have skipped some.
const MAX_SKIPPED: usize = 6;

impl<'a> Marker<'a> {
    pub fn mark_sequence(
        &mut self,
        start: &Reading,
        span: Span,
        steps: &[SequenceStep],
        unifier: &mut Unifier<'a>,
    ) {
        let mut solver = self.solver();
        let mut stepper = Stepper::new(&mut solver, start.judgement, &start.arguments);
        stepper.solver.max_search_steps = FUEL;
        let mut current = Some(stepper.start.clone()).filter(|first| unifier.is_ground(first));
        if current.is_none() {
            self.errors.push((
                ErrorPosition::before(0),
                AnswerError::Unfinished("the first configuration").at(span),
            ));
        }
        // After a wrong line, the next may go on from what that line should have been.
        let mut corrected = None;
        for step in steps {
            let mut verdict = self.check_small_step(&mut stepper, current.as_ref(), step, unifier);
            if verdict.is_err()
                && corrected.is_some()
                && let right @ Ok(_) =
                    self.check_small_step(&mut stepper, corrected.as_ref(), step, unifier)
            {
                verdict = right;
            }
            corrected = current
                .filter(|_| verdict.is_err())
                .and_then(|before| stepper.step(&before, None, &mut ()).ok());
            self.record(verdict, step.line, ErrorPosition::after(step.line, step.line));
            current = step.configuration.clone().filter(|next| unifier.is_ground(next));
        }
        if current
            .is_some_and(|last| !matches!(last, Value::Constant(STUCK)) && !stepper.is_final(&last))
        {
            let error = AnswerError::Unfinished("the rest of the sequence")
                .at(steps.last().map_or(span, |last| last.span));
            self.marks.steps += 1;
            let help =
                "go on to a final configuration; if there is no step, write the arrow and `stuck`";
            self.errors.push((ErrorPosition::before(usize::MAX), error.help(help)));
        }
    }

    /// Checks one step of a sequence from the configuration before it, and gives the fingerprint of that.
    fn check_small_step(
        &mut self,
        stepper: &mut Stepper<'_, 'a>,
        before: Option<&Value>,
        step: &SequenceStep,
        unifier: &mut Unifier<'a>,
    ) -> Result<u64, StepError> {
        let after = step.configuration.as_ref().ok_or(None)?;
        if !unifier.is_ground(after) {
            return fault(AnswerError::Unfinished("the configuration").at(step.span));
        }
        if step.rules.iter().any(|rule| rule == "?") {
            return fault(AnswerError::Unfinished("the rule").at(step.span));
        }
        let before = before.ok_or(None)?;
        let wrong = |cause: &str, fix| AnswerError::WrongStep(cause.to_owned(), fix).at(step.span);
        if matches!(before, Value::Constant(STUCK)) || stepper.is_final(before) {
            return fault(wrong("the sequence has ended before this step", "remove it"));
        }
        let successors = stepper.successors(before).map_err(|_| {
            Some(Box::new(wrong("this step is too large to be checked", "use a smaller program")))
        })?;
        if let Value::Constant(STUCK) = after {
            return if successors.is_empty() {
                Ok(before.fingerprint())
            } else {
                fault(wrong("this is not stuck", "find the rule that applies"))
            };
        }
        let Some(reached) = successors.iter().find(|successor| unifier.unify(successor, after))
        else {
            let error = match self.steps_between(stepper, before, after, unifier) {
                Some(count) => wrong(
                    &format!("this is {} from the configuration before it", plural(count, "step")),
                    "write each step on a line of its own",
                ),
                None if successors.is_empty() => wrong(
                    "the configuration before this one has no step",
                    "write the arrow and `stuck`",
                ),
                None => wrong(
                    "no step leads here from the configuration before",
                    "work it out again from that line",
                ),
            };
            let expected = Vec::from_iter(
                successors.iter().take(3).map(|successor| self.explainer.value(successor)),
            );
            return fault(if self.reveals && !expected.is_empty() {
                error.note(format!("expected: {}", expected.join(" or ")))
            } else {
                error
            });
        };
        self.check_justification(stepper, before, reached, step, unifier)?;
        Ok(before.fingerprint())
    }

    /// The number of steps from one configuration to another, if that is small.
    fn steps_between(
        &self,
        stepper: &mut Stepper<'_, 'a>,
        from: &Value,
        to: &Value,
        unifier: &mut Unifier<'a>,
    ) -> Option<usize> {
        let mut current = from.clone();
        for count in 1..=MAX_SKIPPED {
            current = stepper.step(&current, None, &mut ()).ok()?;
            if unifier.unify(&current, to) {
                return Some(count);
            }
        }
        None
    }

    /// Checks the rules that a step of a sequence names, or its whole tree if it has premises.
    fn check_justification(
        &mut self,
        stepper: &mut Stepper<'_, 'a>,
        before: &Value,
        after: &Value,
        step: &SequenceStep,
        unifier: &mut Unifier<'a>,
    ) -> Result<(), StepError> {
        let Some(root) = step.rules.first() else { return Ok(()) };
        let (judgement, arguments) = stepper.instance(before, after).ok_or(None)?;
        if !step.premises.is_empty() {
            let readings = vec![Reading { judgement, arguments }];
            let tree = TreeStep {
                span: step.span,
                line: step.line,
                readings,
                rule: Some(root.clone()),
                premises: step.premises.clone(),
            };
            return self.judge_step(&tree, None, unifier).map(drop);
        }
        let named: Vec<_> = step
            .rules
            .iter()
            .map(|name| self.find_rule(name, step.span))
            .collect::<Result<_, _>>()?;
        let mut unused = named.clone();
        // Where rules overlap, a step may have several derivations, and any of them will do.
        let solver = &mut self.solver();
        let uses_all = solver.any_derivation(unifier, judgement, &arguments, &mut |rules| {
            unused = named.iter().copied().filter(|rule| !rules.contains(rule)).collect();
            unused.is_empty()
        });
        match unused.first().filter(|_| !uses_all) {
            Some(rule) => {
                fault(AnswerError::WrongRule(self.rules.rules[*rule].name.clone()).at(step.span))
            }
            None => Ok(()),
        }
    }
}
