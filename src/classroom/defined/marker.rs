//! Marks a typed derivation, which is a tree or a sequence of small steps.
//!
//! Each step is checked by itself, against what its own premises or the line before it state. So a
//! mistake that is carried into later steps counts only once.

use rustc_hash::FxHashSet;

use super::application::{Application, Mismatch, is_stuck};
use super::reader::{Conclusion, Reader, Reading, SequenceStep, TreeStep, TypedDerivation};
use super::solution::Solution;
use crate::classroom::answers::errors::AnswerError;
use crate::derivation::Value;
use crate::rules::RuleSet;
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::grammar::table::STUCK;
use crate::rules::search::explanation::Explainer;
use crate::rules::search::halt::NoDerivation;
use crate::rules::search::query::{Query, TypedVariables};
use crate::rules::search::sequence::Stepper;
use crate::rules::search::solver::Solver;
use crate::rules::search::unifier::Unifier;
use crate::source::{Diagnostic, Names, Problem, SourceFile, Span, closest, excerpt, plural};

/// The steps of an exercise's solution are counted no further than this.
const MAX_SOLUTION_STEPS: usize = 100_000;
/// The fuel for deciding one step of a sequence, or whether one phrase is stuck.
const FUEL: u64 = 200_000;
/// A configuration that is at most so many steps ahead is said to have skipped some.
const MAX_SKIPPED: usize = 6;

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
    };
    marker.mark_all();
    if let Some(question) = &question {
        marker.score_against(question, exercise.map_or("", |file| &file.name));
    }
    Ok(marker.marks)
}

/// The state of marking one answer.
struct Marker<'a> {
    rules: &'a RuleSet,
    names: &'a Names,
    variables: TypedVariables,
    explainer: Explainer<'a>,
    typed: &'a TypedDerivation,
    /// Whether an error says what was expected.
    reveals: bool,
    marks: Marks,
    /// The fingerprint of the phrase of each step that is right.
    right_phrases: Vec<u64>,
}

/// What is wrong with a step. It is `None` if the step cannot be judged for a fault elsewhere, which
/// has its own error.
type Fault = Option<Box<Diagnostic>>;

fn fault<T>(error: Diagnostic) -> Result<T, Fault> {
    Err(Some(Box::new(error)))
}

impl<'a> Marker<'a> {
    fn unifier(&self) -> Unifier<'a> {
        let mut unifier = self.variables.unifier(self.rules);
        unifier.ignores_bound_names = true;
        unifier
    }

    fn solver(&self) -> Solver<'a> {
        Solver::new(self.rules, self.names, Some(FUEL))
    }

    fn record(&mut self, verdict: Result<u64, Fault>, line: usize) {
        self.marks.steps += 1;
        match verdict {
            Ok(phrase) => {
                self.marks.right += 1;
                self.marks.right_lines.push(line);
                self.right_phrases.push(phrase);
            }
            Err(error) => self.marks.errors.extend(error.map(|error| *error)),
        }
    }

    fn mark_all(&mut self) {
        let typed = self.typed;
        let unifier = &mut self.unifier();
        let mut sequence_lines = FxHashSet::default();
        if let Some(Conclusion::Sequence { start, span, steps }) = &typed.conclusion {
            sequence_lines.extend(steps.iter().map(|step| step.line).chain([typed.steps[0].line]));
            self.mark_sequence(start, *span, steps, unifier);
        }
        for step in typed.steps.iter().filter(|step| !sequence_lines.contains(&step.line)) {
            let verdict = self.check_step(step, unifier);
            self.record(verdict, step.line);
        }
    }

    fn find_rule(&self, name: &str, span: Span) -> Result<usize, Fault> {
        let names = self.rules.rule_names();
        let exact = names.iter().position(|other| *other == name);
        exact
            .or_else(|| names.iter().position(|other| other.eq_ignore_ascii_case(name)))
            .ok_or_else(|| {
                Some(Box::new(
                    AnswerError::UnknownRule(excerpt(name))
                        .at(span)
                        .did_you_mean(closest(name, names)),
                ))
            })
    }

    /// Checks a step of a tree, and gives the fingerprint of its phrase.
    fn check_step(&self, step: &TreeStep, unifier: &mut Unifier<'a>) -> Result<u64, Fault> {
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
        let premises =
            Vec::from_iter(step.premises.iter().map(|premise| &self.typed.steps[*premise]));
        if premises.iter().any(|premise| premise.readings.is_empty()) {
            return Err(None);
        }
        let mut solver = self.solver();
        let applied = Application {
            machine: &mut solver.machine,
            unifier,
            rule,
            conclusion,
            premises: &premises,
        }
        .check();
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
            return fault(self.describe(*mismatch, step.span));
        }
        Ok(inputs[0].fingerprint())
    }

    fn describe(&self, mismatch: Mismatch, span: Span) -> Diagnostic {
        let mut error = mismatch.error.at(span);
        if let Some(line) = mismatch.line {
            error = error.note(format!("the rule has `{}`", self.rules.quote(line)));
        }
        match mismatch.expected.filter(|_| self.reveals) {
            Some(Reading { judgement, arguments }) => {
                error.note(format!("expected: {}", self.explainer.judgement(judgement, &arguments)))
            }
            None => error,
        }
    }

    fn mark_sequence(
        &mut self,
        start: &Reading,
        span: Span,
        steps: &[SequenceStep],
        unifier: &mut Unifier<'a>,
    ) {
        let mut solver = self.solver();
        let mut stepper = Stepper::new(&mut solver, start.judgement, &start.arguments);
        stepper.solver.max_search_steps = FUEL;
        let mut current = Some(stepper.start.clone()).filter(|first| unifier.is_ground(first));
        if current.is_none() {
            self.marks.errors.push(AnswerError::Unfinished("the first configuration").at(span));
        }
        for step in steps {
            let verdict = self.check_small_step(&mut stepper, current.as_ref(), step, unifier);
            self.record(verdict, step.line);
            current = step.configuration.clone().filter(|next| unifier.is_ground(next));
        }
        if current
            .is_some_and(|last| !matches!(last, Value::Constant(STUCK)) && !stepper.is_final(&last))
        {
            let error = AnswerError::Unfinished("the rest of the sequence")
                .at(steps.last().map_or(span, |last| last.span));
            self.marks.steps += 1;
            self.marks.errors.push(error.help(
                "go on to a final configuration; if there is no step, write the arrow and `stuck`",
            ));
        }
    }

    /// Checks one step of a sequence from the configuration before it, and gives the fingerprint of that.
    fn check_small_step(
        &self,
        stepper: &mut Stepper<'_, 'a>,
        before: Option<&Value>,
        step: &SequenceStep,
        unifier: &mut Unifier<'a>,
    ) -> Result<u64, Fault> {
        let after = step.configuration.as_ref().ok_or(None)?;
        if !unifier.is_ground(after) {
            return fault(AnswerError::Unfinished("the configuration").at(step.span));
        }
        if step.rules.iter().any(|rule| rule == "?") {
            return fault(AnswerError::Unfinished("the rule").at(step.span));
        }
        let before = before.ok_or(None)?;
        let wrong = |cause: &str, fix| AnswerError::WrongStep(cause.to_owned(), fix).at(step.span);
        if matches!(before, Value::Constant(STUCK)) || stepper.is_final(before) {
            return fault(wrong("the sequence has ended before this step", "remove it"));
        }
        let successors = stepper.successors(before).map_err(|_| {
            Some(Box::new(wrong("this step is too large to be checked", "use a smaller program")))
        })?;
        if let Value::Constant(STUCK) = after {
            return if successors.is_empty() {
                Ok(before.fingerprint())
            } else {
                fault(wrong("this is not stuck", "find the rule that applies"))
            };
        }
        let Some(reached) = successors.iter().find(|successor| unifier.unify(successor, after))
        else {
            let error = match self.steps_between(stepper, before, after, unifier) {
                Some(count) => wrong(
                    &format!("this is {} from the configuration before it", plural(count, "step")),
                    "write each step on a line of its own",
                ),
                None if successors.is_empty() => wrong(
                    "the configuration before this one has no step",
                    "write the arrow and `stuck`",
                ),
                None => wrong(
                    "no step leads here from the configuration before",
                    "work it out again from that line",
                ),
            };
            let expected = Vec::from_iter(
                successors.iter().take(3).map(|successor| self.explainer.value(successor)),
            );
            return fault(if self.reveals && !expected.is_empty() {
                error.note(format!("expected: {}", expected.join(" or ")))
            } else {
                error
            });
        };
        self.check_justification(stepper, before, reached, step, unifier)?;
        Ok(before.fingerprint())
    }

    /// The number of steps from one configuration to another, if that is small.
    fn steps_between(
        &self,
        stepper: &mut Stepper<'_, 'a>,
        from: &Value,
        to: &Value,
        unifier: &mut Unifier<'a>,
    ) -> Option<usize> {
        let mut current = from.clone();
        for count in 1..=MAX_SKIPPED {
            current = stepper.step(&current, None, &mut ()).ok()?;
            if unifier.unify(&current, to) {
                return Some(count);
            }
        }
        None
    }

    /// Checks the rules that a step of a sequence names, or its whole tree if it has premises.
    fn check_justification(
        &self,
        stepper: &mut Stepper<'_, 'a>,
        before: &Value,
        after: &Value,
        step: &SequenceStep,
        unifier: &mut Unifier<'a>,
    ) -> Result<(), Fault> {
        let Some(root) = step.rules.first() else { return Ok(()) };
        let (judgement, arguments) = stepper.instance(before, after).ok_or(None)?;
        if !step.premises.is_empty() {
            let readings = vec![Reading { judgement, arguments }];
            let tree = TreeStep {
                span: step.span,
                line: step.line,
                readings,
                rule: Some(root.clone()),
                premises: step.premises.clone(),
            };
            return self.check_step(&tree, unifier).map(drop);
        }
        let named: Vec<_> = step
            .rules
            .iter()
            .map(|name| self.find_rule(name, step.span))
            .collect::<Result<_, _>>()?;
        let mut unused = named.clone();
        // Where rules overlap, a step may have several derivations, and any of them will do.
        let solver = &mut self.solver();
        let uses_all = solver.any_derivation(unifier, judgement, &arguments, &mut |rules| {
            unused = named.iter().copied().filter(|rule| !rules.contains(rule)).collect();
            unused.is_empty()
        });
        match unused.first().filter(|_| !uses_all) {
            Some(rule) => {
                fault(AnswerError::WrongRule(self.rules.rules[*rule].name.clone()).at(step.span))
            }
            None => Ok(()),
        }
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
