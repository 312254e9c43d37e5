//! Dispatches to SimL's engines, both for a plain run and for the oracle. No other file chooses
//! among them.

use std::ops::ControlFlow::Continue;

use super::check::Program;
use super::run::{Engine, Halt, Outcome, RULES, RowSink, Rows, Rule, Settings, StuckKind};
use super::semantics::{Observer, simulation};
use super::testing::{Observation, Siml, comparison_settings, observe_run};
use super::vm::Level::{Optimised, Plain};
use super::vm::{self, Thresholds};
use super::{jvm, machine_rules, rules};
use crate::derivation::Coverage;
use crate::oracle::CoverageKind;
use crate::oracle::{
    self, EngineFailure, MachineRulesEngine, ObservationKind, ObservationSink, Observed,
    RecordedRun, RulesEngine, SeededRng, TestRun,
};
use crate::source::EngineName;

impl Observer<'_> for &mut Coverage {
    fn rule(&mut self, rule: Rule) {
        self.hit_static(rule.into());
    }
}

/// Runs a program on the engine that `settings` names. `coverage` records each rule or instruction
/// that is used.
pub fn run(
    program: &Program,
    settings: &Settings,
    sink: &mut RowSink,
    coverage: Option<&mut Coverage>,
) -> Outcome {
    let usual = &Thresholds::DEFAULT;
    match (settings.engine, coverage) {
        (Engine::Reference, None) => simulation::run(program, settings, sink, ()),
        (Engine::Reference, Some(coverage)) => simulation::run(program, settings, sink, coverage),
        (Engine::Vm, coverage) => vm::run(program, settings, (Optimised, usual), sink, coverage),
        (Engine::PlainVm, coverage) => vm::run(program, settings, (Plain, usual), sink, coverage),
        (Engine::Rules, coverage) => rules::run(program, settings, sink, coverage, false).0,
        (Engine::MachineRules, _) => machine_rules::run(program, settings, sink),
        (Engine::Jvm, _) => jvm::run(program, settings, sink),
    }
}

/// Returns the engine for a name. The stress configurations of the VM all map to the VM.
pub fn named(name: EngineName) -> Engine {
    match name {
        EngineName::Reference => Engine::Reference,
        EngineName::Vm | EngineName::VmThreads | EngineName::VmTiny => Engine::Vm,
        EngineName::PlainVm => Engine::PlainVm,
        EngineName::Jvm => Engine::Jvm,
        EngineName::Rules => Engine::Rules,
        EngineName::MachineRules => Engine::MachineRules,
    }
}

/// Runs the VM with thresholds and threads that take a small program down the paths meant for large
/// ones. The seed decides every choice.
fn run_vm_stressed(
    name: EngineName,
    program: &Program,
    settings: &Settings,
    sink: &mut RowSink,
) -> Outcome {
    let rng = &mut SeededRng::new(settings.seed, 0);
    let (thresholds, threads) = match name {
        EngineName::VmTiny => (Thresholds::tiny(rng), rng.pick([1, 1, 1, 1, 2, 3])),
        _ => (Thresholds::untimed(rng), 3),
    };
    // A real run has no fuel limit, and compiles to different code. That code is safe to test if
    // a run with a limit ends.
    let has_fuel_to_spare = || {
        let (usual, sink) = ((Optimised, &Thresholds::DEFAULT), &mut |_: &Rows| Continue(()));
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

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        match self {
            Self::Reference => vec![(CoverageKind::Rules, RULES.rule_set().rule_names())],
            Self::Vm => vec![(CoverageKind::Instructions, Optimised.instruction_names())],
            Self::PlainVm => vec![(CoverageKind::Instructions, Plain.instruction_names())],
            // What runs on other threads is not counted.
            Self::VmThreads | Self::VmTiny | Self::Jvm | Self::Rules | Self::MachineRules => {
                Vec::new()
            }
        }
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        // Coverage is not recorded for a long run: it would reach nothing new, and without
        // recording the engine runs exactly as it does for `eval`.
        let turns =
            test_run.program.population().saturating_mul(comparison_settings(test_run).iterations);
        let is_deep = test_run.case.options.fuel > Some(300) && *self != Self::Reference;
        let coverage = (turns < 100 && !is_deep).then_some(coverage);
        observe_run(test_run, observe, |settings, sink| match self {
            Self::VmThreads | Self::VmTiny => {
                run_vm_stressed(*self, test_run.program, settings, sink)
            }
            _ => run(test_run.program, &settings.clone().engine(named(*self)), sink, coverage),
        })
    }

    /// Objects on other threads may have run ahead of one that is stuck.
    fn may_omit(&self, kind: ObservationKind) -> bool {
        kind == ObservationKind::Memory && matches!(self, Self::VmThreads | Self::VmTiny)
    }

    fn batch_size(&self) -> usize {
        if *self == Self::Jvm { 250 } else { 1 }
    }

    fn run_all(
        &self,
        test_runs: &[&TestRun<Siml>],
        coverage: &mut Coverage,
    ) -> Vec<RecordedRun<Siml>> {
        if *self != Self::Jvm {
            let alone =
                |test_run| RecordedRun::record(|observe| self.run(test_run, observe, coverage));
            return test_runs.iter().copied().map(alone).collect();
        }
        let jobs = test_runs
            .iter()
            .map(|t| jvm::Job { program: t.program, settings: comparison_settings(t) });
        let jobs: Vec<_> = jobs.collect();
        let mut batch = jvm::JobBatch::start(&jobs);
        let next = |test_run| {
            RecordedRun::record(|observe| observe_run(test_run, observe, |_, to| batch.next(to)))
        };
        test_runs.iter().copied().map(next).collect()
    }
}

impl oracle::Engine<Siml> for RulesEngine {
    fn name(&self) -> &str {
        EngineName::Rules.into()
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        self.coverage_groups()
    }

    /// The comparison of states covers fields and draws.
    fn may_omit(&self, kind: ObservationKind) -> bool {
        matches!(kind, ObservationKind::Count | ObservationKind::Memory) || self.omits(kind)
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut divergence = None;
        let omits = |kind| oracle::Engine::<Siml>::may_omit(self, kind);
        let mut kept =
            |seen: Observation| if omits(seen.kind()) { Continue(()) } else { observe(seen) };
        observe_run(test_run, &mut kept, |settings, sink| {
            let settings = settings.clone().with_user_rules(Some(&self.rules));
            let outcome;
            (outcome, divergence) =
                rules::run(test_run.program, &settings, sink, Some(coverage), self.in_lockstep);
            outcome
        })?;
        match divergence {
            Some(divergence) => Err(EngineFailure::DerivationDiffers(divergence)),
            None => Ok(()),
        }
    }
}

impl oracle::Engine<Siml> for MachineRulesEngine {
    fn name(&self) -> &str {
        EngineName::MachineRules.into()
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        self.coverage_groups()
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut divergence = None;
        observe_run(test_run, observe, |settings, sink| {
            let checked =
                machine_rules::run_checked(test_run.program, self, settings, sink, coverage);
            checked.unwrap_or_else(|found| {
                divergence = Some(found);
                Halt::Stopped.into()
            })
        })?;
        divergence.map_or(Ok(()), |divergence| Err(EngineFailure::Diverged(divergence)))
    }
}
