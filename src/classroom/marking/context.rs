//! Holds what all the steps of one marking share, and matches typed steps with goals of the run.

use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::file::DerivationFile;
use crate::classroom::answers::overlay::Comparison;
use crate::classroom::answers::phrases::{ProgramPhrases, Reparse};
use crate::classroom::answers::step::{LeftSide, TypedStep};
use crate::classroom::answers::value_syntax::ValueSyntax;
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;
use crate::rules::{Goal, RuleSet};
use crate::source::{Diagnostic, Problem, Span, plural};

/// A derivation that is to be marked, together with the run that it is about.
pub struct MarkingContext<'a> {
    /// The goal of the whole run.
    pub root: &'a Goal<'a>,
    pub file: &'a DerivationFile,
    /// Whether an error says what was expected.
    pub reveals: bool,
    pub reparse: Reparse<'a>,
}

/// The inputs that a step claims, and how they compare with those that are expected.
pub struct StepInputs {
    /// The phrase, and then the other inputs.
    pub values: Vec<Value>,
    /// Whether the step has the expected phrase. If not, its other inputs have not been read.
    pub has_phrase: bool,
    pub comparison: Comparison,
    /// A name that stands for a state, and has no definition.
    pub undefined: Option<String>,
}

impl<'a> MarkingContext<'a> {
    pub fn rule_set(&self) -> &'a RuleSet {
        self.root.printer.rules
    }

    /// The rule that a step names, or `None` if it names none that exists.
    pub fn rule(&self, step: &TypedStep) -> Option<usize> {
        let rules = &self.rule_set().rules;
        let name = step.rule.as_ref()?;
        rules
            .iter()
            .position(|rule| rule.name == *name)
            .or_else(|| rules.iter().position(|rule| rule.name.eq_ignore_ascii_case(name)))
    }

    /// The first goal of the program's run that the conclusion is about. If none matches it wholly,
    /// this is the closest of those that have its phrase.
    pub fn goal(&self) -> Result<Goal<'a>, Box<Diagnostic>> {
        let step = &self.file.steps[0];
        let phrases = ProgramPhrases::of(self.root);
        let named_judgement = self.rule(step).map(|rule| self.rule_set().judgement_of(rule));
        // A phrase that does not match is compared only once, however often it runs.
        let mut mismatches = rustc_hash::FxHashSet::default();
        let mut closest = None;
        let exact = self.root.find(|judgement, inputs| {
            let key = (judgement, inputs[0].fingerprint());
            if mismatches.contains(&key) {
                return false;
            }
            let typed = match self.read_inputs(step, inputs, &phrases) {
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
        let typed =
            self.read_inputs(&self.file.steps[0], &goal.inputs, &ProgramPhrases::of(self.root));
        typed.is_ok_and(|typed| typed.has_phrase && !typed.comparison.differs)
    }

    /// Whether a step is about the phrase `expected[0]`, whatever its state.
    pub fn has_phrase(
        &self,
        step: &TypedStep,
        expected: &[Value],
        phrases: &ProgramPhrases,
    ) -> bool {
        self.read_inputs(step, expected, phrases).is_ok_and(|typed| typed.has_phrase)
    }

    /// Reads a step's phrase and inputs, by laying them over those that are expected.
    pub fn read_inputs(
        &self,
        step: &TypedStep,
        expected: &[Value],
        phrases: &ProgramPhrases,
    ) -> Result<StepInputs, AnswerError> {
        let definitions = &self.file.definitions;
        let view = ValueView::new(self.root, expected, &[]);
        let left = self.split_left(step, expected)?;
        let mut values = expected.to_vec();
        let mut comparison = Comparison::default();
        let mut undefined = None;
        let has_phrase = if let Value::Phrase(_) = expected[0] {
            phrases.matches(&definitions.phrase(left.phrase)?, &expected[0], self.reparse)
        } else if let Ok(typed) = definitions.value(left.phrase) {
            // Some judgements are about a value, and not a phrase.
            values[0] = view.read(&typed, &expected[0], &mut comparison);
            true
        } else {
            false
        };
        if !has_phrase {
            return Ok(StepInputs { values, has_phrase, comparison, undefined });
        }
        // The inputs are paired from the right, since the environment may be left out.
        for (tokens, value) in left.inputs.iter().rev().zip(values.iter_mut().rev()) {
            let typed = definitions.value(tokens)?;
            if let ValueSyntax::Atom(name) = &typed
                && name.starts_with(char::is_alphabetic)
            {
                // An undefined name may stand for an environment, or for a state with nothing to show.
                if matches!(value, Value::Map(_)) || view.show(value) == "[]" {
                    continue;
                }
                if view.is_state(value) {
                    undefined = Some(name.clone());
                    continue;
                }
            }
            *value = view.read(&typed, value, &mut comparison);
        }
        Ok(StepInputs { values, has_phrase, comparison, undefined })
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

    /// Prints a goal's inputs, for a message.
    pub fn goal_text(&self, inputs: &[Value]) -> String {
        let view = ValueView::new(self.root, inputs, &[]);
        format!(
            "<{}>",
            Vec::from_iter(inputs.iter().map(|value| view.show(value).replace('`', ""))).join(", ")
        )
    }

    /// Adds a note on what was expected, if that may be revealed.
    pub fn with_expected(
        &self,
        error: Diagnostic,
        expected: impl FnOnce() -> String,
    ) -> Diagnostic {
        if self.reveals { error.note(format!("expected: {}", expected())) } else { error }
    }

    /// Places an error at a step, with a note that quotes a line of the rule.
    pub fn with_rule_line(&self, error: AnswerError, step: &TypedStep, line: Span) -> Diagnostic {
        let text = self.rule_set().sources.text(line).replace('`', "");
        error
            .at(step.span)
            .note(format!("the rule's line: {}", Vec::from_iter(text.split_whitespace()).join(" ")))
    }
}
