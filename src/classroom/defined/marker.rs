//! Marks a typed derivation, which is a tree or a sequence of small steps, and scores it.
//!
//! Each step is checked by itself, against what its own premises or the line before it state. So a
//! mistake that is carried into later steps counts only once.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::application::is_stuck;
use super::reader::{Conclusion, Reader, Reading, TypedDerivation};
use super::solution::Solution;
use crate::derivation::Value;
use crate::rules::RuleSet;
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::grammar::table::STUCK;
use crate::rules::search::explanation::Explainer;
use crate::rules::search::halt::NoDerivation;
use crate::rules::search::query::{Query, TypedVariables};
use crate::rules::search::solver::Solver;
use crate::rules::search::unifier::Unifier;
use crate::source::{Diagnostic, Names, SourceFile, Span};

/// The steps of an exercise's solution are counted no further than this.
const MAX_SOLUTION_STEPS: usize = 100_000;
/// The fuel for deciding one step of a sequence, or whether one phrase is stuck.
pub const FUEL: u64 = 200_000;

/// The marks of one answer.
#[derive(Default)]
pub struct Marks {
    /// The greatest possible score, which is a number of steps.
    pub steps: usize,
    /// How many of those the answer has right.
    pub right: usize,
    /// The lines of the steps that are right in themselves.
    pub right_lines: Vec<usize>,
    pub errors: Vec<Diagnostic>,
    /// Whether any step can be read.
    pub is_readable: bool,
}

/// Marks an answer. The error is the exercise's own, if that cannot be read.
pub fn mark(
    rules: &RuleSet,
    answer: &SourceFile,
    exercise: Option<&SourceFile>,
    reveals: bool,
) -> Result<Marks, Vec<Diagnostic>> {
    let mut reader = Reader::new(rules);
    let question = exercise.map(|file| reader.read(file));
    if let Some(question) = question.as_ref().filter(|question| !question.errors.is_empty()) {
        return Err(question.errors.clone());
    }
    let typed = reader.read(answer);
    let Some(printer) = rules.term_printer(&reader.names) else { return Ok(Marks::default()) };
    let mut marker = Marker {
        rules,
        names: &reader.names,
        variables: reader.variables,
        explainer: Explainer {
            rules,
            printer: TermPrinter { is_ascii: true, ..printer },
            whole: Span::default(),
        },
        typed: &typed,
        reveals,
        marks: Marks { errors: typed.errors.clone(), ..Marks::default() },
        right_phrases: Vec::new(),
        errors: Vec::new(),
        is_doubtful: Vec::new(),
        stale_steps: FxHashMap::default(),
    };
    marker.mark_all();
    if let Some(question) = &question {
        marker.score_against(question, exercise.map_or("", |file| &file.name));
    }
    let is_readable =
        typed.conclusion.is_some() || typed.steps.iter().any(|step| !step.readings.is_empty());
    Ok(Marks { is_readable, ..marker.marks })
}

/// The state of marking one answer.
pub struct Marker<'a> {
    pub rules: &'a RuleSet,
    names: &'a Names,
    pub variables: TypedVariables,
    pub explainer: Explainer<'a>,
    pub typed: &'a TypedDerivation,
    /// Whether an error says what was expected.
    pub reveals: bool,
    pub marks: Marks,
    /// The errors in steps, which go into `marks` once they can be put in order.
    pub errors: Vec<(ErrorPosition, Diagnostic)>,
    /// The fingerprint of the phrase of each step that is right.
    right_phrases: Vec<u64>,
    /// For each step, whether it or a step of its tree has a mistake.
    pub is_doubtful: Vec<bool>,
    /// The steps that start in the wrong state and have not been marked yet, by their indexes.
    pub stale_steps: FxHashMap<usize, StaleStep>,
}

/// A premise that starts in the wrong state.
pub struct StaleStep {
    /// The judgement that its conclusion's rule asks for, if the inputs of that are known.
    pub expected: Option<Reading>,
    pub error: Diagnostic,
}

/// The place of an error in the order of evaluation, in which a cause comes before its effects.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ErrorPosition {
    reached_line: usize,
    own_line: Reverse<usize>,
}

impl ErrorPosition {
    /// The place of an error that arises as the step on this line starts.
    pub fn before(line: usize) -> Self {
        Self { reached_line: line, own_line: Reverse(usize::MAX) }
    }

    /// The place of an error that arises as the step on `line` concludes, whose tree ends on `last_line`.
    pub fn after(line: usize, last_line: usize) -> Self {
        Self { reached_line: last_line, own_line: Reverse(line) }
    }
}

/// What is wrong with a step. It is `None` if the step cannot be judged for a fault elsewhere, which
/// has its own error.
pub type StepError = Option<Box<Diagnostic>>;

pub fn fault<T>(error: Diagnostic) -> Result<T, StepError> {
    Err(Some(Box::new(error)))
}

impl<'a> Marker<'a> {
    fn unifier(&self) -> Unifier<'a> {
        let mut unifier = self.variables.unifier(self.rules);
        unifier.ignores_bound_names = true;
        unifier
    }

    pub fn solver(&self) -> Solver<'a> {
        Solver::new(self.rules, self.names, Some(FUEL))
    }

    pub fn record(&mut self, verdict: Result<u64, StepError>, line: usize, order: ErrorPosition) {
        self.marks.steps += 1;
        match verdict {
            Ok(phrase) => {
                self.marks.right += 1;
                self.marks.right_lines.push(line);
                self.right_phrases.push(phrase);
            }
            Err(error) => self.errors.extend(error.map(|error| (order, *error))),
        }
    }

    fn mark_all(&mut self) {
        let typed = self.typed;
        let unifier = &mut self.unifier();
        self.find_doubtful_steps(unifier);
        let mut sequence_lines = FxHashSet::default();
        if let Some(Conclusion::Sequence { start, span, steps }) = &typed.conclusion {
            sequence_lines.extend(steps.iter().map(|step| step.line).chain([typed.steps[0].line]));
            self.mark_sequence(start, *span, steps, unifier);
        }
        self.mark_trees(|step| !sequence_lines.contains(&step.line), unifier);
        self.errors.sort_by_key(|(order, _)| *order);
        self.marks.errors.extend(self.errors.drain(..).map(|(_, error)| error));
    }

    /// The goal of a typed derivation, and the place of its first line.
    fn goal(&self, typed: &TypedDerivation) -> Option<(Vec<Reading>, Span)> {
        Some(match typed.conclusion.as_ref()? {
            Conclusion::Tree => (typed.steps[0].readings.clone(), typed.steps[0].span),
            Conclusion::Sequence { start, span, .. } => (vec![start.clone()], *span),
        })
    }

    /// Scores the answer out of the number of steps that the solution of an exercise has.
    fn score_against(&mut self, question: &TypedDerivation, name: &str) {
        let Some(goal) = self.goal(question).and_then(|(readings, _)| readings.into_iter().next())
        else {
            return;
        };
        let mut query = Query {
            judgement: goal.judgement,
            arguments: goal.arguments.clone(),
            variables: self.variables,
        };
        let arity = self.rules.judgements[goal.judgement].arity();
        query.arguments.retain(|argument| !matches!(argument, Value::Constant(STUCK)));
        query.arguments.resize_with(arity, || query.variables.new_unknown());
        let Solution { nodes, halt } = Solution::of(&query, &mut self.solver(), MAX_SOLUTION_STEPS);
        let is_sequence = matches!(question.conclusion, Some(Conclusion::Sequence { .. }));
        let needed: FxHashSet<_> = if is_sequence {
            let layout = self.rules.judgements[goal.judgement - 1].configuration();
            nodes
                .iter()
                .filter(|node| node.depth == 1)
                .map(|node| layout.of(&node.inputs).fingerprint())
                .collect()
        } else {
            nodes.iter().map(|node| node.inputs[0].fingerprint()).collect()
        };
        let is_unknown = matches!(
            halt.as_deref(),
            Some(NoDerivation::OutOfFuel(_) | NoDerivation::OutOfDepth { .. })
        );
        let counted = nodes.iter().filter(|node| !is_sequence || node.depth == 1).count();
        let steps = if is_unknown { self.marks.steps } else { counted }.max(1);
        self.marks.steps = steps;
        self.marks.right = 0;
        let Some((readings, span)) = self.goal(self.typed) else { return };
        let has_goal = |reading: &Reading| {
            let given = if is_stuck(reading) && halt.is_some() {
                self.rules.judgements[goal.judgement].inputs.len()
            } else {
                goal.arguments.len()
            };
            reading.judgement == goal.judgement
                && self.unifier().unify_all(&reading.arguments[..given], &goal.arguments[..given])
        };
        if !readings.iter().any(has_goal) {
            let error = Diagnostic::error(
                "wrong-goal".to_owned(),
                format!("this is not the goal of `{name}`"),
                "start from the exercise's own conclusion".to_owned(),
                span,
            );
            self.marks = Marks {
                steps,
                errors: [self.typed.errors.clone(), vec![error]].concat(),
                ..Marks::default()
            };
            return;
        }
        // An error can make a derivation longer or shorter than the solution. It gets full marks exactly
        // if it has no error.
        let right_and_needed =
            self.right_phrases.iter().filter(|phrase| needed.contains(phrase)).count();
        self.marks.right =
            if self.marks.errors.is_empty() { steps } else { right_and_needed.min(steps - 1) };
    }
}
