//! Marks the steps of a typed tree, and puts each error on the step where the mistake is made.
//!
//! A step is right if it follows from its premises, either as they are typed or as they should have been.
//! A premise that starts in the wrong state is itself wrong, and its conclusion is not.

use super::application::{Application, Mismatch, StalePremise, is_stuck};
use super::marker::{ErrorPosition, Marker, StaleStep, StepError, fault};
use super::reader::{Reading, TreeStep};
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::step::find_rule;
use crate::derivation::Value;
use crate::rules::search::query::Query;
use crate::rules::search::unifier::Unifier;
use crate::source::{Diagnostic, Problem, Span};

/// The outcome of checking one reading of a step.
struct Checked {
    /// The fingerprint of its phrase, if it is right.
    verdict: Result<u64, StepError>,
    stale: Vec<StalePremise>,
}

impl Checked {
    /// How many steps this reading finds at fault.
    fn faults(&self) -> usize {
        usize::from(self.verdict.is_err()) + self.stale.len()
    }
}

impl<'a> Marker<'a> {
    /// Finds which steps have a mistake as they are typed, or rest on one that has.
    pub fn find_doubtful_steps(&mut self, unifier: &mut Unifier<'a>) {
        let steps = &self.typed.steps;
        self.is_doubtful = vec![false; steps.len()];
        for (index, step) in steps.iter().enumerate().rev() {
            self.is_doubtful[index] =
                step.premises.iter().any(|premise| self.is_doubtful[*premise])
                    || self.check_step(step, &self.premises_of(step), unifier).faults() > 0;
        }
    }

    /// Marks each step of a tree for which `is_wanted` holds.
    pub fn mark_trees(&mut self, is_wanted: impl Fn(&TreeStep) -> bool, unifier: &mut Unifier<'a>) {
        let steps = &self.typed.steps;
        // The line of the last step in each step's tree.
        let mut last_lines = vec![0; steps.len()];
        for (index, step) in steps.iter().enumerate().rev() {
            last_lines[index] = step.premises.last().map_or(step.line, |last| last_lines[*last]);
        }
        for (index, step) in steps.iter().enumerate().filter(|(_, step)| is_wanted(step)) {
            let stale = self.stale_steps.remove(&index);
            let verdict = self.judge_step(
                step,
                stale.as_ref().and_then(|stale| stale.expected.as_ref()),
                unifier,
            );
            match stale {
                Some(stale) => {
                    self.record(fault(stale.error), step.line, ErrorPosition::before(step.line))
                }
                None => self.record(
                    verdict,
                    step.line,
                    ErrorPosition::after(step.line, last_lines[index]),
                ),
            }
        }
    }

    fn premises_of(&self, step: &TreeStep) -> Vec<TreeStep> {
        step.premises.iter().map(|premise| self.typed.steps[*premise].clone()).collect()
    }

    /// Checks a step in the reading that finds the fewest faults, and notes its stale premises. `expected`
    /// is what the step should have been about, if it starts in the wrong state itself.
    pub fn judge_step(
        &mut self,
        step: &TreeStep,
        expected: Option<&Reading>,
        unifier: &mut Unifier<'a>,
    ) -> Result<u64, StepError> {
        let premises = self.premises_of(step);
        let mut best = self.check_step(step, &premises, unifier);
        if best.faults() > 0 {
            let mut conclusions = vec![step.clone()];
            conclusions.extend(expected.map(|expected| self.with_inputs(step, expected)));
            let mut from_own_inputs = premises.clone();
            for (premise, index) in from_own_inputs.iter_mut().zip(&step.premises) {
                if self.is_doubtful[*index] {
                    self.correct_outputs(premise, None, unifier);
                }
            }
            let mut from_expected_inputs = premises.clone();
            for stale in best.stale.iter().filter(|stale| stale.has_known_inputs) {
                self.correct_outputs(
                    &mut from_expected_inputs[stale.position],
                    Some(&stale.expected),
                    unifier,
                );
            }
            for conclusion in &conclusions {
                for premises in [&premises, &from_own_inputs, &from_expected_inputs] {
                    let checked = self.check_step(conclusion, premises, unifier);
                    if checked.faults() < best.faults() {
                        best = checked;
                    }
                }
            }
        }
        for StalePremise { position, line, expected, has_known_inputs } in best.stale {
            let error = AnswerError::WrongState(step.rule.clone().unwrap_or_default(), step.line);
            let error = self.with_notes(error.at(premises[position].span), line, Some(&expected));
            self.stale_steps.insert(
                step.premises[position],
                StaleStep { expected: has_known_inputs.then_some(expected), error },
            );
        }
        best.verdict
    }

    fn input_count(&self, reading: &Reading) -> usize {
        self.rules.judgements[reading.judgement].inputs.len()
    }

    /// A copy of a step that has the inputs of `expected`.
    fn with_inputs(&self, step: &TreeStep, expected: &Reading) -> TreeStep {
        let mut step = step.clone();
        let count = self.input_count(expected);
        for reading in
            step.readings.iter_mut().filter(|reading| reading.judgement == expected.judgement)
        {
            reading.arguments[..count].clone_from_slice(&expected.arguments[..count]);
        }
        step
    }

    /// Gives a step the outputs that the rules derive, from the inputs of `expected` or else from its own.
    fn correct_outputs(&self, step: &mut TreeStep, expected: Option<&Reading>, unifier: &Unifier) {
        for reading in &mut step.readings {
            let count = self.input_count(reading);
            let source = expected
                .filter(|expected| expected.judgement == reading.judgement)
                .unwrap_or(reading);
            let inputs = source.arguments[..count].to_vec();
            if !inputs.iter().all(|input| unifier.is_ground(input)) {
                continue;
            }
            let mut query = Query::for_one_derivation(self.rules, reading.judgement, inputs);
            query.variables.parameters = self.variables.parameters;
            if let Ok(derived) = query.derive(&mut self.solver(), &mut ())
                && !derived.iter().any(Value::has_unknown)
            {
                reading.arguments.splice(count.., derived[count..].iter().cloned());
            }
        }
    }

    pub fn find_rule(&self, name: &str, span: Span) -> Result<usize, StepError> {
        let names = self.rules.rule_names();
        let found = find_rule(name, names.iter().copied());
        found.ok_or_else(|| Some(Box::new(AnswerError::unknown_rule(name, &names, span))))
    }

    fn check_step(
        &self,
        step: &TreeStep,
        premises: &[TreeStep],
        unifier: &mut Unifier<'a>,
    ) -> Checked {
        let mut stale = Vec::new();
        let verdict = self.apply_rule(step, premises, unifier, &mut stale);
        Checked { verdict, stale }
    }

    /// Checks a step against the rule that it names, and gives the fingerprint of its phrase.
    fn apply_rule(
        &self,
        step: &TreeStep,
        premises: &[TreeStep],
        unifier: &mut Unifier<'a>,
        stale: &mut Vec<StalePremise>,
    ) -> Result<u64, StepError> {
        let first = step.readings.first().ok_or(None)?;
        let Some(name) = &step.rule else {
            return fault(AnswerError::Unfinished("the rule").at(step.span));
        };
        let rule = self.find_rule(name, step.span)?;
        let judgement = self.rules.judgement_of(rule);
        let conclusion =
            step.readings.iter().find(|reading| reading.judgement == judgement).unwrap_or(first);
        let (inputs, outputs) =
            conclusion.arguments.split_at(self.rules.judgements[conclusion.judgement].inputs.len());
        for (values, what) in [(inputs, "an input"), (outputs, "the result")] {
            if !values.iter().all(|value| unifier.is_ground(value)) {
                return fault(AnswerError::Unfinished(what).at(step.span));
            }
        }
        if premises.iter().any(|premise| premise.readings.is_empty()) {
            return Err(None);
        }
        let mut solver = self.solver();
        let machine = &mut solver.machine;
        let mut application =
            Application { machine, unifier, rule, conclusion, premises, stale: Vec::new() };
        let applied = application.check();
        *stale = application.stale;
        let has_stopped = applied.is_ok()
            || premises.is_empty()
                && applied
                    .as_ref()
                    .is_err_and(|mismatch| matches!(mismatch.error, AnswerError::WrongRule(_)));
        if is_stuck(conclusion) && has_stopped {
            // Where one rule fails another may apply, unless a premise is stuck, which has its own mark.
            let has_stuck_premise =
                premises.last().is_some_and(|premise| premise.readings.iter().any(is_stuck));
            let query =
                Query::for_one_derivation(self.rules, conclusion.judgement, inputs.to_vec());
            if !has_stuck_premise && query.derive(&mut solver, &mut ()).is_ok() {
                return fault(
                    AnswerError::WrongStep(
                        "this is not stuck".to_owned(),
                        "find the rule that applies",
                    )
                    .at(step.span),
                );
            }
        } else if let Err(mismatch) = applied {
            let Mismatch { error, line, expected, .. } = *mismatch;
            return fault(self.with_notes(error.at(step.span), line, expected.as_ref()));
        }
        Ok(inputs[0].fingerprint())
    }

    /// Adds to an error the line of the rule that it is about, and what was expected if that may be revealed.
    fn with_notes(
        &self,
        mut error: Diagnostic,
        line: Option<Span>,
        expected: Option<&Reading>,
    ) -> Diagnostic {
        if let Some(line) = line {
            error = error.note(format!("the rule's line: {}", self.rules.quote(line)));
        }
        match expected.filter(|_| self.reveals) {
            Some(Reading { judgement, arguments }) => {
                error.note(format!("expected: {}", self.explainer.judgement(*judgement, arguments)))
            }
            None => error,
        }
    }
}
