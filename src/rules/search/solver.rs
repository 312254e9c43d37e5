//! Derives one judgement: on the rule machine if it is deterministic and its inputs are known, and
//! otherwise by rounds of search that go deeper and deeper.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::halt::{Derived, NoDerivation, StuckGoal};
use super::resolution::{Search, SearchSettings, SolutionVisitor};
use super::unifier::Unifier;
use crate::derivation::{Event, EventSink, Value};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::print::conditions::ConditionSink;
use crate::rules::run::machine::RuleMachine;
use crate::rules::syntax::tree::JudgementKind;
use crate::source::Names;

/// How many rules a search may try, if the run has no fuel.
pub const MAX_SEARCH_STEPS: u64 = 1_000_000;
/// The depth of a search grows by one up to this, so that a low derivation is found first. From there
/// on it doubles.
const LOW_DEPTH: usize = 8;
/// The limit on nodes in a derivation that is only a part of a run, such as one small step.
const MAX_INNER_NODES: u64 = 100_000_000;

/// Receives the arguments of a derivable instance of a goal, and says whether to look for more. The
/// logic variables of the goal have their values meanwhile.
pub type InstanceVisitor<'v, 'a> = dyn FnMut(&mut Unifier<'a>) -> ControlFlow<()> + 'v;

/// Derives the judgements of one rule set.
pub struct Solver<'a> {
    pub machine: RuleMachine<'a>,
    /// The limit on the nodes of a derivation, the steps of a sequence, or the rules that a search
    /// tries.
    pub fuel: Option<u64>,
    /// Whether to search even for a deterministic judgement, which checks the rule machine.
    pub searches_everything: bool,
    /// The limit on the rules that a search tries, where there is no fuel.
    pub max_search_steps: u64,
}

/// How the rounds of a search have ended.
enum Rounds {
    /// The visitor has had enough.
    Broken,
    /// Every derivation has been visited. These settings repeat the last round as far as its best
    /// dead end.
    Complete(SearchSettings),
}

impl<'a> Solver<'a> {
    /// Makes a solver. `names` must have been through [`RuleSet::add_names`].
    pub fn new(rules: &'a RuleSet, names: &'a Names, fuel: Option<u64>) -> Self {
        let mut machine = RuleMachine::new(rules, names);
        if let Some(fuel) = fuel {
            // A phrase can double at every step, so fuel has to bound its size too.
            let size = &mut machine.evaluator.max_substitution_size;
            *size = (*size).min(fuel.saturating_mul(10).saturating_add(10_000));
        }
        Self { machine, fuel, searches_everything: false, max_search_steps: MAX_SEARCH_STEPS }
    }

    pub fn rules(&self) -> &'a RuleSet {
        self.machine.rule_set
    }

    /// The inputs of a goal, if the rule machine is to derive it.
    fn inputs_for_machine(
        &self,
        unifier: &Unifier,
        judgement: usize,
        arguments: &[Value],
    ) -> Option<Vec<Value>> {
        let judgement = &self.rules().judgements[judgement];
        if judgement.kind != JudgementKind::Deterministic
            || self.searches_everything && judgement.clauses.is_some()
        {
            return None;
        }
        let inputs = arguments[..judgement.inputs.len()].iter().map(|input| unifier.resolve(input));
        inputs.map(|input| unifier.is_ground(&input).then_some(input)).collect()
    }

    /// Finds the first derivation of a goal, and gives its logic variables their values. The sink is
    /// sent that derivation, or else the attempt that has got furthest.
    pub fn derive(
        &mut self,
        unifier: &mut Unifier<'a>,
        judgement: usize,
        arguments: &[Value],
        sink: &mut impl ConditionSink<'a>,
    ) -> Derived<()> {
        if let Some(inputs) = self.inputs_for_machine(unifier, judgement, arguments) {
            let outputs =
                self.machine.derive(judgement, &inputs, self.fuel.unwrap_or(u64::MAX), sink)?;
            if unifier.unify_all(&arguments[inputs.len()..], &outputs) {
                return Ok(());
            }
            return Err(Box::new(NoDerivation::OtherResult {
                judgement,
                arguments: [inputs, outputs].concat(),
            }));
        }
        let wants_events = !sink.ignores_events();
        let mut visit = |search: &mut Search<'_, 'a>| {
            search.unifier.generalise(&Value::tuple(arguments.iter().cloned()));
            search.record_coverage();
            if wants_events {
                search.emit(sink);
            }
            ControlFlow::Break(())
        };
        let Rounds::Complete(settings) = self.search(unifier, judgement, arguments, &mut visit)?
        else {
            return Ok(());
        };
        let mut search = Search::new(&mut self.machine, unifier, settings);
        _ = search.run(judgement, arguments, &mut |_| ControlFlow::Continue(()))?;
        let call = search.machine.evaluator.undefined_call.take();
        if wants_events {
            let checkpoint = search.unifier.checkpoint();
            search.emit(sink);
            search.unifier.restore(checkpoint);
        }
        search.machine.evaluator.undefined_call.set(call);
        let mut halt = search.explain();
        if let NoDerivation::Stuck(stuck) = &mut halt {
            stuck.other_result = self.other_result(stuck, unifier);
        }
        Err(Box::new(halt))
    }

    /// Derives the inputs of a stuck goal with any outputs, unless its own were left open already.
    fn other_result(&mut self, stuck: &StuckGoal, unifier: &mut Unifier<'a>) -> Option<Vec<Value>> {
        let (inputs, outputs) = stuck
            .arguments
            .split_at_checked(self.rules().judgements[stuck.judgement].inputs.len())?;
        let is_open = |value: &Value| value.as_unknown().is_some();
        if outputs.iter().all(is_open) || inputs.iter().any(is_open) {
            return None;
        }
        let arguments =
            Vec::from_iter(inputs.iter().cloned().chain(outputs.iter().map(|_| unifier.fresh())));
        let mut found = None;
        _ = self.instances(unifier, stuck.judgement, &arguments, &mut |unifier| {
            found = Some(arguments.iter().map(|argument| unifier.generalise(argument)).collect());
            ControlFlow::Break(())
        });
        found
    }

    /// Visits each different instance of a goal that has a derivation. It is an error if there may be
    /// more than have been visited, and the visitor has not had enough.
    pub fn instances(
        &mut self,
        unifier: &mut Unifier<'a>,
        judgement: usize,
        arguments: &[Value],
        visit: &mut InstanceVisitor<'_, 'a>,
    ) -> Derived<ControlFlow<()>> {
        let checkpoint = unifier.checkpoint();
        let whole = Value::tuple(arguments.iter().cloned());
        let mut seen = FxHashSet::default();
        let mut visit_if_new = |search: &mut Search<'_, 'a>| {
            let before = search.unifier.checkpoint();
            let instance = search.unifier.generalise(&whole);
            search.unifier.restore(before);
            if seen.insert(instance.fingerprint()) {
                visit(search.unifier)
            } else {
                ControlFlow::Continue(())
            }
        };
        let rounds = self.search(unifier, judgement, arguments, &mut visit_if_new);
        unifier.restore(checkpoint);
        Ok(if let Rounds::Broken = rounds? {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }

    /// Whether a goal has a derivation that `is_wanted`, given the indexes of the rules that it uses.
    pub fn any_derivation(
        &mut self,
        unifier: &mut Unifier<'a>,
        judgement: usize,
        arguments: &[Value],
        is_wanted: &mut dyn FnMut(&[usize]) -> bool,
    ) -> bool {
        let checkpoint = unifier.checkpoint();
        let rounds = self.search(unifier, judgement, arguments, &mut |search| {
            let mut rules = RuleList::default();
            search.emit(&mut rules);
            if is_wanted(&rules.0) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        unifier.restore(checkpoint);
        matches!(rounds, Ok(Rounds::Broken))
    }

    /// Runs rounds of a search until one is not cut off by its depth.
    fn search(
        &mut self,
        unifier: &mut Unifier<'a>,
        judgement: usize,
        arguments: &[Value],
        visit: &mut SolutionVisitor<'_, 'a>,
    ) -> Derived<Rounds> {
        let checkpoint = unifier.checkpoint();
        let mut settings = SearchSettings {
            max_depth: 0,
            steps_left: self.fuel.unwrap_or(self.max_search_steps),
            machine_fuel: self.fuel.unwrap_or(MAX_INNER_NODES),
            searches_everything: self.searches_everything,
            halt_at: None,
        };
        let mut searched_depth = 0;
        let mut earlier_doubt = None;
        loop {
            let mut search = Search::new(&mut self.machine, unifier, settings);
            match search.run(judgement, arguments, visit).map_err(|halt| *halt) {
                Ok(ControlFlow::Break(())) => return Ok(Rounds::Broken),
                Ok(ControlFlow::Continue(())) => {}
                Err(NoDerivation::OutOfDepth { .. }) if self.fuel.is_some() => {
                    return Err(Box::new(NoDerivation::OutOfFuel(
                        arguments[0].span().unwrap_or_default(),
                    )));
                }
                Err(NoDerivation::OutOfDepth { .. }) => {
                    return Err(earlier_doubt
                        .unwrap_or(Box::new(NoDerivation::OutOfDepth { depth: searched_depth })));
                }
                Err(halt) => return Err(Box::new(halt)),
            }
            let Search {
                is_cut_off,
                doubt,
                best_dead_end,
                settings: SearchSettings { steps_left, .. },
                ..
            } = search;
            unifier.restore(checkpoint);
            if !is_cut_off {
                let halt_at = best_dead_end.map(|(number, _)| number);
                return doubt
                    .map_or(Ok(Rounds::Complete(SearchSettings { halt_at, ..settings })), Err);
            }
            earlier_doubt = earlier_doubt.or(doubt);
            searched_depth = settings.max_depth + 1;
            settings.max_depth =
                if searched_depth <= LOW_DEPTH { searched_depth } else { 2 * settings.max_depth };
            settings.steps_left = steps_left;
        }
    }
}

impl Search<'_, '_> {
    /// Records the rules of the derivation that has been found.
    fn record_coverage(&mut self) {
        let rules = self.rules();
        let Some(coverage) = &mut self.machine.coverage else { return };
        for clause in self.nodes.iter().filter_map(|node| node.clause) {
            coverage.hit_rule(&rules.rules[rules.cases[clause.case].rule].name);
        }
    }
}

/// An event sink that lists the rule of each node.
#[derive(Default)]
struct RuleList(Vec<usize>);

impl EventSink for RuleList {
    fn on_event(&mut self, event: Event) {
        if let Event::Rule(rule) = event {
            self.0.push(rule);
        }
    }
}

impl ConditionSink<'_> for RuleList {}
