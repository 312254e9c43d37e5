//! A derivation that is to be marked, and what its steps are about.

use crate::classroom::answers::errors::Slip;
use crate::classroom::answers::phrases::{Phrases, Reparse};
use crate::classroom::answers::sheet::{Sheet, Step};
use crate::classroom::answers::tokens::Token;
use crate::classroom::answers::views::{Fit, Views};
use crate::classroom::answers::written::Written;
use crate::derivation::Value;
use crate::rules::{Goal, RuleSet};
use crate::source::{Diagnostic, Problem, Span, plural};

pub struct Marking<'a> {
    pub stage: &'a Goal<'a>,
    pub sheet: &'a Sheet,
    /// Whether to say what was expected.
    pub reveals: bool,
    pub reparse: Reparse<'a>,
}

/// A step's inputs, laid over those that are wanted.
pub struct StepGoal {
    pub inputs: Vec<Value>,
    pub has_phrase: bool,
    pub fit: Fit,
    /// A name that stands for a state, and has no definition.
    pub undefined: Option<String>,
}

impl<'a> Marking<'a> {
    pub fn book(&self) -> &'a RuleSet {
        self.stage.printer.rules
    }

    pub fn rule(&self, step: &Step) -> Option<usize> {
        let (rules, name) = (&self.book().rules, step.rule.as_ref()?);
        rules
            .iter()
            .position(|rule| rule.name == *name)
            .or_else(|| rules.iter().position(|rule| rule.name.eq_ignore_ascii_case(name)))
    }

    /// The goal of the program's run that the conclusion is about.
    pub fn goal(&self) -> Result<Goal<'a>, Box<Diagnostic>> {
        let (step, phrases) = (&self.sheet.steps[0], Phrases::of(self.stage));
        let own = self.rule(step).map(|rule| self.book().judgement_of(rule));
        // A text is compared once with each phrase, however often that runs.
        let (mut known, mut nearest) = (rustc_hash::FxHashMap::default(), None);
        let found = self.stage.find(|judgement, inputs| {
            let key = (judgement, inputs[0].fingerprint());
            let goal = known
                .get(&key)
                .is_none_or(|has_phrase| *has_phrase)
                .then(|| self.lay_over(step, inputs, &phrases).ok())
                .flatten();
            known.insert(key, goal.as_ref().is_some_and(|goal| goal.has_phrase));
            let Some(goal) = goal.filter(|goal| goal.has_phrase) else { return false };
            let rank = (goal.fit.differs, own.is_some_and(|own| own != judgement));
            if nearest.as_ref().is_none_or(|(best, _)| rank < *best) {
                nearest = Some((rank, self.stage.at(judgement, inputs)));
            }
            rank == (false, false)
        });
        let unknown = || {
            Slip::WrongGoal(
                "the program's run has no such goal",
                "copy the phrase from the program, or write `program`",
            )
            .at(step.span)
            .into()
        };
        found.or(nearest.map(|(_, goal)| goal)).ok_or_else(unknown)
    }

    /// Whether the conclusion is about this goal.
    pub fn is_about(&self, goal: &Goal) -> bool {
        let laid = self.lay_over(&self.sheet.steps[0], &goal.inputs, &Phrases::of(self.stage));
        laid.is_ok_and(|laid| laid.has_phrase && !laid.fit.differs)
    }

    pub fn lay_over(
        &self,
        step: &Step,
        wanted: &[Value],
        phrases: &Phrases,
    ) -> Result<StepGoal, Slip> {
        let (definitions, views) = (&self.sheet.definitions, Views::new(self.stage, wanted, &[]));
        let is_environment = |v: &Value| matches!(v, Value::Map(_));
        let is_value = |(_, fields): &(&[Token], Vec<&[Token]>)| {
            fields.iter().all(|field| definitions.value(field).is_ok())
        };
        // An environment may be left out.
        let short = step
            .inputs(wanted.len() - 2)
            .filter(|_| wanted.len() > 2 && is_environment(&wanted[1]));
        let full = step.inputs(wanted.len() - 1);
        let (phrase, fields) =
            full.clone().filter(is_value).or(short).or(full).ok_or_else(|| {
                let cause = format!(
                    "this judgement has a phrase and then {}",
                    plural(wanted.len() - 1, "input")
                );
                Slip::Unreadable(cause, "`simref rules` shows the form of each judgement")
            })?;
        let (mut inputs, mut fit, mut undefined) = (wanted.to_vec(), Fit::default(), None);
        let has_phrase = match &wanted[0] {
            Value::Phrase(_) => {
                phrases.matches(&definitions.phrase(phrase)?, &wanted[0], self.reparse)
            }
            _ => definitions
                .value(phrase)
                .map(|own| inputs[0] = views.read(&own, &wanted[0], &mut fit))
                .is_ok(),
        };
        for (field, input) in
            fields.iter().rev().zip(inputs.iter_mut().rev()).filter(|_| has_phrase)
        {
            match definitions.value(field)? {
                // A name that is not defined does for an environment, or for a state with nothing to show.
                Written::Atom(name)
                    if name.starts_with(char::is_alphabetic)
                        && (is_environment(input) || views.show(input) == "[]") => {}
                Written::Atom(name)
                    if name.starts_with(char::is_alphabetic) && views.is_state(input) =>
                {
                    undefined = Some(name)
                }
                written => *input = views.read(&written, input, &mut fit),
            }
        }
        Ok(StepGoal { inputs, has_phrase, fit, undefined })
    }

    pub fn goal_text(&self, inputs: &[Value]) -> String {
        let views = Views::new(self.stage, inputs, &[]);
        format!(
            "<{}>",
            Vec::from_iter(inputs.iter().map(|v| views.show(v).replace('`', ""))).join(", ")
        )
    }

    pub fn expecting(&self, slip: Diagnostic, expected: impl FnOnce() -> String) -> Diagnostic {
        if self.reveals { slip.note(format!("expected: {}", expected())) } else { slip }
    }

    pub fn at_line(&self, slip: Slip, step: &Step, line: Span) -> Diagnostic {
        let text = self.book().sources.text(line).replace('`', "");
        slip.at(step.span)
            .note(format!("the rule's line: {}", Vec::from_iter(text.split_whitespace()).join(" ")))
    }
}
