//! The only choice among SimL's engines, for a run and for the oracle.

use std::ops::ControlFlow::Continue;

use super::check::Program;
use super::run::{Engine, Halt, Outcome, RULES, Rows, Rule, Settings, Sink, StuckKind};
use super::semantics::{Observer, simulation};
use super::testing::{Observation, Siml, observed, show};
use super::vm::Level::{Optimised, Plain};
use super::vm::{self, Thresholds};
use super::{jvm, rules};
use crate::derivation::Coverage;
use crate::oracle::CoverageKind;
use crate::oracle::{
    self, EngineFailure, ObservationKind, Observe, Observed, RulesEngine, SeededRng, TestRun,
    Transcript,
};
use crate::source::EngineName;

impl Observer<'_> for &mut Coverage {
    fn rule(&mut self, rule: Rule) {
        self.hit(rule.into());
    }
}

/// `coverage` is told of each rule or instruction.
pub fn run(
    program: &Program,
    settings: &Settings,
    sink: &mut Sink,
    coverage: Option<&mut Coverage>,
) -> Outcome {
    let usual = &Thresholds::USUAL;
    match (settings.engine, coverage) {
        (Engine::Reference, None) => simulation::run(program, settings, sink, ()),
        (Engine::Reference, Some(coverage)) => simulation::run(program, settings, sink, coverage),
        (Engine::Vm, coverage) => vm::run(program, settings, (Optimised, usual), sink, coverage),
        (Engine::PlainVm, coverage) => vm::run(program, settings, (Plain, usual), sink, coverage),
        (Engine::Rules, coverage) => rules::run(program, settings, sink, coverage, false).0,
        (Engine::Jvm, _) => jvm::run(program, settings, sink),
    }
}

pub fn named(name: EngineName) -> Engine {
    match name {
        EngineName::Reference => Engine::Reference,
        EngineName::Vm | EngineName::VmThreads | EngineName::VmTiny => Engine::Vm,
        EngineName::PlainVm => Engine::PlainVm,
        EngineName::Jvm => Engine::Jvm,
        EngineName::Rules => Engine::Rules,
    }
}

/// The VM in ways that a small program would not bring about. The seed decides them all.
fn strained(name: EngineName, program: &Program, settings: &Settings, sink: &mut Sink) -> Outcome {
    let rng = &mut SeededRng::new(settings.seed, 0);
    let (thresholds, threads) = match name {
        EngineName::VmTiny => (Thresholds::tiny(rng), rng.pick([1, 1, 1, 1, 2, 3])),
        _ => (Thresholds::untimed(rng), 3),
    };
    // A real run has no fuel, and its code is not the same. It is safe if one with fuel ends.
    let has_fuel_to_spare = || {
        let (usual, sink) = ((Optimised, &Thresholds::USUAL), &mut |_: &Rows| Continue(()));
        let halt = vm::run(program, settings, usual, sink, None).halt;
        !matches!(halt.as_deref(), Some(Halt::Stuck(stuck)) if stuck.kind == StuckKind::OutOfFuel)
    };
    let fuel = settings.fuel.filter(|_| !(rng.percent(30) && has_fuel_to_spare()));
    let settings = Settings { fuel, ..settings.clone().threads(threads) };
    vm::run(program, &settings, (Optimised, &thresholds), sink, None)
}

impl oracle::Engine<Siml> for EngineName {
    fn name(&self) -> &str {
        self.into()
    }

    fn parts(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        match self {
            Self::Reference => vec![(CoverageKind::Rules, RULES.book().rule_names())],
            Self::Vm => vec![(CoverageKind::Instructions, Optimised.instructions())],
            Self::PlainVm => vec![(CoverageKind::Instructions, Plain.instructions())],
            // What runs on other threads is not counted.
            Self::VmThreads | Self::VmTiny | Self::Jvm | Self::Rules => Vec::new(),
        }
    }

    fn run(
        &self,
        trial: &TestRun<Siml>,
        observe: &mut Observe<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        // A long run reaches nothing new, and without a probe it is just what `eval` runs.
        let turns = trial.program.population().saturating_mul(observed(trial).iterations);
        let is_deep = trial.case.options.fuel > Some(300) && *self != Self::Reference;
        let coverage = (turns < 100 && !is_deep).then_some(coverage);
        show(trial, observe, |settings, sink| match self {
            Self::VmThreads | Self::VmTiny => strained(*self, trial.program, settings, sink),
            _ => run(trial.program, &settings.clone().engine(named(*self)), sink, coverage),
        })
    }

    /// Objects on other threads may have run ahead of one that is stuck.
    fn may_omit(&self, facet: ObservationKind) -> bool {
        facet == ObservationKind::Memory && matches!(self, Self::VmThreads | Self::VmTiny)
    }

    fn batch(&self) -> usize {
        if *self == Self::Jvm { 250 } else { 1 }
    }

    fn run_all(&self, trials: &[&TestRun<Siml>], coverage: &mut Coverage) -> Vec<Transcript<Siml>> {
        if *self != Self::Jvm {
            let alone = |trial| Transcript::of(|observe| self.run(trial, observe, coverage));
            return trials.iter().copied().map(alone).collect();
        }
        let jobs = trials.iter().map(|t| jvm::Job { program: t.program, settings: observed(t) });
        let jobs: Vec<_> = jobs.collect();
        let mut batch = jvm::Batch::start(&jobs);
        let next = |trial| Transcript::of(|observe| show(trial, observe, |_, to| batch.next(to)));
        trials.iter().copied().map(next).collect()
    }
}

impl oracle::Engine<Siml> for RulesEngine {
    fn name(&self) -> &str {
        EngineName::Rules.into()
    }

    fn parts(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        self.parts()
    }

    /// The comparison of states covers fields and draws.
    fn may_omit(&self, facet: ObservationKind) -> bool {
        matches!(facet, ObservationKind::Count | ObservationKind::Memory) || self.omits(facet)
    }

    fn run(
        &self,
        trial: &TestRun<Siml>,
        observe: &mut Observe<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let (mut parting, omits) = (None, |facet| oracle::Engine::<Siml>::may_omit(self, facet));
        let mut kept =
            |seen: Observation| if omits(seen.kind()) { Continue(()) } else { observe(seen) };
        show(trial, &mut kept, |settings, sink| {
            let settings = settings.clone().by(Some(&self.rules));
            let outcome;
            (outcome, parting) =
                rules::run(trial.program, &settings, sink, Some(coverage), self.in_lockstep);
            outcome
        })?;
        parting.map_or(Ok(()), |parting| Err(EngineFailure::DerivesOtherwise(parting)))
    }
}
