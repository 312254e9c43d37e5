//! Holds EPL's machine rules to the hand-written compiler and machine: the two must have the same code, and
//! the same state after every instruction.

use std::io;

use super::phrases::{DATA_STACK, PROCEDURE_STACK, data_words, procedure_words};
use super::rule_code::RuleCode;
use super::state::State;
use super::translation::trans;
use crate::courses::epl::tree::Program;
use crate::courses::kit::{Halt, Machine, Outcome, RunSettings, Runtime};
use crate::language::machine::{MachineHalt, Processor};
use crate::oracle::Divergence;
use crate::source::EngineName;

/// How many words at each end of a stack are compared after each instruction.
const COMPARED_WORDS: usize = 64;

/// The hand-written machine, which takes a step whenever the rules take one.
pub struct Lockstep<'a> {
    code: &'a RuleCode<'a>,
    state: State<'a>,
    runtime: Runtime<'a>,
    divergence: Option<Box<Divergence>>,
}

/// What is compared of a machine after a step.
#[derive(Debug, PartialEq)]
enum Observed {
    /// The step is stuck in this way.
    Stuck(String),
    State {
        l: Option<usize>,
        /// The words at the top of the data stack, from the top down.
        d: Vec<i64>,
        /// The words at the top of the procedure stack, and then any others at its bottom.
        p: Vec<i64>,
        words_in_p: usize,
        fuel: Option<i128>,
        depth: usize,
    },
}

/// The words at the two ends of a procedure stack, which is given from its bottom up.
fn ends(words: impl DoubleEndedIterator<Item = i64>) -> Vec<i64> {
    let mut words = words.fuse();
    let mut ends = Vec::from_iter(words.by_ref().rev().take(COMPARED_WORDS));
    ends.extend(Vec::from_iter(words.take(COMPARED_WORDS)).into_iter().rev());
    ends
}

fn divergence(subject: String, [vm, rules]: [&str; 2], class: &str) -> Box<Divergence> {
    Divergence::new(
        subject,
        [(EngineName::Vm.into(), vm), (EngineName::MachineRules.into(), rules)],
        class,
    )
}

impl Lockstep<'_> {
    /// Compares the code with the hand-written compiler's, and then calls `run` with the machine for that.
    pub fn beside(
        program: &Program,
        settings: RunSettings,
        code: &RuleCode,
        run: impl FnOnce(&mut Lockstep) -> Outcome,
    ) -> Result<Outcome, Box<Divergence>> {
        let expected = trans(program);
        for position in 0..expected.instructions.len().max(code.instructions.len()) {
            let vm = expected.instructions.get(position).map(ToString::to_string);
            let rules = code.instructions.get(position).map(|instruction| code.text(instruction));
            if vm != rules {
                let sides = [&vm, &rules].map(|text| text.as_deref().unwrap_or("nothing"));
                return Err(divergence(
                    format!("instruction {}", position + 1),
                    sides,
                    "other code",
                ));
            }
        }
        let (mut input, mut output) = (io::empty(), io::sink());
        let runtime = Runtime::new(settings, &mut input, &mut output);
        let state = State::initial(&expected, settings.arguments);
        let mut lockstep = Lockstep { code, state, runtime, divergence: None };
        let outcome = run(&mut lockstep);
        lockstep.divergence.map_or(Ok(outcome), Err)
    }

    /// Makes each machine take a step, and stops the run if they then differ.
    pub fn step(&mut self, processor: &mut Processor) -> Result<(), MachineHalt> {
        let label = self.state.l;
        if self.state.next_instruction().is_none() {
            self.divergence = Some(divergence(
                "the end of the run".to_owned(),
                ["it has ended", "it goes on"],
                "ending",
            ));
            return Err(MachineHalt::Stopped);
        }
        let expected = match self.state.step(&mut self.runtime).map_err(|halt| *halt) {
            Ok(()) => self.observe_state(),
            Err(Halt::Stuck(diagnostic)) => Observed::Stuck(diagnostic.code.to_string()),
            Err(_) => return Err(MachineHalt::TooLarge),
        };
        let result = processor.step();
        let actual = match &result {
            Ok(()) => observe_processor(processor),
            Err(MachineHalt::Stuck(step)) => {
                Observed::Stuck(step.kind.unwrap_or("no-rule").to_owned())
            }
            Err(_) => return result,
        };
        if expected == actual {
            return result;
        }
        let rule = &self.code.rules.rules[processor.rule].name;
        let [expected, actual] = [expected, actual].map(|observed| format!("{observed:?}"));
        let subject = format!("the state after [{rule}] at the label {label}");
        self.divergence = Some(divergence(subject, [&expected, &actual], rule));
        Err(MachineHalt::Stopped)
    }

    fn observe_state(&self) -> Observed {
        let State { l, d, p, .. } = &self.state;
        Observed::State {
            l: Some(*l),
            d: d.iter().rev().take(COMPARED_WORDS).copied().collect(),
            p: ends(p.iter().copied()),
            words_in_p: p.len(),
            fuel: self.runtime.fuel.and(self.runtime.fuel_left().as_int()),
            depth: self.runtime.calls.len(),
        }
    }
}

fn observe_processor(processor: &Processor) -> Observed {
    let p = processor.part(PROCEDURE_STACK);
    Observed::State {
        l: processor.part(0).as_int().and_then(|l| l.try_into().ok()),
        d: data_words(&processor.part(DATA_STACK)).take(COMPARED_WORDS).collect(),
        p: ends(procedure_words(&p)),
        words_in_p: procedure_words(&p).len(),
        fuel: processor.limits.fuel.map(i128::from),
        depth: processor.limits.depth as usize,
    }
}
