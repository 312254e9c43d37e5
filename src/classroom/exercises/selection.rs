//! Chooses the best of the exercises that a search has found, in any language.
//!
//! A good exercise takes a few steps, has no part that does nothing, and needs what its rule is about. A
//! good sheet has no two exercises that use the same set of rules.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::dead_parts::has_dead_part;
use super::handout::GeneratedExercise;
use crate::language::Failure;
use crate::rules::Instance;
use crate::source::plural;

/// An exercise with fewer steps than this is taken only if there is no other.
pub const MIN_STEPS: usize = 3;
/// The number of steps that suits an exercise best.
const IDEAL_STEPS: usize = 11;
/// An exercise with more steps than this takes more than a page.
const COMFORTABLE_STEPS: usize = 18;

/// An exercise that may be set, with what decides how good it is.
pub struct CandidateExercise {
    exercise: GeneratedExercise,
    /// The rules that its solution uses.
    rules: BTreeSet<usize>,
    steps: usize,
    has_dead_part: bool,
    /// Whether its conclusion is by the wanted rule.
    ends_with_rule: bool,
    /// How many mutants of the wanted rule give it another answer.
    killed_mutants: usize,
}

impl CandidateExercise {
    /// `solution` lists the steps of an exercise on `rule`, and `text` is that of its program or phrase.
    pub fn new(
        exercise: GeneratedExercise,
        solution: &[Instance],
        text: &str,
        rule: usize,
        killed_mutants: usize,
    ) -> Self {
        Self {
            exercise,
            rules: solution.iter().map(|step| step.rule).collect(),
            steps: solution.len(),
            has_dead_part: has_dead_part(text, solution, rule),
            ends_with_rule: solution[0].rule == rule,
            killed_mutants,
        }
    }

    fn is_good(&self) -> bool {
        self.steps >= MIN_STEPS && !self.has_dead_part
    }
}

/// The different exercises that a search has found.
#[derive(Default)]
pub struct Pool {
    candidates: Vec<CandidateExercise>,
    solutions: HashSet<String>,
    /// The sets of rules that the good candidates use.
    good_shapes: HashSet<BTreeSet<usize>>,
}

impl Pool {
    pub fn len(&self) -> usize {
        self.candidates.len()
    }

    /// Whether there is enough choice for `count` exercises that the search can stop early.
    pub fn has_plenty_for(&self, count: usize) -> bool {
        self.good_shapes.len() >= 4 * count + 12
    }

    pub fn has_solution(&self, solution: &str) -> bool {
        self.solutions.contains(solution)
    }

    /// Adds a candidate, and returns whether it is new.
    pub fn add(&mut self, candidate: CandidateExercise) -> bool {
        let is_new = self.solutions.insert(candidate.exercise.solution.clone());
        if is_new {
            self.good_shapes.extend(candidate.is_good().then(|| candidate.rules.clone()));
            self.candidates.push(candidate);
        }
        is_new
    }

    /// Takes the best `count` exercises, the shortest first. If there are too few, the failure has the
    /// rule's name, and advice that depends on whether they come from a program of the lecturer's own.
    pub fn choose(
        mut self,
        count: usize,
        rule_name: &str,
        has_own_program: bool,
    ) -> Result<Vec<GeneratedExercise>, Failure> {
        if self.len() < count {
            let fix = match (has_own_program, self.len()) {
                (true, 0) => {
                    "give a program whose run uses the rule; a model needs a `create` statement for its types to run"
                }
                (true, _) => "lower `--count`, or give a program whose run uses the rule more",
                (false, 0) => "give a program of your own",
                (false, _) => "lower `--count`, or give a program of your own",
            };
            let found = plural(self.len(), "small problem");
            return Err(Failure::cannot_proceed(
                format!("only {found} with [{rule_name}] could be found"),
                fix,
            ));
        }
        let mut chosen = Vec::new();
        let mut uses = HashMap::<BTreeSet<usize>, usize>::new();
        let mut lengths = HashMap::<usize, usize>::new();
        for _ in 0..count {
            let rank = |&index: &usize| {
                let candidate = &self.candidates[index];
                (
                    candidate.is_good(),
                    Reverse(uses.get(&candidate.rules).copied().unwrap_or(0)),
                    candidate.ends_with_rule,
                    candidate.steps <= COMFORTABLE_STEPS,
                    candidate.killed_mutants,
                    Reverse(lengths.get(&candidate.steps).copied().unwrap_or(0)),
                    Reverse(candidate.steps.abs_diff(IDEAL_STEPS) / 4),
                    Reverse(index),
                )
            };
            let best =
                self.candidates.remove((0..self.candidates.len()).max_by_key(rank).unwrap_or(0));
            *uses.entry(best.rules.clone()).or_default() += 1;
            *lengths.entry(best.steps).or_default() += 1;
            chosen.push(best);
        }
        chosen.sort_by_key(|candidate| candidate.steps);
        Ok(chosen.into_iter().map(|candidate| candidate.exercise).collect())
    }
}
