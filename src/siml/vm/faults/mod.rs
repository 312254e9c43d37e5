//! Proof that the oracle can fail: faults are planted in the VM, and the fuzzer must find each.

mod catalogue;

use super::driver::{Entry, Group, Machine, Ran, Run};
use super::layout::Layout;
use super::levels::with_exact_sums;
use super::optimiser::{self, Op};
use super::stack::{self, Instruction, Line, Probe, Routine, State};
use super::thresholds::Thresholds;
use crate::derivation::Coverage;
use crate::oracle::{
    Campaign, CampaignReport, Engine, EngineFailure, EngineSet, GeneratorConfig, LocalExecutor,
    Observe, TestRun,
};
use crate::siml::check::Word;
use crate::siml::run::Draws;
use crate::siml::testing::{Siml, show};
use crate::source::EngineName;
use std::collections::HashMap;

/// What a faulty machine remembers of a routine: an address and a stack.
type Memo = HashMap<usize, (usize, Vec<Word>)>;

#[derive(Clone, Copy)]
enum Fault {
    /// Gives the instructions that take a line's place, knowing the lines before it.
    Translation(fn(&Line, &[Line]) -> Option<Vec<Instruction>>),
    /// May change the state, and give another instruction to run.
    Machine(fn(&Line, &mut State, &mut Memo) -> Option<Instruction>),
    /// Gives another instruction.
    Optimiser(fn(Op) -> Option<Op>),
    /// The same, only for objects abreast, knowing the instruction's address.
    Lanes(fn(u32, Op) -> Option<Op>),
    /// Changes what objects abreast are given, and then their keys.
    Group(fn(&mut Group), fn(&mut [u64])),
}

struct Tampering(Fault, Memo);

impl Probe for Tampering {
    fn before(&mut self, line: &Line, state: &mut State) -> Option<Instruction> {
        let Fault::Machine(tamper) = self.0 else { return Some(line.instruction) };
        tamper(line, state, &mut self.1).or(Some(line.instruction))
    }
}

struct Meddling<M>(Fault, M);

impl<M: Machine> Machine for Meddling<M> {
    const SUMS: bool = M::SUMS;

    fn memory(&mut self) -> &mut [Word] {
        self.1.memory()
    }

    fn run(&mut self, entry: Entry, draws: &mut Draws) -> Ran {
        self.1.run(entry, draws)
    }

    fn abreast(&mut self, mut group: Group) -> Option<u64> {
        let Fault::Group(change, change_keys) = self.0 else { return self.1.abreast(group) };
        change(&mut group);
        let keys = &mut |keys: &mut [u64]| {
            (group.keys)(keys);
            change_keys(keys);
        };
        self.1.abreast(Group { keys, columns: group.columns, objects: group.objects, ..group })
    }

    fn limit_sums(&mut self, limit: u64) {
        self.1.limit_sums(limit);
    }
}

impl Fault {
    fn mistranslate(self, routine: &mut Routine) {
        let Self::Translation(rewrite) = self else { return };
        let lines = routine.lines.iter().enumerate().flat_map(|(at, line)| {
            let instructions =
                rewrite(line, &routine.lines[..at]).unwrap_or(vec![line.instruction]);
            instructions.into_iter().map(|instruction| Line { instruction, ..*line })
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
        trial: &TestRun<Siml>,
        observe: &mut Observe<Siml>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let (program, layout) = (trial.program, &Layout::of(trial.program));
        show(trial, observe, |settings, sink| {
            let thresholds = &Thresholds { fewest_abreast: 3, ..Thresholds::USUAL };
            let run = Run { program, layout, settings, thresholds };
            if !matches!(self, Self::Translation(_) | Self::Machine(_)) {
                return with_exact_sums(thresholds, sink, |thresholds, sink| {
                    let mut code = optimiser::compile(program, layout, true, thresholds).unwrap();
                    if let Self::Optimiser(rewrite) = self {
                        code.ops.iter_mut().for_each(|op| *op = rewrite(*op).unwrap_or(*op));
                    }
                    let (mut abreast, run) = (code.clone(), Run { thresholds, ..run });
                    if let Self::Lanes(rewrite) = self {
                        (0..)
                            .zip(&mut abreast.ops)
                            .for_each(|(at, op)| *op = rewrite(at, *op).unwrap_or(*op));
                    }
                    let mut machine = optimiser::Machine::new(&code, run, ());
                    machine.lanes.code = &abreast;
                    run.on(Meddling(*self, machine), sink)
                });
            }
            let mut code = stack::translate(program, true);
            code.routines.iter_mut().for_each(|routine| self.mistranslate(routine));
            run.on(stack::Machine::new(&code, run, Tampering(*self, Memo::new())), sink)
        })
    }
}

fn campaign(faults: &[Fault], count: u64, findings: usize, threads: usize) -> CampaignReport {
    let mut engines: Vec<Box<dyn Engine<Siml>>> = vec![Box::new(EngineName::Reference)];
    engines.extend(faults.iter().map(|&fault| Box::new(fault) as _));
    let arena = &EngineSet { language: Siml, engines, mix: GeneratorConfig::FOREIGN };
    let campaign = Campaign { seed: 0, count, deadline: None, findings, threads, stride: 1 };
    campaign.run(arena, &|| Box::new(LocalExecutor::of(arena)), &|_| ()).unwrap()
}

#[test]
fn every_planted_fault_is_found_and_shrunk() {
    let mut missed = Vec::new();
    for (name, fault) in catalogue::FAULTS {
        match campaign(&[*fault], 10_000, 1, 2).findings.first() {
            Some(finding) if finding.case.lines() <= 15 => {}
            other => missed.push(format!(
                "{name}: {}",
                other.map_or("not found", |f| &f.case.files()[0].text)
            )),
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

/// Otherwise the test above could be finding a fault of the harness.
#[test]
fn a_fault_that_changes_nothing_is_not_found() {
    let harmless = [
        Fault::Translation(|_, _| None),
        Fault::Machine(|_, _, _| None),
        Fault::Optimiser(|_| None),
        Fault::Lanes(|_, _| None),
        Fault::Group(|_| (), |_| ()),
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
        (report.run, report.stuck, findings)
    });
    assert_eq!(one.2.len(), 2);
    assert_eq!(one, many);
}
