//! Holds the settings under which exercises are made, and writes one exercise in a built-in language.

use std::sync::Arc;

use super::handout::GeneratedExercise;
use super::limits::WHOLE_TRACE;
use crate::classroom::answers::subject::Subject;
use crate::classroom::answers::writer::{Blanks, write};
use crate::classroom::marking::grader::Grader;
use crate::classroom::marking::report::ParsedDerivation;
use crate::language::Language;
use crate::rules::{Goal, Instance, RuleSet, mutants_of_rule};
use crate::source::Case;

/// Makes exercises in one language, with these settings.
pub struct ExerciseGenerator<'a> {
    pub language: &'static dyn Language,
    /// The user's own rules, or `None` for the built-in rules.
    pub rules: Option<&'a Arc<RuleSet>>,
    pub blanks: Blanks,
    pub count: usize,
    pub seed: u64,
}

impl ExerciseGenerator<'_> {
    pub(super) fn rule_set(&self) -> &Arc<RuleSet> {
        self.rules.unwrap_or_else(|| self.language.profile().rules.rule_set())
    }

    pub(super) fn subject(&self, case: Case) -> Subject {
        Subject { language: self.language, case, rules: self.rules.cloned() }
    }

    /// The rule sets that differ from the language's by one mistake in the rule with this index.
    pub(super) fn mutants(&self, rule: usize) -> Vec<Arc<RuleSet>> {
        let rule_set = self.rule_set();
        mutants_of_rule(self.language.profile().rules, rule_set, &rule_set.rules[rule].name)
    }

    /// Writes the exercise for a goal of the run `root`, whose derivation has these steps.
    pub(super) fn exercise(
        &self,
        root: &Goal,
        goal: &Goal,
        subject: &Subject,
        steps: &[Instance],
    ) -> Option<GeneratedExercise> {
        let preamble = subject.preamble();
        let derivation = goal.trace(String::new(), WHOLE_TRACE, || "no rule applies".to_owned())?;
        let [with_blanks, solution] =
            [Some(self.blanks), None].map(|blanks| write(root, &preamble, steps, blanks));
        Some(GeneratedExercise::new(with_blanks, solution, preamble, derivation))
    }

    /// Whether the solution is marked right. A run may have two goals that are written alike, and an
    /// exercise about the second would be marked against the first.
    pub(super) fn accepts_solution(&self, exercise: &GeneratedExercise) -> bool {
        let grader = Grader {
            language: self.language,
            rules: self.rules,
            exercise: Some(&ParsedDerivation::from_text("<exercise>", &exercise.with_blanks)),
            reveals_expected: false,
            is_strict: true,
        };
        let report = grader.mark(&ParsedDerivation::from_text("<answer>", &exercise.solution));
        report.is_ok_and(|report| report.errors.is_empty())
    }
}
