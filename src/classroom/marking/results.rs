//! Compares the outputs that a step claims with those that its rule gives.

use super::application::StepAttempt;
use super::context::MarkingContext;
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::locations::LocationNames;
use crate::classroom::answers::step::TypedStep;
use crate::classroom::answers::tokens::joined;
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;
use crate::source::{Diagnostic, Problem, excerpt, plural};

/// What a rule gives, when it is run on the outputs that a step's premises claim.
pub enum RuleResult {
    Outputs(Vec<Value>),
    /// The last premise that the rule asked for is stuck.
    StuckPremise,
    FailedCondition,
}

impl RuleResult {
    /// The outputs, or `None` if the step is stuck.
    pub fn outputs(&self) -> Option<&[Value]> {
        match self {
            Self::Outputs(outputs) => Some(outputs),
            Self::StuckPremise | Self::FailedCondition => None,
        }
    }

    /// Prints the result, for a message.
    pub fn show(&self, view: &ValueView) -> String {
        match self.outputs() {
            Some(outputs) => {
                Vec::from_iter(outputs.iter().map(|output| view.show(output))).join(", ")
            }
            None => "stuck".to_owned(),
        }
    }
}

/// The outputs that a step claims.
pub struct Claim {
    /// The outputs as far as they could be read. The others are as expected.
    pub outputs: Vec<Value>,
    /// Whether some part of an output is `?`.
    pub has_blank: bool,
    /// The index of the first output that is not as expected.
    first_difference: Option<usize>,
    /// Why the outputs could not all be read.
    unreadable: Option<Diagnostic>,
    /// The student's names for locations, once the outputs have been read.
    pub locations: LocationNames,
}

impl MarkingContext<'_> {
    /// Reads a step's outputs, by laying them over those that are expected.
    pub fn read_claim(
        &self,
        step: &TypedStep,
        judgement: usize,
        expected: &[Value],
        view: &ValueView,
        locations: &LocationNames,
    ) -> Claim {
        let mut claim = Claim {
            outputs: expected.to_vec(),
            has_blank: false,
            first_difference: None,
            unreadable: None,
            locations: locations.clone(),
        };
        let typed_outputs = &step.judgement.outputs;
        // A trace that writes states in place leaves out an environment that binds only variables.
        let may_omit_first = !self.is_strict && view.binds_only_variables(&expected[0]);
        if typed_outputs.len() == expected.len()
            || may_omit_first
                && typed_outputs.len() + 1 == expected.len()
                && !step.judgement.has_only_blank_outputs()
        {
            let read = self.read_outputs(step, view, &mut claim);
            claim.unreadable = read.err().map(|error| error.at(step.span));
        } else {
            claim.has_blank = matches!(&typed_outputs[..], [only] if joined(only) == "?");
            let cause = format!(
                "this judgement gives {}, and the step has {}",
                plural(expected.len(), "result"),
                typed_outputs.len()
            );
            claim.unreadable = Some(
                AnswerError::Unreadable(cause, "").at(step.span).help(self.form_help(judgement)),
            );
        }
        claim
    }

    fn read_outputs(
        &self,
        step: &TypedStep,
        view: &ValueView,
        claim: &mut Claim,
    ) -> Result<(), AnswerError> {
        let definitions = &self.file.definitions;
        let mut comparison = self.start_comparison(view, &claim.outputs, &claim.locations);
        let omitted = claim.outputs.len() - step.judgement.outputs.len();
        for (index, (tokens, output)) in
            step.judgement.outputs.iter().zip(&mut claim.outputs[omitted..]).enumerate()
        {
            if matches!(output, Value::Phrase(_))
                && self.phrases.matches(&definitions.phrase(tokens)?, output, self.reparse)
            {
                continue;
            }
            let is_state = view.is_state(output) && !step.judgement.is_stuck();
            let typed = definitions.value(tokens)?;
            match typed.as_word().filter(|_| is_state) {
                Some(_) if self.may_be_undefined(view, output) => {}
                Some(name) => return Err(AnswerError::undefined(name)),
                None => *output = self.cache.read(view, &typed, output, &mut comparison),
            }
            if comparison.differs {
                claim.first_difference.get_or_insert(index);
            }
        }
        claim.has_blank = comparison.has_blank;
        claim.locations = comparison.locations;
        Ok(())
    }

    /// The error in a step's outputs, if they are filled in and are not the rule's result.
    pub fn result_error(
        &self,
        step: &TypedStep,
        application: &StepAttempt,
        result: &RuleResult,
        claim: &Claim,
    ) -> Option<Diagnostic> {
        let judgement = &step.judgement;
        if judgement.has_only_blank_outputs() {
            return None;
        }
        let rule = self.rule_name(step, application);
        let error = match (result, &claim.unreadable) {
            (RuleResult::StuckPremise | RuleResult::FailedCondition, _) if judgement.is_stuck() => {
                return None;
            }
            (RuleResult::StuckPremise, _) => {
                let claimed = "a result, since a premise has none".to_owned();
                self.with_rule_line(
                    AnswerError::WrongResult(rule, claimed),
                    step,
                    application.line(),
                )
            }
            (RuleResult::FailedCondition, _) => {
                self.with_rule_line(AnswerError::FailedCondition(rule), step, application.line())
            }
            (RuleResult::Outputs(_), Some(unreadable)) if !judgement.is_stuck() => {
                unreadable.clone()
            }
            (RuleResult::Outputs(_), unreadable) => {
                // The word `stuck` cannot be read as outputs, and is wrong from the first.
                let index = if unreadable.is_some() { 0 } else { claim.first_difference? };
                let claimed = format!("`{}`", excerpt(&joined(&judgement.outputs[index])));
                self.with_rule_line(
                    AnswerError::WrongResult(rule, claimed),
                    step,
                    application.line_of_output(
                        index + claim.outputs.len().saturating_sub(judgement.outputs.len()),
                    ),
                )
            }
        };
        let found =
            Vec::from_iter(judgement.outputs.iter().map(|output| joined(output))).join(", ");
        Some(error.note(format!("found: {}", excerpt(&found))))
    }
}
