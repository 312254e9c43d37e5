//! Holds what all the steps of one marking share, and matches typed steps with goals of the run.

use super::cache::ReadingCache;
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::file::DerivationFile;
use crate::classroom::answers::locations::LocationNames;
use crate::classroom::answers::overlay::Comparison;
use crate::classroom::answers::phrases::{ProgramPhrases, Reparse};
use crate::classroom::answers::step::{LeftSide, TypedStep, find_rule};
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;
use crate::rules::{Goal, RuleSet};
use crate::source::{Diagnostic, Problem, plural};

/// A derivation that is to be marked, together with the run that it is about.
pub struct MarkingContext<'a> {
    /// The goal of the whole run.
    pub root: &'a Goal<'a>,
    pub file: &'a DerivationFile,
    /// Whether an error says what was expected.
    pub reveals: bool,
    /// Whether it is marked as in an exam, where nothing may be left out or added.
    pub is_strict: bool,
    pub reparse: Reparse<'a>,
    pub phrases: ProgramPhrases<'a>,
    pub cache: ReadingCache,
}

/// The inputs that a step claims, and how they compare with those that are expected.
pub struct StepInputs {
    /// The phrase, and then the other inputs.
    pub values: Vec<Value>,
    /// Whether the step has the expected phrase. If not, its other inputs have not been read.
    pub has_phrase: bool,
    pub comparison: Comparison,
    /// The error for an input that is left out, or is a name without a definition, where it may not be.
    pub omission: Option<AnswerError>,
}

impl<'a> MarkingContext<'a> {
    pub fn rule_set(&self) -> &'a RuleSet {
        self.root.printer.rules
    }

    /// The rule that a step names, or `None` if it names none that exists.
    pub fn rule(&self, step: &TypedStep) -> Option<usize> {
        find_rule(step.rule.as_ref()?, self.rule_set().rules.iter().map(|rule| rule.name.as_str()))
    }

    /// The first goal of the program's run that the conclusion is about. If none matches it wholly,
    /// this is the closest of those that have its phrase.
    pub fn goal(&self) -> Result<Goal<'a>, Box<Diagnostic>> {
        let step = &self.file.steps[0];
        let named_judgement = self.rule(step).map(|rule| self.rule_set().judgement_of(rule));
        // A phrase that does not match is compared only once, however often it runs.
        let mut mismatches = rustc_hash::FxHashSet::default();
        let mut closest = None;
        let exact = self.root.find(|judgement, inputs| {
            let key = (judgement, inputs[0].fingerprint());
            if mismatches.contains(&key) {
                return false;
            }
            let typed = match self.read_inputs(step, inputs, &LocationNames::default()) {
                Ok(typed) if typed.has_phrase => typed,
                _ => {
                    mismatches.insert(key);
                    return false;
                }
            };
            let judgement_differs = named_judgement.is_some_and(|named| named != judgement);
            let distance = (typed.comparison.differs, judgement_differs);
            if closest.as_ref().is_none_or(|(least, _)| distance < *least) {
                closest = Some((distance, self.root.with_judgement(judgement, inputs)));
            }
            !typed.comparison.differs && !judgement_differs
        });
        exact.or(closest.map(|(_, goal)| goal)).ok_or_else(|| {
            let error = AnswerError::WrongGoal(
                "the program's run has no such goal",
                "copy the phrase from the program, or write `program`",
            );
            Box::new(error.at(step.span))
        })
    }

    /// Whether the file's conclusion has this goal's phrase and state.
    pub fn concludes(&self, goal: &Goal) -> bool {
        let typed = self.read_inputs(&self.file.steps[0], &goal.inputs, &LocationNames::default());
        typed.is_ok_and(|typed| typed.has_phrase && !typed.comparison.differs)
    }

    /// Whether a step is about the phrase `expected[0]`, whatever its state.
    pub fn has_phrase(&self, step: &TypedStep, expected: &[Value]) -> bool {
        let left = self.split_left(step, expected);
        left.and_then(|left| self.is_about(&left, &expected[0])).unwrap_or(false)
    }

    /// Whether a left side is about this phrase. Some judgements are about a value and not a phrase, and
    /// then any value counts.
    fn is_about(&self, left: &LeftSide, phrase: &Value) -> Result<bool, AnswerError> {
        let definitions = &self.file.definitions;
        Ok(match phrase {
            Value::Phrase(_) => {
                self.phrases.matches(&definitions.phrase(left.phrase)?, phrase, self.reparse)
            }
            _ => definitions.value(left.phrase).is_ok(),
        })
    }

    /// A comparison that has found nothing yet, for the inputs or the outputs of a step.
    pub fn start_comparison(
        &self,
        view: &ValueView,
        expected: &[Value],
        locations: &LocationNames,
    ) -> Comparison {
        let mut locations = locations.clone();
        if let Some(store) = view.store_among(expected) {
            locations.keep_those_of(store);
        }
        Comparison { locations, is_strict: self.is_strict, ..Comparison::default() }
    }

    /// Whether a name without a definition may stand for this value. Outside an exam, it may for a state
    /// with nothing to show.
    pub fn may_be_undefined(&self, view: &ValueView, state: &Value) -> bool {
        !self.is_strict && view.show(state) == "[]"
    }

    /// Reads a step's phrase and inputs, by laying them over those that are expected.
    pub fn read_inputs(
        &self,
        step: &TypedStep,
        expected: &[Value],
        locations: &LocationNames,
    ) -> Result<StepInputs, AnswerError> {
        let definitions = &self.file.definitions;
        let view = ValueView::new(self.root, expected, &[]);
        let left = self.split_left(step, expected)?;
        let mut inputs = StepInputs {
            values: expected.to_vec(),
            has_phrase: self.is_about(&left, &expected[0])?,
            comparison: self.start_comparison(&view, expected, locations),
            omission: None,
        };
        if !inputs.has_phrase {
            return Ok(inputs);
        }
        if !matches!(expected[0], Value::Phrase(_)) {
            inputs.values[0] =
                view.read(&definitions.value(left.phrase)?, &expected[0], &mut inputs.comparison);
        }
        // The environment, which is the first input after the phrase, may be left out.
        let first_typed = expected.len() - left.inputs.len();
        if first_typed > 1 && self.is_strict {
            inputs.omission = Some(AnswerError::MissingEnvironment);
        }
        for (tokens, value) in left.inputs.iter().zip(&mut inputs.values[first_typed..]) {
            let typed = definitions.value(tokens)?;
            let is_environment = matches!(value, Value::Map(_));
            match typed.as_word() {
                Some(_)
                    if is_environment && !self.is_strict || self.may_be_undefined(&view, value) => {
                }
                Some(name) if is_environment || view.is_state(value) => {
                    inputs.omission = Some(AnswerError::undefined(name))
                }
                _ => *value = self.cache.read(&view, &typed, value, &mut inputs.comparison),
            }
        }
        Ok(inputs)
    }

    /// Splits a step's left side into a phrase and the expected inputs, with or without an environment.
    fn split_left<'s>(
        &self,
        step: &'s TypedStep,
        expected: &[Value],
    ) -> Result<LeftSide<'s>, AnswerError> {
        let count = expected.len() - 1;
        let full = step.judgement.split_left(count);
        let has_environment = count > 1 && matches!(expected[1], Value::Map(_));
        let without_environment =
            if has_environment { step.judgement.split_left(count - 1) } else { None };
        let is_readable = |left: &LeftSide| {
            left.inputs.iter().all(|input| self.file.definitions.value(input).is_ok())
        };
        full.clone().filter(is_readable).or(without_environment).or(full).ok_or_else(|| {
            let cause = format!("this judgement has a phrase and then {}", plural(count, "input"));
            AnswerError::Unreadable(cause, "`simref rules` shows the form of each judgement")
        })
    }
}
