//! Compares the outputs that a step claims with those that its rule gives.

use super::application::StepAttempt;
use super::context::MarkingContext;
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::overlay::Comparison;
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::step::TypedStep;
use crate::classroom::answers::tokens::joined;
use crate::classroom::answers::value_syntax::ValueSyntax;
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
    unreadable: Option<AnswerError>,
}

impl MarkingContext<'_> {
    /// Reads a step's outputs, by laying them over those that are expected.
    pub fn read_claim(
        &self,
        step: &TypedStep,
        expected: &[Value],
        view: &ValueView,
        phrases: &ProgramPhrases,
    ) -> Claim {
        let mut claim = Claim {
            outputs: expected.to_vec(),
            has_blank: false,
            first_difference: None,
            unreadable: None,
        };
        claim.unreadable = self.read_outputs(step, view, phrases, &mut claim).err();
        claim
    }

    fn read_outputs(
        &self,
        step: &TypedStep,
        view: &ValueView,
        phrases: &ProgramPhrases,
        claim: &mut Claim,
    ) -> Result<(), AnswerError> {
        let definitions = &self.file.definitions;
        let typed_outputs = &step.judgement.outputs;
        if typed_outputs.len() != claim.outputs.len() {
            claim.has_blank = matches!(&typed_outputs[..], [only] if joined(only) == "?");
            let cause = format!(
                "this judgement gives {}, and the step has {}",
                plural(claim.outputs.len(), "result"),
                typed_outputs.len()
            );
            let fix = "write a value and the state that is left as `<3, [x |-> 2]>`; `simref rules` shows the form of each judgement";
            return Err(AnswerError::Unreadable(cause, fix));
        }
        for (index, (tokens, output)) in typed_outputs.iter().zip(&mut claim.outputs).enumerate() {
            if matches!(output, Value::Phrase(_))
                && phrases.matches(&definitions.phrase(tokens)?, output, self.reparse)
            {
                continue;
            }
            let is_state = view.is_state(output) && !step.judgement.is_stuck();
            let mut comparison = Comparison::default();
            match definitions.value(tokens)? {
                // An undefined name may stand only for a state with nothing to show.
                ValueSyntax::Atom(name) if is_state && name.starts_with(char::is_alphabetic) => {
                    if view.show(output) != "[]" {
                        return Err(AnswerError::undefined(&name));
                    }
                }
                typed => *output = view.read(&typed, output, &mut comparison),
            }
            if comparison.differs && claim.first_difference.is_none() {
                claim.first_difference = Some(index);
            }
            claim.has_blank |= comparison.has_blank;
        }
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
                unreadable.clone().at(step.span)
            }
            (RuleResult::Outputs(_), unreadable) => {
                // The word `stuck` cannot be read as outputs, and is wrong from the first.
                let index = if unreadable.is_some() { 0 } else { claim.first_difference? };
                let claimed = format!("`{}`", excerpt(&joined(&judgement.outputs[index])));
                self.with_rule_line(
                    AnswerError::WrongResult(rule, claimed),
                    step,
                    application.line_of_output(index),
                )
            }
        };
        let found =
            Vec::from_iter(judgement.outputs.iter().map(|output| joined(output))).join(", ");
        Some(error.note(format!("found: {}", excerpt(&found))))
    }

    /// The name of the rule that a step names, or else of the one that applies.
    pub fn rule_name(&self, step: &TypedStep, application: &StepAttempt) -> String {
        let rule = self.rule(step).unwrap_or(application.rule());
        self.rule_set().rules[rule].name.to_owned()
    }
}
