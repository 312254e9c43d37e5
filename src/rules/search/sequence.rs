//! Repeats the small steps of a judgement: along one run in constant space, or over every run.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::halt::{Derived, NoDerivation, StuckGoal};
use super::solver::Solver;
use super::unifier::Unifier;
use crate::derivation::{Event, Value};
use crate::rules::il::judgement::Configuration;
use crate::rules::print::conditions::ConditionSink;
use crate::rules::syntax::tree::JudgementKind;

/// How many configurations are explored, if the run has no fuel.
const MAX_CONFIGURATIONS: u64 = 1_000_000;
/// The limit on nodes in the derivation of one step.
const MAX_NODES_OF_A_STEP: u64 = 100_000_000;

/// The steps of one judgement, within one context.
pub struct Stepper<'s, 'a> {
    pub solver: &'s mut Solver<'a>,
    /// The judgement for one step. The next is the one for any number of them.
    judgement: usize,
    layout: Configuration,
    /// The inputs of the latest step, of which those that are not the configuration never change.
    inputs: Vec<Value>,
    /// The limit on steps, or on configurations that are explored.
    fuel: Option<u64>,
    pub start: Value,
}

/// A configuration that an exploration has reached.
pub struct Reached {
    pub configuration: Value,
    /// The index of the configuration that it was first reached from, or `None` for the start.
    from: Option<usize>,
    pub is_final: bool,
    /// Whether it is not final, and has no step.
    pub is_stuck: bool,
}

impl<'s, 'a> Stepper<'s, 'a> {
    /// Starts from the inputs of `steps`, which is a judgement for any number of steps.
    pub fn new(solver: &'s mut Solver<'a>, steps: usize, inputs: &[Value]) -> Self {
        let judgement = steps - 1;
        let layout = solver.rules().judgements[judgement].configuration();
        // The fuel counts steps, and not the nodes within one.
        let fuel = solver.fuel.take();
        Self { start: layout.of(inputs), solver, judgement, layout, inputs: inputs.to_vec(), fuel }
    }

    pub fn is_final(&self, configuration: &Value) -> bool {
        let judgement = &self.solver.rules().judgements[self.judgement];
        self.solver.machine.evaluator.is_final(judgement, configuration, &self.inputs)
    }

    /// The arguments of a step from a configuration, with new logic variables for its outputs. It is
    /// `None` if the configuration cannot stand before the arrow.
    fn goal(&mut self, configuration: &Value, unifier: &mut Unifier) -> Option<Vec<Value>> {
        self.layout.put(configuration, &mut self.inputs)?;
        let outputs = &self.solver.rules().judgements[self.judgement].outputs;
        Some(self.inputs.iter().cloned().chain(outputs.iter().map(|_| unifier.fresh())).collect())
    }

    /// The judgement and the arguments that state a step from one configuration to another.
    pub fn instance(&mut self, before: &Value, after: &Value) -> Option<(usize, Vec<Value>)> {
        self.layout.put(before, &mut self.inputs)?;
        let has_one_output = self.solver.rules().judgements[self.judgement].outputs.len() == 1;
        let outputs = if has_one_output { std::slice::from_ref(after) } else { after.items() };
        Some((self.judgement, [&self.inputs, outputs].concat()))
    }

    /// Takes the first step that a configuration has, or the one that leads to `target`.
    pub fn step(
        &mut self,
        configuration: &Value,
        target: Option<&Value>,
        sink: &mut impl ConditionSink<'a>,
    ) -> Derived<Value> {
        let rules = self.solver.rules();
        let is_deterministic =
            rules.judgements[self.judgement].kind == JudgementKind::Deterministic;
        if is_deterministic
            && !self.solver.searches_everything
            && self.layout.put(configuration, &mut self.inputs).is_some()
        {
            let outputs = self.solver.machine.derive(
                self.judgement,
                &self.inputs,
                MAX_NODES_OF_A_STEP,
                sink,
            )?;
            return Ok(self.layout.pack(&outputs));
        }
        let unifier = &mut Unifier::new(rules, 0, 0);
        let Some(arguments) = self.goal(configuration, unifier) else {
            return Err(self.has_no_step(configuration));
        };
        let result = self.layout.pack(&arguments[self.inputs.len()..]);
        if let Some(target) = target {
            unifier.unify(&result, target);
        }
        self.solver.derive(unifier, self.judgement, &arguments, sink)?;
        Ok(unifier.resolve(&result))
    }

    /// The failure for a configuration that is not final, and cannot stand before the arrow either.
    fn has_no_step(&self, configuration: &Value) -> Box<NoDerivation> {
        Box::new(NoDerivation::Stuck(StuckGoal {
            judgement: self.judgement,
            arguments: Vec::new(),
            failed_line: None,
            misfit: None,
            other_result: None,
            kind: None,
            culprits: Vec::new(),
            call: None,
            place: configuration.span().unwrap_or_default(),
            after_steps: None,
        }))
    }

    /// Every configuration that is one step from this one.
    pub fn successors(&mut self, configuration: &Value) -> Derived<Vec<Value>> {
        let unifier = &mut Unifier::new(self.solver.rules(), 0, 0);
        let Some(arguments) = self.goal(configuration, unifier) else { return Ok(Vec::new()) };
        let result = self.layout.pack(&arguments[self.inputs.len()..]);
        let mut successors = Vec::new();
        _ = self.solver.instances(unifier, self.judgement, &arguments, &mut |unifier| {
            successors.push(unifier.generalise(&result));
            ControlFlow::Continue(())
        })?;
        Ok(successors)
    }

    fn enter(&self, sink: &mut impl ConditionSink<'a>) {
        sink.on_event(Event::Enter(self.judgement + 1, &self.inputs));
        sink.on_event(Event::Rule(self.solver.rules().rules.len()));
        sink.on_conditions(Vec::new());
    }

    /// Takes the first step of each configuration, up to one that is final or `is_wanted`. The sink is
    /// sent a root for the whole sequence, with each step as a premise.
    pub fn run(
        &mut self,
        mut is_wanted: impl FnMut(&Value) -> bool,
        sink: &mut impl ConditionSink<'a>,
    ) -> Derived<Value> {
        self.enter(sink);
        let mut configuration = self.start.clone();
        // The configuration after the latest number of steps that is a power of two, as in Brent's
        // detection of cycles.
        let mut earlier = None;
        let mut steps = 0_u64;
        while !is_wanted(&configuration) && !self.is_final(&configuration) {
            if self.fuel == Some(steps) {
                let place = configuration
                    .span()
                    .or_else(|| configuration.items().iter().find_map(Value::span));
                return Err(Box::new(NoDerivation::OutOfFuel(place.unwrap_or_default())));
            }
            if self.fuel.is_none() {
                let fingerprint = Some(configuration.fingerprint());
                if earlier == fingerprint {
                    return Err(Box::new(NoDerivation::Cycle { configuration, steps }));
                }
                if steps == 0 || steps.is_power_of_two() {
                    earlier = fingerprint;
                }
            }
            if sink.is_done() {
                return Err(Box::new(NoDerivation::Stopped));
            }
            configuration = self.step(&configuration, None, sink).map_err(|mut halt| {
                if let NoDerivation::Stuck(stuck) = &mut *halt {
                    stuck.after_steps = Some((configuration.clone(), steps));
                }
                halt
            })?;
            steps += 1;
        }
        sink.on_event(Event::Conclude(std::slice::from_ref(&configuration)));
        Ok(configuration)
    }

    /// Visits every configuration that can be reached, the nearest first, until the visitor breaks.
    /// Gives all that have been reached, of which the last is the one that it broke at.
    pub fn explore(
        &mut self,
        mut visit: impl FnMut(&Reached) -> ControlFlow<()>,
    ) -> Derived<ControlFlow<Vec<Reached>>> {
        let new =
            |configuration, from| Reached { configuration, from, is_final: false, is_stuck: false };
        let mut seen = FxHashSet::from_iter([self.start.fingerprint()]);
        let mut reached = vec![new(self.start.clone(), None)];
        let mut index = 0;
        while let Some(Reached { configuration, .. }) = reached.get(index) {
            if index as u64 > self.fuel.unwrap_or(MAX_CONFIGURATIONS) {
                return Err(Box::new(NoDerivation::TooManyConfigurations));
            }
            let is_final = self.is_final(configuration);
            let successors = if is_final { Vec::new() } else { self.successors(configuration)? };
            reached[index].is_final = is_final;
            reached[index].is_stuck = !is_final && successors.is_empty();
            if visit(&reached[index]).is_break() {
                reached.truncate(index + 1);
                return Ok(ControlFlow::Break(reached));
            }
            let unseen =
                successors.into_iter().filter(|successor| seen.insert(successor.fingerprint()));
            reached.extend(unseen.map(|successor| new(successor, Some(index))));
            index += 1;
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Sends a sink the shortest sequence to the last configuration that an exploration has reached.
    pub fn replay(
        &mut self,
        reached: &[Reached],
        sink: &mut impl ConditionSink<'a>,
    ) -> Derived<Value> {
        let backwards = std::iter::successors(reached.last(), |later| Some(&reached[later.from?]));
        let mut path = Vec::from_iter(backwards.map(|reached| &reached.configuration));
        path.reverse();
        self.layout.put(&self.start, &mut self.inputs);
        self.enter(sink);
        for pair in path.windows(2) {
            self.step(pair[0], Some(pair[1]), sink)?;
        }
        let last = path.last().map_or(&self.start, |last| last).clone();
        sink.on_event(Event::Conclude(std::slice::from_ref(&last)));
        Ok(last)
    }
}

impl Drop for Stepper<'_, '_> {
    fn drop(&mut self) {
        self.solver.fuel = self.fuel;
    }
}
