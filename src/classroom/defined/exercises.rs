//! Generates small exercises that need a given rule. Each is a part of the derivation of the lecturer's
//! own program, or of a random instance of the rule's judgement.

use std::sync::Arc;

use super::marker::mark;
use super::solution::Solution;
use super::writer::{write, write_answer};
use crate::classroom::Blanks;
use crate::classroom::exercises::handout::GeneratedExercise;
use crate::classroom::exercises::limits::{MAX_OWN_STEPS, WHOLE_TRACE, has_long_number, too_long};
use crate::classroom::exercises::selection::{CandidateExercise, Pool};
use crate::derivation::{Map, Value};
use crate::language::{Failure, PosedQuery};
use crate::oracle::SeededRng;
use crate::oracle::grammar::generator::{ValueGenerator, Vocabulary};
use crate::rules::grammar::printer::declared;
use crate::rules::il::sorts::Sort;
use crate::rules::search::query::Query;
use crate::rules::search::solver::Solver;
use crate::rules::search::unifier::Unifier;
use crate::rules::syntax::tree::JudgementKind;
use crate::rules::{Instance, RuleSet, subtree};
use crate::source::{Names, Sources, Span};

// These limits keep an exercise small enough to do by hand, and to read at a glance.
const MAX_STEPS: usize = 16;
const MAX_SMALL_STEPS: usize = 8;
const MAX_GOAL_LENGTH: usize = 90;
/// The goal of a type rule may be longer, since its contexts have the types of all its names.
const MAX_TYPING_GOAL_LENGTH: usize = 140;
/// How many nodes of the lecturer's own run are searched for exercises.
const MAX_SEARCHED_NODES: usize = 3000;
/// The fuel of a random instance.
const FUEL: u64 = 300;
/// The search goes on for so many tries, and so many more for each exercise, unless it has plenty.
const BASE_TRIES: u64 = 2000;
const TRIES_PER_EXERCISE: u64 = 400;
/// While it has too few exercises, it goes on for this many tries more.
const EXTRA_TRIES: u64 = 20_000;

/// Generates exercises on one rule, with these settings.
pub struct ExerciseSearch<'a> {
    pub rules: &'a RuleSet,
    /// The key of the language, for the first line of each file.
    pub key: &'a str,
    /// The index of the rule that each exercise must use.
    pub rule: usize,
    pub blanks: Blanks,
    /// The rule sets that have a mistake in that rule.
    pub mutants: Vec<Arc<RuleSet>>,
}

impl ExerciseSearch<'_> {
    /// Collects exercises until there is a choice for `count` of them, or no more can be found.
    pub fn run(&self, program: Option<&PosedQuery>, count: usize, seed: u64) -> Pool {
        let mut pool = Pool::default();
        match program {
            Some(program) => self.take_from_program(program, count, seed, &mut pool),
            None => self.take_from_random_instances(count, seed, &mut pool),
        }
        pool
    }

    fn take_from_program(&self, program: &PosedQuery, count: usize, seed: u64, pool: &mut Pool) {
        let nodes = Solution::of(&program.query, &mut program.solver(), MAX_SEARCHED_NODES).nodes;
        let mut order =
            Vec::from_iter((0..nodes.len()).filter(|index| self.can_lead_to_rule(&nodes[*index])));
        SeededRng::new(seed, 0).shuffle(&mut order);
        for query in order.iter().flat_map(|index| self.queries_for(&nodes[*index])) {
            if pool.len() < 10 * count + 50 {
                self.try_query(query, program.names, pool);
            }
        }
    }

    /// Adds the exercises that are parts of a sample program's derivation. Unlike those of a lecturer's
    /// own program, their contexts keep only the names that their phrases mention.
    pub fn take_from_sample(&self, sample: &PosedQuery, pool: &mut Pool) {
        let nodes = Solution::of(&sample.query, &mut sample.solver(), MAX_SEARCHED_NODES).nodes;
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| node.outputs.is_some()) {
            let steps = subtree(&nodes, index);
            if steps.len() <= MAX_STEPS && steps.iter().any(|step| step.rule == self.rule) {
                let mut inputs = node.inputs.clone();
                drop_unmentioned_names(&mut inputs);
                let query = Query::for_one_derivation(self.rules, node.judgement, inputs);
                self.try_query(query, sample.names, pool);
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

    fn take_from_random_instances(&self, count: usize, seed: u64, pool: &mut Pool) {
        let Some(vocabulary) = Vocabulary::new(self.rules) else { return };
        let wanted_tries = BASE_TRIES + TRIES_PER_EXERCISE * count as u64;
        for number in 0..wanted_tries + EXTRA_TRIES {
            // Small languages have few sets of rules, so a large pool is plenty too.
            let has_plenty = pool.has_plenty_for(count) || pool.len() > 40 * count + 100;
            if pool.len() >= count && (number >= wanted_tries || has_plenty) {
                break;
            }
            if let Some(query) = self.random_query(&vocabulary, &mut SeededRng::new(seed, number)) {
                self.try_query(query, &vocabulary.names, pool);
            }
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
        drop_unmentioned_names(&mut inputs);
        Some(Query::for_outputs(self.rules, index, inputs))
    }

    /// Adds the exercise for a query, if it has a small derivation that uses the rule.
    fn try_query(&self, query: Query, names: &Names, pool: &mut Pool) {
        let solver = &mut Solver::new(self.rules, names, Some(FUEL));
        let Solution { nodes, halt: None } = Solution::of(&query, solver, 4 * MAX_STEPS) else {
            return;
        };
        let is_small = match self.rules.judgements[query.judgement].kind {
            JudgementKind::Steps => {
                nodes.iter().filter(|node| node.depth == 1).count() <= MAX_SMALL_STEPS
            }
            _ => nodes.len() <= MAX_STEPS,
        };
        if is_small
            && nodes.iter().any(|node| node.rule == self.rule)
            && let Some(candidate) = self.candidate(query, names, &nodes)
        {
            pool.add(candidate);
        }
    }

    /// The exercise for a query. It is `None` if that is hard to read, or its solution is not marked right.
    fn candidate(
        &self,
        query: Query,
        names: &Names,
        nodes: &[Instance],
    ) -> Option<CandidateExercise> {
        let (rules, grammar) = (self.rules, self.rules.grammar()?);
        let judgement = &rules.judgements[query.judgement];
        let goal = rules.term_printer(names)?.judgement(
            judgement,
            &judgement.shape.as_ref()?.pieces,
            &query.arguments,
        );
        let longest = if rules.are_type_rules() { MAX_TYPING_GOAL_LENGTH } else { MAX_GOAL_LENGTH };
        let sources = &Arc::new(text_as_source(&goal).filter(|_| goal.chars().count() <= longest)?);
        let posed = PosedQuery { rules, grammar, names, sources, query, fuel: Some(FUEL) };
        let exercise = exercise(&posed, self.key, nodes, self.blanks)
            .ok()
            .filter(|exercise| !has_long_number(&exercise.solution))?;
        let [answer, question] =
            [text_as_source(&exercise.solution)?, text_as_source(&exercise.with_blanks)?];
        let [answer, question] =
            [&answer, &question].map(|sources| sources.file_of(Span::default()));
        let is_accepted =
            mark(rules, answer, Some(question), false).is_ok_and(|marks| marks.errors.is_empty());
        is_accepted.then(|| {
            CandidateExercise::new(exercise, nodes, &goal, self.rule, self.killed_mutants(&posed))
        })
    }

    /// How many mutants derive a query to another result.
    fn killed_mutants(&self, posed: &PosedQuery) -> usize {
        let result = |rules: &RuleSet| {
            let arguments = posed
                .query
                .derive(&mut Solver::new(rules, posed.names, Some(FUEL)), &mut ())
                .ok()?;
            Some(Value::tuple(arguments).fingerprint())
        };
        let right = result(self.rules);
        self.mutants
            .iter()
            .filter_map(|mutant| result(mutant))
            .filter(|result| Some(*result) != right)
            .count()
    }
}

/// Removes from each map among a judgement's inputs the names that the phrase, which is the first input,
/// does not mention.
fn drop_unmentioned_names(inputs: &mut [Value]) {
    let Some((phrase @ (Value::Phrase(_) | Value::Name(..)), others)) = inputs.split_first_mut()
    else {
        return;
    };
    let parts = phrase.phrases().flat_map(Value::items).chain([&*phrase]);
    let mut mentioned = Vec::new();
    for part in parts {
        match part {
            Value::Seq(elements) => mentioned.extend(elements.iter().filter_map(|(_, v)| v.key())),
            _ => mentioned.extend(part.key()),
        }
    }
    for input in others {
        if let Value::Map(map) = input {
            let is_constant = |key| matches!(Value::from_key(key), Value::Constant(_));
            let kept = map.iter().filter(|(key, _)| mentioned.contains(key) || is_constant(*key));
            *map = kept.fold(Map::default(), |kept, (key, value)| kept.with(key, value.clone()));
        }
    }
}

/// The exercise on the lecturer's own query, with the steps of its solution.
pub fn exercise_on_query(
    posed: &PosedQuery,
    key: &str,
    blanks: Blanks,
) -> Result<(GeneratedExercise, Vec<Instance>), Failure> {
    let Solution { nodes, .. } = Solution::of(&posed.query, &mut posed.solver(), MAX_OWN_STEPS);
    if nodes.len() > MAX_OWN_STEPS {
        return Err(too_long());
    }
    // This fails if the query has no derivation, in a way that an answer cannot state.
    write_answer(posed, key, MAX_OWN_STEPS)?;
    Ok((exercise(posed, key, &nodes, blanks)?, nodes))
}

fn exercise(
    posed: &PosedQuery,
    key: &str,
    nodes: &[Instance],
    blanks: Blanks,
) -> Result<GeneratedExercise, Failure> {
    let [with_blanks, solution] =
        [Some(blanks), None].map(|blanks| write(posed, key, nodes, blanks));
    let (derivation, _) = posed.trace("", WHOLE_TRACE)?;
    Ok(GeneratedExercise::new(with_blanks, solution, Default::default(), derivation))
}

fn text_as_source(text: &str) -> Option<Sources> {
    let mut sources = Sources::default();
    sources.add("exercise", None, text, None).ok()?;
    Some(sources)
}
