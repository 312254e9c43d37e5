//! Generates the programs of a language from its grammar, and measures their runs.

use rustc_hash::FxHashSet;

use super::program::starting_inputs;
use crate::derivation::{Event, EventSink, Value};
use crate::oracle::grammar::generator::{ValueGenerator, Vocabulary};
use crate::oracle::{SeededRng, exceeds_32_bits};
use crate::rules::grammar::printer::{TermPrinter, declared};
use crate::rules::il::rule_set::Run;
use crate::rules::print::conditions::ConditionSink;
use crate::rules::search::halt::NoDerivation;
use crate::rules::search::query::Query;
use crate::rules::search::solver::Solver;
use crate::rules::syntax::tree::JudgementKind;

/// A generated program is preferred if its run ends within this much fuel.
const TRIAL_FUEL: u64 = 1000;
/// It must also end within this many nodes, since the trees of small steps can grow with each step.
const TRIAL_NODES: u64 = 3000;
/// How many programs are drawn for each that is kept.
const DRAFTS: usize = 12;

/// An event sink that notes which rules a run uses, and how large it is.
#[derive(Default)]
pub struct RunMeter {
    rules: FxHashSet<usize>,
    pub nodes: u64,
    /// Whether any node has given an int that needs more than 32 bits.
    pub has_big_ints: bool,
    /// The run is stopped after so many nodes, if that is not 0.
    max_nodes: u64,
}

impl RunMeter {
    pub fn with_limit(max_nodes: u64) -> Self {
        Self { max_nodes, ..Self::default() }
    }
}

/// Whether a value is, or directly holds, an int that needs more than 32 bits.
fn holds_big_int(value: &Value, depth: usize) -> bool {
    match value {
        Value::Int(_) => {
            !value.same_fingerprint(&Value::INFINITY) && value.as_int().is_some_and(exceeds_32_bits)
        }
        _ if depth == 0 => false,
        Value::Map(map) => map.iter().take(64).any(|(_, entry)| holds_big_int(entry, depth - 1)),
        _ => value.items().iter().any(|item| holds_big_int(item, depth - 1)),
    }
}

impl EventSink for RunMeter {
    fn on_event(&mut self, event: Event) {
        match event {
            Event::Enter(..) | Event::Lap(_) => self.nodes += 1,
            Event::Rule(rule) => _ = self.rules.insert(rule),
            Event::Conclude(outputs) => {
                self.has_big_ints |= outputs.iter().any(|output| holds_big_int(output, 2))
            }
        }
    }

    fn is_done(&self) -> bool {
        self.max_nodes > 0 && self.nodes > self.max_nodes
    }
}

impl ConditionSink<'_> for RunMeter {}

/// Generates the text of a program. Most random programs are stuck at once or never end, so it takes
/// the best of several: one that ends, and that uses many rules. One in ten is allowed to be stuck.
pub fn generate_program(vocabulary: &Vocabulary, run: &Run, rng: &mut SeededRng) -> String {
    let size = 3 + (rng.program_number() % 30) as usize;
    let may_be_stuck = rng.percent(10);
    let score = |program: &Value| {
        let inputs =
            starting_inputs(vocabulary.rules, &vocabulary.names, run, program.clone()).ok()?;
        let mut meter = RunMeter::with_limit(TRIAL_NODES);
        let solver = &mut Solver::new(vocabulary.rules, &vocabulary.names, Some(TRIAL_FUEL));
        let halt = Query::for_outputs(vocabulary.rules, run.judgement, inputs)
            .derive(solver, &mut meter)
            .err();
        let is_stuck = matches!(halt.as_deref(), Some(NoDerivation::Stuck(_)));
        (halt.is_none() || is_stuck).then_some((is_stuck == may_be_stuck, meter.rules.len()))
    };
    let drafts = (0..DRAFTS).map(|_| draft(vocabulary, run, size, rng));
    let program = drafts.max_by_key(score).unwrap_or_default();
    let sort = declared(&vocabulary.rules.judgements[run.judgement].inputs[0]);
    TermPrinter::new(vocabulary.grammar, &vocabulary.rules.sorts, &vocabulary.names)
        .print(&program, sort)
        + "\n"
}

/// A random program. If some relation runs programs of the same sort, as a type system does, most are
/// made by a random search through its rules.
fn draft(vocabulary: &Vocabulary, run: &Run, size: usize, rng: &mut SeededRng) -> Value {
    let rules = vocabulary.rules;
    let sort = &rules.judgements[run.judgement].inputs[0];
    let is_guide = |run: &&Run| {
        let judgement = &rules.judgements[run.judgement];
        judgement.kind == JudgementKind::Relation
            && judgement.final_test.is_none()
            && judgement.inputs[0] == *sort
    };
    let guide = rules.runs.iter().find(is_guide).filter(|_| rng.percent(70));
    let mut generator = ValueGenerator::new(vocabulary, rng);
    let searched = guide.and_then(|guide| {
        let mut inputs = starting_inputs(rules, &vocabulary.names, guide, Value::default()).ok()?;
        inputs[0] = Value::unknown(rules.judgements[guide.judgement].outputs.len());
        let mut query = Query::for_one_derivation(rules, guide.judgement, inputs);
        query.variables.new_unknown();
        let unifier = &mut query.variables.unifier(rules);
        let machine = &mut Solver::new(rules, &vocabulary.names, None).machine;
        let is_found =
            generator.satisfy(machine, unifier, guide.judgement, &query.arguments, 1 + size / 8);
        is_found.then(|| generator.complete(unifier, &query.arguments[0]))?
    });
    searched.unwrap_or_else(|| generator.value(sort, size))
}
