//! Proof that the oracle can fail: faults are planted in the VM, and the fuzzer must find each.

mod catalogue;

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use super::driver::Run;
use super::layout::{Layout, Word};
use super::optimiser::{self, Op};
use super::stack::{self, Instruction, Line, Probe, Routine, State};
use crate::derivation::assert_page_ends_with;
use crate::oracle::{Campaign, Coverage, Engine, Observe, Trial, Trouble};
use crate::siml::testing::{InProcess, Siml, show};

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
}

struct Tampering(Fault, Memo);

impl Probe for Tampering {
    fn before(&mut self, line: &Line, state: &mut State) -> Option<Instruction> {
        let Fault::Machine(tamper) = self.0 else { return Some(line.instruction) };
        tamper(line, state, &mut self.1).or(Some(line.instruction))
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
        trial: &Trial<Siml>,
        observe: &mut Observe<Siml>,
        _: &mut Coverage,
    ) -> Result<(), Trouble> {
        let (program, layout) = (&trial.program.program, &Layout::of(&trial.program.program));
        show(trial, observe, |settings, sink| {
            let run = Run { program, layout, settings };
            if let Self::Optimiser(rewrite) = self {
                let mut code = optimiser::compile(program, layout, true).unwrap();
                code.ops.iter_mut().for_each(|op| *op = rewrite(*op).unwrap_or(*op));
                return run.on(optimiser::Machine::new(&code, run, ()), sink);
            }
            let mut code = stack::translate(program, true);
            code.routines.iter_mut().for_each(|routine| self.mistranslate(routine));
            run.on(stack::Machine::new(&code, run, Tampering(*self, Memo::new())), sink)
        })
    }
}

fn campaign<'a>(
    engines: &'a [&'a dyn Engine<Siml>],
    count: u64,
    threads: usize,
) -> Campaign<'a, Siml> {
    Campaign { language: &Siml, engines, seed: 0, count, deadline: None, findings: 1, threads }
}

const REFERENCE: InProcess = InProcess { engine: crate::siml::Engine::Reference, threads: 1 };

#[test]
fn every_planted_fault_is_found_and_shrunk() {
    let mut table =
        "\n| Fault | In the | Programs tried | Lines when shrunk |\n|---|---|--:|--:|\n".to_owned();
    let mut missed = Vec::new();
    for (name, fault) in catalogue::FAULTS {
        let report = campaign(&[&REFERENCE, fault], 10_000, 2).run(drop).unwrap();
        let place = match fault {
            Fault::Translation(_) => "translation",
            Fault::Machine(_) => "machine",
            Fault::Optimiser(_) => "optimiser",
        };
        match report.findings.first() {
            Some(finding) if finding.case.lines() <= 15 => {
                writeln!(table, "| {name} | {place} | {} | {} |", report.run, finding.case.lines())
                    .unwrap();
            }
            other => missed.push(format!(
                "{name}: {}",
                other.map_or("not found", |f| &f.case.files()[0].text)
            )),
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
    assert_page_ends_with(Path::new("docs/oracle.md"), &table);
}

/// Otherwise the test above could be finding a fault of the harness.
#[test]
fn a_fault_that_changes_nothing_is_not_found() {
    let harmless = [
        Fault::Translation(|_, _| None),
        Fault::Machine(|_, _, _| None),
        Fault::Optimiser(|_| None),
    ];
    let report = campaign(&[&REFERENCE, &harmless[0], &harmless[1], &harmless[2]], 500, 2)
        .run(drop)
        .unwrap();
    assert_eq!(report.agreed(), 500);
}

#[test]
fn findings_do_not_depend_on_the_number_of_threads() {
    let engines: [&dyn Engine<Siml>; 2] = [&REFERENCE, &catalogue::FAULTS[2].1];
    let [one, many] = [1, 7].map(|threads| {
        let report =
            Campaign { findings: 2, ..campaign(&engines, 2000, threads) }.run(drop).unwrap();
        let findings: Vec<_> =
            report.findings.iter().map(|f| (f.number, f.case.files().to_vec())).collect();
        (report.run, report.stuck, findings)
    });
    assert_eq!(one.2.len(), 2);
    assert_eq!(one, many);
}
