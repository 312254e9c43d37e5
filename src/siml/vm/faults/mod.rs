//! Mutation tests of the oracle: faults are planted in the VM, and the fuzzer must find each.
//!
//! `catalogue` lists the faults. This file wraps a fault as an engine, and holds the tests.

mod catalogue;

use super::driver::{Entry, LaneGroup, Machine, MachineResult, RunInputs};
use super::layout::Layout;
use super::levels::with_exact_sums;
use super::optimiser::{self, Op};
use super::stack::{self, AnnotatedInstruction, Instruction, MachineState, Probe, Routine};
use super::thresholds::Thresholds;
use crate::derivation::Coverage;
use crate::oracle::{
    Campaign, CampaignReport, Engine, EngineFailure, EngineSet, GeneratorConfig, LocalExecutor,
    ObservationSink, TestRun,
};
use crate::siml::check::Word;
use crate::siml::run::Draws;
use crate::siml::testing::{Siml, observe_run};
use crate::source::EngineName;
use std::collections::HashMap;

/// What a faulty machine may remember for each routine: an instruction's address and an operand
/// stack.
type Memo = HashMap<usize, (usize, Vec<Word>)>;

/// A bug to plant, classified by the part of the VM that it alters. Where a function returns an
/// `Option`, `None` leaves the instruction as it is.
#[derive(Clone, Copy)]
enum Fault {
    /// Replaces a line of stack code with other instructions, given the lines before it.
    Translation(fn(&AnnotatedInstruction, &[AnnotatedInstruction]) -> Option<Vec<Instruction>>),
    /// Runs before each stack instruction. It may change the state, and replace the instruction.
    Machine(fn(&AnnotatedInstruction, &mut MachineState, &mut Memo) -> Option<Instruction>),
    /// Replaces a register instruction.
    Optimiser(fn(Op) -> Option<Op>),
    /// Replaces a register instruction, given its address, but only where it runs in lanes.
    Lanes(fn(u32, Op) -> Option<Op>),
    /// Changes a lane group with the first function, and its random keys with the second.
    LaneGroup(fn(&mut LaneGroup), fn(&mut [u64])),
}

/// A probe that applies a `Fault::Machine` to the stack machine.
struct FaultyProbe(Fault, Memo);

impl Probe for FaultyProbe {
    fn before(
        &mut self,
        line: &AnnotatedInstruction,
        state: &mut MachineState,
    ) -> Option<Instruction> {
        let Fault::Machine(tamper) = self.0 else { return Some(line.instruction) };
        tamper(line, state, &mut self.1).or(Some(line.instruction))
    }
}

/// A wrapper that applies a `Fault::LaneGroup` to a machine.
struct FaultyMachine<M>(Fault, M);

impl<M: Machine> Machine for FaultyMachine<M> {
    const SUPPORTS_SUMS: bool = M::SUPPORTS_SUMS;

    fn memory(&mut self) -> &mut [Word] {
        self.1.memory()
    }

    fn run(&mut self, entry: Entry, draws: &mut Draws) -> MachineResult {
        self.1.run(entry, draws)
    }

    fn run_in_lanes(&mut self, mut group: LaneGroup) -> Option<u64> {
        let Fault::LaneGroup(change, change_keys) = self.0 else {
            return self.1.run_in_lanes(group);
        };
        change(&mut group);
        let keys = &mut |keys: &mut [u64]| {
            (group.keys)(keys);
            change_keys(keys);
        };
        self.1.run_in_lanes(LaneGroup {
            keys,
            columns: group.columns,
            objects: group.objects,
            ..group
        })
    }

    fn limit_sums(&mut self, limit: u64) {
        self.1.limit_sums(limit);
    }
}

impl Fault {
    /// Rewrites a routine, if this is a fault of the translation.
    fn mistranslate(self, routine: &mut Routine) {
        let Self::Translation(rewrite) = self else { return };
        let lines = routine.lines.iter().enumerate().flat_map(|(index, line)| {
            let instructions =
                rewrite(line, &routine.lines[..index]).unwrap_or(vec![line.instruction]);
            instructions
                .into_iter()
                .map(|instruction| AnnotatedInstruction { instruction, ..*line })
        });
        routine.lines = lines.collect();
        routine.find_labels();
    }
}

impl Engine<Siml> for Fault {
    fn name(&self) -> &str {
        "faulty"
    }

    fn run(
        &self,
        test_run: &TestRun<Siml>,
        observe: &mut ObservationSink<Siml>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let program = test_run.program;
        let layout = &Layout::of(program);
        observe_run(test_run, observe, |settings, sink| {
            let thresholds = &Thresholds { min_lanes: 3, ..Thresholds::DEFAULT };
            let run = RunInputs { program, layout, settings, thresholds };
            if !matches!(self, Self::Translation(_) | Self::Machine(_)) {
                return with_exact_sums(thresholds, sink, |thresholds, sink| {
                    let mut code = optimiser::compile(program, layout, true, thresholds).unwrap();
                    if let Self::Optimiser(rewrite) = self {
                        for op in &mut code.ops {
                            *op = rewrite(*op).unwrap_or(*op);
                        }
                    }
                    let mut lane_code = code.clone();
                    let run = RunInputs { thresholds, ..run };
                    if let Self::Lanes(rewrite) = self {
                        for (address, op) in (0..).zip(&mut lane_code.ops) {
                            *op = rewrite(address, *op).unwrap_or(*op);
                        }
                    }
                    let mut machine = optimiser::Machine::new(&code, run, ());
                    machine.lanes.code = &lane_code;
                    run.on_this_thread(FaultyMachine(*self, machine), sink)
                });
            }
            let mut code = stack::translate(program, true);
            for routine in &mut code.routines {
                self.mistranslate(routine);
            }
            run.on_this_thread(
                stack::Machine::new(&code, run, FaultyProbe(*self, Memo::new())),
                sink,
            )
        })
    }
}

/// Fuzzes the faulty engines against the reference interpreter.
fn campaign(faults: &[Fault], count: u64, findings: usize, threads: usize) -> CampaignReport {
    let mut engines: Vec<Box<dyn Engine<Siml>>> = vec![Box::new(EngineName::Reference)];
    engines.extend(faults.iter().map(|&fault| Box::new(fault) as _));
    let target = &EngineSet {
        checkers: None,
        language: Siml,
        engines,
        generator_config: GeneratorConfig::FOR_EXTERNAL_ENGINES,
    };
    let campaign = Campaign {
        seed: 0,
        count,
        deadline: None,
        max_findings: findings,
        threads,
        min_batch_size: 1,
    };
    campaign.run(target, &|| Box::new(LocalExecutor::new(target)), &|_| ()).unwrap()
}

#[test]
#[ignore = "a long campaign"]
fn every_planted_fault_is_found_and_shrunk() {
    let mut missed = Vec::new();
    for (name, fault) in catalogue::FAULTS {
        match campaign(&[*fault], 10_000, 1, 2).findings.first() {
            Some(finding) if finding.case.line_count() <= 15 => {}
            other => missed.push(format!(
                "{name}: {}",
                other.map_or("not found", |f| &f.case.files()[0].text)
            )),
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

/// Without this check, the test above could be finding a bug in the harness itself.
#[test]
fn a_fault_that_changes_nothing_is_not_found() {
    let harmless = [
        Fault::Translation(|_, _| None),
        Fault::Machine(|_, _, _| None),
        Fault::Optimiser(|_| None),
        Fault::Lanes(|_, _| None),
        Fault::LaneGroup(|_| (), |_| ()),
    ];
    let report = campaign(&harmless, 500, 1, 2);
    assert_eq!(report.agreed(), 500);
}

#[test]
fn findings_do_not_depend_on_the_number_of_threads() {
    let [one, many] = [1, 7].map(|threads| {
        let report = campaign(&[catalogue::FAULTS[2].1], 2000, 2, threads);
        let findings: Vec<_> =
            report.findings.iter().map(|f| (f.number, f.case.files().to_vec())).collect();
        (report.programs, report.stuck, findings)
    });
    assert_eq!(one.2.len(), 2);
    assert_eq!(one, many);
}
