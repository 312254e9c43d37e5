//! Generates small exercises that need a given rule. Each is a part of the derivation of the lecturer's
//! own program, or of a random instance of the rule's judgement.

use std::collections::HashSet;
use std::sync::Arc;

use super::marker::mark;
use super::solution::Solution;
use super::writer::write;
use crate::classroom::Blanks;
use crate::classroom::exercises::handout::GeneratedExercise;
use crate::derivation::{Map, TraceLimits, Value, View};
use crate::language::{Failure, PosedQuery};
use crate::oracle::SeededRng;
use crate::oracle::grammar::generator::{ValueGenerator, Vocabulary};
use crate::rules::grammar::printer::declared;
use crate::rules::il::sorts::Sort;
use crate::rules::search::query::Query;
use crate::rules::search::solver::Solver;
use crate::rules::search::unifier::Unifier;
use crate::rules::syntax::tree::JudgementKind;
use crate::rules::{Instance, RuleSet};
use crate::source::{Names, Sources, Span, plural};

// These limits keep an exercise small enough to do by hand, and to read at a glance.
const MIN_STEPS: usize = 3;
const MAX_STEPS: usize = 16;
const MAX_SMALL_STEPS: usize = 8;
const MAX_GOAL_LENGTH: usize = 90;
const MAX_DIGITS: usize = 4;
/// How many nodes of the lecturer's own run are searched for exercises.
const MAX_SEARCHED_NODES: usize = 3000;
/// The fuel of a random instance.
const FUEL: u64 = 300;
/// The search gives up after this many tries that find no new exercise.
const MAX_FAILURES: u64 = 20_000;
/// After this many failures, derivations of fewer than `MIN_STEPS` are accepted.
const STRICT_FAILURES: u64 = MAX_FAILURES / 4;

/// Generates exercises on one rule, with these settings.
pub struct ExerciseSearch<'a> {
    pub rules: &'a RuleSet,
    /// The key of the language, for the first line of each file.
    pub key: &'a str,
    /// The index of the rule that each exercise must use.
    pub rule: usize,
    pub blanks: Blanks,
}

/// The exercises that have been found so far.
struct Found {
    exercises: Vec<GeneratedExercise>,
    solutions: HashSet<String>,
    /// The fingerprints of their phrases, so that no two differ only in their states.
    phrases: HashSet<u64>,
}

impl ExerciseSearch<'_> {
    /// Generates `count` different exercises, or fails if it cannot find so many.
    pub fn generate(
        &self,
        program: Option<&PosedQuery>,
        count: usize,
        seed: u64,
    ) -> Result<Vec<GeneratedExercise>, Failure> {
        let mut found =
            Found { exercises: Vec::new(), solutions: HashSet::new(), phrases: HashSet::new() };
        match program {
            Some(program) => self.take_from_program(program, count, seed, &mut found),
            None => self.take_from_random_instances(count, seed, &mut found),
        }
        if found.exercises.len() == count {
            return Ok(found.exercises);
        }
        let fix = match (program, found.exercises.len()) {
            (Some(_), 0) => "give a program whose run uses the rule",
            (Some(_), _) => "lower `--count`, or give a program whose run uses the rule more",
            (None, 0) => "give a program of your own",
            (None, _) => "lower `--count`, or give a program of your own",
        };
        let (name, problems) =
            (&self.rules.rules[self.rule].name, plural(found.exercises.len(), "small problem"));
        Err(Failure::cannot_proceed(format!("only {problems} with [{name}] could be found"), fix))
    }

    fn take_from_program(&self, program: &PosedQuery, count: usize, seed: u64, found: &mut Found) {
        let nodes = Solution::of(&program.query, &mut program.solver(), MAX_SEARCHED_NODES).nodes;
        let mut order =
            Vec::from_iter((0..nodes.len()).filter(|index| self.can_lead_to_rule(&nodes[*index])));
        SeededRng::new(seed, 0).shuffle(&mut order);
        for min_steps in [MIN_STEPS, 1] {
            for query in order.iter().flat_map(|index| self.queries_for(&nodes[*index])) {
                if found.exercises.len() < count {
                    self.try_query(query, program.names, min_steps, found);
                }
            }
        }
    }

    fn can_lead_to_rule(&self, node: &Instance) -> bool {
        self.rules.judgements_used_by(node.judgement).contains(&self.rules.judgement_of(self.rule))
    }

    /// The queries that a node gives: the rest of the sequence if it is a small step, and the node itself.
    fn queries_for(&self, node: &Instance) -> Vec<Query> {
        let judgement = &self.rules.judgements[node.judgement];
        let own = Query::for_one_derivation(self.rules, node.judgement, node.inputs.clone());
        let mut queries = Vec::from_iter(
            judgement
                .final_test
                .map(|_| Query::for_outputs(self.rules, node.judgement, node.inputs.clone())),
        );
        queries.push(own);
        for query in &mut queries {
            // An input may hold the parameters that the whole derivation has, which no new one may be.
            query.variables.parameters = MAX_STEPS;
        }
        queries
    }

    fn take_from_random_instances(&self, count: usize, seed: u64, found: &mut Found) {
        let Some(vocabulary) = Vocabulary::new(self.rules) else { return };
        let mut failures = 0;
        let mut number = 0;
        while found.exercises.len() < count && failures < MAX_FAILURES {
            let is_strict = failures < STRICT_FAILURES;
            let query = self.random_query(&vocabulary, &mut SeededRng::new(seed, number));
            let is_new = |query: &Query| {
                !is_strict || !found.phrases.contains(&query.arguments[0].fingerprint())
            };
            let min_steps = if is_strict { MIN_STEPS } else { 1 };
            let is_found = query
                .filter(is_new)
                .is_some_and(|query| self.try_query(query, &vocabulary.names, min_steps, found));
            failures = if is_found && is_strict { 0 } else { failures + 1 };
            number += 1;
        }
    }

    /// A query about random inputs, for the rule's own judgement or for one that can use it.
    fn random_query(&self, vocabulary: &Vocabulary, rng: &mut SeededRng) -> Option<Query> {
        let own = self.rules.judgement_of(self.rule);
        let outer = self.rules.run_that_uses(self.rule).filter(|_| rng.percent(30));
        let index = outer.map_or(own, |run| run.judgement);
        let judgement = &self.rules.judgements[index];
        let size = rng.between(2, 9);
        let is_searched = judgement.kind == JudgementKind::Relation
            && judgement.final_test.is_none()
            && rng.percent(70);
        let has_empty_context = rng.percent(60);
        let mut generator = ValueGenerator::new(vocabulary, rng);
        let mut inputs = Vec::new();
        let context = judgement
            .context_map(&self.rules.sorts)
            .filter(|_| has_empty_context)
            .map(|(argument, _)| argument);
        if is_searched {
            let unifier = &mut Unifier::new(self.rules, 0, 0);
            let argument = |index| {
                if Some(index) == context {
                    Value::Map(Map::default())
                } else {
                    unifier.fresh_of_sort(declared(judgement.argument_sort(index)))
                }
            };
            let arguments = Vec::from_iter((0..judgement.arity()).map(argument));
            let machine = &mut Solver::new(self.rules, &vocabulary.names, None).machine;
            if !generator.satisfy(machine, unifier, index, &arguments, 1 + size / 3) {
                return None;
            }
            for input in &arguments[..judgement.inputs.len()] {
                inputs.push(generator.complete(unifier, input)?);
            }
        } else {
            let mut sorts = judgement.inputs.clone();
            if let Some(context) = context {
                sorts[context] = Sort::Any;
            }
            inputs = generator.values(&sorts, size);
            if let Some(context) = context {
                inputs[context] = Value::Map(Map::default());
            }
        }
        Some(Query::for_outputs(self.rules, index, inputs))
    }

    /// Adds the exercise for a query, if it has a small derivation that uses the rule and is new.
    fn try_query(&self, query: Query, names: &Names, min_steps: usize, found: &mut Found) -> bool {
        let Solution { nodes, halt: None } =
            Solution::of(&query, &mut Solver::new(self.rules, names, Some(FUEL)), 4 * MAX_STEPS)
        else {
            return false;
        };
        let (steps, max_steps) = match self.rules.judgements[query.judgement].kind {
            JudgementKind::Steps => {
                (nodes.iter().filter(|node| node.depth == 1).count(), MAX_SMALL_STEPS)
            }
            _ => (nodes.len(), MAX_STEPS),
        };
        if !(min_steps..=max_steps).contains(&steps)
            || nodes.iter().all(|node| node.rule != self.rule)
        {
            return false;
        }
        let phrase = query.arguments[0].fingerprint();
        let Some(exercise) = self.exercise(query, names, &nodes) else { return false };
        if !found.solutions.insert(exercise.solution.clone()) {
            return false;
        }
        found.phrases.insert(phrase);
        found.exercises.push(exercise);
        true
    }

    /// Writes an exercise. It is `None` if that is hard to read, or its solution is not marked right.
    fn exercise(
        &self,
        query: Query,
        names: &Names,
        nodes: &[Instance],
    ) -> Option<GeneratedExercise> {
        let (rules, grammar) = (self.rules, self.rules.grammar()?);
        let judgement = &rules.judgements[query.judgement];
        let goal = rules.term_printer(names)?.judgement(
            judgement,
            &judgement.shape.as_ref()?.pieces,
            &query.arguments,
        );
        let sources = &Arc::new(text_as_source(&goal)?);
        let posed = PosedQuery { rules, grammar, names, sources, query, fuel: Some(FUEL) };
        let solution = write(&posed, self.key, nodes, None);
        let has_long_number =
            solution.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() > MAX_DIGITS);
        if goal.chars().count() > MAX_GOAL_LENGTH || has_long_number {
            return None;
        }
        let with_blanks = write(&posed, self.key, nodes, Some(self.blanks));
        let [answer, question] = [text_as_source(&solution)?, text_as_source(&with_blanks)?];
        let marks = mark(
            rules,
            answer.file_of(Span::default()),
            Some(question.file_of(Span::default())),
            false,
        )
        .ok()?;
        let limits = TraceLimits {
            depth: usize::MAX,
            nodes: usize::MAX / 2,
            laps: u64::MAX,
            library: false,
            view: View::Plain,
        };
        let (derivation, _) =
            posed.trace(&goal, limits).ok().filter(|_| marks.errors.is_empty())?;
        Some(GeneratedExercise { with_blanks, solution, derivation })
    }
}

fn text_as_source(text: &str) -> Option<Sources> {
    let mut sources = Sources::default();
    sources.add("exercise", None, text, None).ok()?;
    Some(sources)
}
