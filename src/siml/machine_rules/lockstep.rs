//! Holds the machine rules to the plain VM: the two must have the same code, and the same configuration
//! after every instruction.

use super::code::Code;
use super::engine::{Beginning, Watcher};
use super::store::{MemoryMap, STACK, STORE, draws_taken, entries, stack_entries, word_of};
use crate::derivation::persistent::Loc;
use crate::derivation::{Map, Value};
use crate::language::machine::{MachineHalt, Processor};
use crate::oracle::Divergence;
use crate::siml::check::{TypeId, Word};
use crate::siml::run::{Halt, Outcome, Settings};
use crate::siml::vm::Thresholds;
use crate::siml::vm::driver::{Machine as _, RunInputs};
use crate::siml::vm::layout::Layout;
use crate::siml::vm::listing::{ListedRoutine, as_text, title};
use crate::siml::vm::stack::{self, Machine};
use crate::source::EngineName;

/// How many entries at the top of the operand stack are compared after each instruction. Those below
/// are compared once they come near the top again.
const COMPARED_ENTRIES: usize = 32;

/// A watcher that makes the VM take a step whenever the rules take one.
pub struct Lockstep<'a> {
    code: &'a Code<'a>,
    fuel: Option<u64>,
    vm: Machine<'a, ()>,
    /// The address of each of the VM's routines.
    start_addresses: Vec<usize>,
    memory_map: MemoryMap<'a>,
    /// The globals and the fields of the rules' store, laid out as the VM's memory is.
    memory: Vec<Word>,
    /// The store that `memory` has been made from.
    store: Map,
    /// The type of the running object, if there is one.
    owner: Option<TypeId>,
    divergence: Option<Box<Divergence>>,
}

/// One part of a configuration in which the two machines differ.
struct Difference {
    part: &'static str,
    /// What the VM has, and what the rules have.
    sides: [String; 2],
}

impl Difference {
    /// The difference in a part, unless the VM's side and that of the rules are equal.
    fn unless_equal<T: PartialEq + std::fmt::Debug>(
        part: &'static str,
        vm: T,
        rules: T,
    ) -> Result<(), Self> {
        if vm == rules {
            Ok(())
        } else {
            Err(Self { part, sides: [vm, rules].map(|side| format!("{side:?}")) })
        }
    }
}

fn divergence(subject: String, [vm, rules]: [&str; 2], class: &str) -> Box<Divergence> {
    let sides = [(EngineName::PlainVm.into(), vm), (EngineName::MachineRules.into(), rules)];
    Divergence::new(subject, sides, class)
}

/// Finds the first instruction in which two translations of one program differ.
fn compare_code(code: &Code, expected: &[ListedRoutine]) -> Result<(), Box<Divergence>> {
    for (expected, actual) in expected.iter().zip(code.as_text()) {
        let length = expected.instructions.len().max(actual.instructions.len());
        for index in 0..length {
            let texts = [expected, &actual].map(|routine| {
                routine.instructions.get(index).map_or("nothing", |instruction| &instruction.text)
            });
            if texts[0] != texts[1] {
                let subject =
                    format!("instruction {index} of the {}", title(expected.role, code.program));
                return Err(divergence(subject, texts, "other code"));
            }
        }
    }
    Ok(())
}

impl Lockstep<'_> {
    /// Compares the code with the VM's, and then calls `run` with a watcher that compares each step.
    pub fn beside(
        code: &Code,
        settings: &Settings,
        run: impl FnOnce(&mut Lockstep) -> Outcome,
    ) -> Result<Outcome, Box<Divergence>> {
        let program = code.program;
        let vm_code = stack::translate(program, settings.fuel.is_some());
        compare_code(code, &as_text(program, &vm_code))?;
        let layout = &Layout::of(program);
        let inputs = RunInputs { program, layout, settings, thresholds: &Thresholds::DEFAULT };
        let mut lockstep = Lockstep {
            code,
            fuel: settings.fuel,
            vm: Machine::new(&vm_code, inputs, ()),
            start_addresses: vm_code.start_addresses(),
            memory_map: MemoryMap::new(program, layout),
            memory: Vec::new(),
            store: Map::default(),
            owner: None,
            divergence: None,
        };
        let outcome = run(&mut lockstep);
        lockstep.divergence.map_or(Ok(outcome), Err)
    }

    /// Makes each machine take a step, and compares how that ends.
    fn step_both(
        &mut self,
        processor: &mut Processor,
    ) -> Result<Result<(), MachineHalt>, Difference> {
        let (expected, actual) = (self.vm.advance(), processor.step());
        let vm_ending = match expected.as_ref().map_err(|halt| &**halt) {
            Ok(true) => "a step",
            Ok(false) => "the end",
            Err(Halt::Stuck(stuck)) => stuck.kind.into(),
            Err(_) => return Ok(Err(MachineHalt::TooLarge)),
        };
        let rules_ending = match &actual {
            Ok(()) if processor.has_ended() => "the end",
            Ok(()) => "a step",
            Err(MachineHalt::Stuck(step)) => step.kind.unwrap_or("no rule"),
            Err(_) => return Ok(actual),
        };
        Difference::unless_equal("the outcome", vm_ending, rules_ending)?;
        if let Ok(true) = expected {
            self.compare_configurations(processor)?;
        }
        Ok(actual)
    }

    fn compare_configurations(&mut self, processor: &Processor) -> Result<(), Difference> {
        let state = self.vm.state();
        let address = self.start_addresses[state.frame.routine.0] + state.frame.pc;
        Difference::unless_equal("the program counter", Some(address), processor.position())?;
        let fuel = self.fuel.map(|fuel| fuel - state.fuel_used);
        Difference::unless_equal("the fuel", fuel, processor.limits.fuel)?;
        Difference::unless_equal("the depth", state.depth.into(), processor.limits.depth)?;

        // The VM keeps return addresses apart from its operands, and has 0 for the running object.
        let stack = processor.part(STACK);
        let operands =
            stack_entries(&stack).take(COMPARED_ENTRIES).filter(|entry| entry.items().is_empty());
        let operands = Vec::from_iter(operands.map(|entry| word_of(entry).unwrap_or_default()));
        let is_whole = stack_entries(&stack).nth(COMPARED_ENTRIES).is_none();
        let count = if is_whole { COMPARED_ENTRIES + 1 } else { operands.len() };
        let expected = Vec::from_iter(state.stack.iter().rev().take(count).copied());
        Difference::unless_equal("the stack, as words from its top", expected, operands)?;

        let store = entries(&processor.part(STORE));
        let slot = |number| store.get(Value::location_key(Loc(number))).and_then(word_of);
        let expected = &state.locals[state.frame.base..];
        let slots = Vec::from_iter((0..expected.len() as u32).map(slot));
        Difference::unless_equal("the frame, as words", expected, &slots)?;
        Difference::unless_equal(
            "the number of draws",
            Some(state.draws.taken()),
            draws_taken(&store),
        )?;

        let written =
            self.memory_map.write_changes([&self.store, &store], self.owner, &mut self.memory);
        self.store = store;
        let memory = written.ok().map(|()| &self.memory);
        Difference::unless_equal(
            "the globals and the fields, as words",
            Some(&state.memory),
            memory,
        )
    }
}

impl Watcher for Lockstep<'_> {
    fn begin(&mut self, beginning: Beginning, processor: &Processor) -> Result<(), MachineHalt> {
        beginning.memory.clone_into(&mut self.memory);
        self.vm.memory().copy_from_slice(beginning.memory);
        self.vm.begin(beginning.entry, beginning.draws);
        self.store = entries(&processor.part(STORE));
        self.owner = beginning.owner;
        Ok(())
    }

    fn step(&mut self, processor: &mut Processor) -> Result<(), MachineHalt> {
        let address = processor.position().unwrap_or_default();
        self.step_both(processor).unwrap_or_else(|Difference { part, sides: [vm, rules] }| {
            let code = self.code;
            let rule = &code.rules.rules[processor.rule].name;
            let place = code.program.sources.place(code.instructions[address].span);
            let subject = format!("{part}, after [{rule}] at the address {address}, for {place}");
            self.divergence = Some(divergence(subject, [&vm, &rules], &format!("{rule} {part}")));
            Err(MachineHalt::Stopped)
        })
    }
}
