//! Words the errors in a step's rule and premises, and the notes that say what was expected.

use super::application::{Exclusion, StepAttempt};
use super::context::MarkingContext;
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::step::TypedStep;
use crate::classroom::answers::view::ValueView;
use crate::classroom::answers::writer::judgement_text;
use crate::derivation::{Value, plain};
use crate::rules::il::sorts::Sort;
use crate::source::{Diagnostic, Problem, Span};

impl MarkingContext<'_> {
    /// The error for a step whose rule asks for a premise with the `expected` inputs, and which has
    /// `found` in that place, followed by the `later` premises.
    pub fn premise_error<'s>(
        &self,
        step: &TypedStep,
        attempt: &StepAttempt,
        expected: &[Value],
        found: Option<&TypedStep>,
        mut later: impl Iterator<Item = &'s TypedStep>,
    ) -> Diagnostic {
        let rule = self.rule_name(step, attempt);
        let error = match (found, later.find(|premise| self.has_phrase(premise, expected))) {
            (_, Some(misplaced)) => AnswerError::MisplacedPremise(rule, misplaced.line),
            (Some(found), None) => AnswerError::WrongPremise(rule, found.line),
            (None, None) => AnswerError::MissingPremise(rule),
        };
        let mut error = self.with_rule_line(error, step, attempt.line());
        if let Some(found) = found {
            error = error.related(found.span, "found");
        }
        self.with_expected(error, || self.goal_text(expected))
    }

    /// The error for a step that names a rule which does not exist, or does not apply.
    pub fn rule_error(
        &self,
        step: &TypedStep,
        name: &str,
        attempt: &StepAttempt,
    ) -> Option<Diagnostic> {
        let rules = &self.rule_set().rules;
        let error = match self.rule(step) {
            None => AnswerError::unknown_rule(name, &self.rule_set().rule_names(), step.span),
            Some(rule) => {
                let error = AnswerError::WrongRule(rules[rule].name.to_owned());
                match attempt.excludes(rule)? {
                    Exclusion::FailedLine(line) => self.with_rule_line(error, step, line),
                    Exclusion::NotACandidate => {
                        let conclusion = plain(&rules[rule].figures[0].conclusion);
                        error.at(step.span).note(format!("the rule's line: {conclusion}"))
                    }
                }
            }
        };
        Some(self.with_expected(error, || format!("[{}]", rules[attempt.rule()].name)))
    }

    /// The name of the rule that a step names, or else of the one that applies.
    pub fn rule_name(&self, step: &TypedStep, attempt: &StepAttempt) -> String {
        let rule = self.rule(step).unwrap_or(attempt.rule());
        self.rule_set().rules[rule].name.to_owned()
    }

    /// Prints a goal's inputs.
    pub fn goal_text(&self, inputs: &[Value]) -> String {
        format!("<{}>", show_all(&ValueView::new(self.root, inputs, &[]), inputs).join(", "))
    }

    /// Prints a whole step as it should be typed. `outputs` is `None` if it is stuck.
    pub fn step_text(
        &self,
        judgement: usize,
        inputs: &[Value],
        outputs: Option<&[Value]>,
        rule: usize,
    ) -> String {
        let left = show_all(&ValueView::new(self.root, inputs, &[]), inputs);
        let right = match outputs {
            Some(outputs) => show_all(&ValueView::new(self.root, inputs, outputs), outputs),
            None => vec!["stuck".to_owned()],
        };
        let text = judgement_text(self.rule_set(), judgement, &left[0], &left[1..], &right);
        format!("{text} by {}", self.rule_set().rules[rule].name)
    }

    /// Advice that shows the form of a judgement, with a metavariable for each of its parts.
    pub fn form_help(&self, judgement: usize) -> String {
        let rule_set = self.rule_set();
        let metavariable = |sort: &Sort| match sort {
            Sort::Named(index) => rule_set.sorts.declared[*index].names[0].to_string(),
            _ => "v".to_owned(),
        };
        let declaration = &rule_set.judgements[judgement];
        let [inputs, outputs] = [&declaration.inputs, &declaration.outputs]
            .map(|sorts| Vec::from_iter(sorts.iter().map(metavariable)));
        let form = judgement_text(rule_set, judgement, &inputs[0], &inputs[1..], &outputs);
        format!("write it in the form `{form}`; `simref rules` says what each letter stands for")
    }

    /// Adds a note on what was expected, if that may be revealed.
    pub fn with_expected(
        &self,
        error: Diagnostic,
        expected: impl FnOnce() -> String,
    ) -> Diagnostic {
        if self.reveals { error.note(format!("expected: {}", expected())) } else { error }
    }

    /// Places an error at a step, with a note that quotes a line of the rule. A line about bookkeeping is
    /// quoted only if it is a condition that fails, since the student does not write that.
    pub fn with_rule_line(&self, error: AnswerError, step: &TypedStep, line: Span) -> Diagnostic {
        let rule_set = self.rule_set();
        let text = rule_set.quote(line);
        let is_bookkeeping = |word: &str| rule_set.bookkeeping.has(word);
        let has_bookkeeping = text.split(|c: char| !c.is_alphabetic()).any(is_bookkeeping);
        let is_condition = matches!(error, AnswerError::FailedCondition(_));
        // The head of a repetition says nothing by itself.
        let is_helpful = (is_condition || !has_bookkeeping) && !text.starts_with("for ");
        let error = error.at(step.span);
        if is_helpful { error.note(format!("the rule's line: {text}")) } else { error }
    }
}

fn show_all(view: &ValueView, values: &[Value]) -> Vec<String> {
    values.iter().map(|value| view.show(value).replace('`', "")).collect()
}
