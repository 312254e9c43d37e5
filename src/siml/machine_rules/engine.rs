//! Runs the rules' code for the VM's driver, one activation at a time, and describes a stuck run as every
//! other engine does.

use super::code::Code;
use super::store::{
    DRAWS, IllTyped, MemoryMap, STACK, STORE, THIS, contents, draws_taken, empty_stack, entries,
    stack_entries, stream, typed_value, with_entry,
};
use crate::derivation::{Coverage, Map, Value};
use crate::language::machine::{Limits, MachineHalt, Processor, StuckStep, Untranslatable, call};
use crate::rules::run::evaluator::Evaluator;
use crate::siml::check::{LookupId, Type, TypeId, Val, Word, encode};
use crate::siml::run::{Culprit, Draws, Halt, Outcome, RowSink, Rule, Settings, Stuck, StuckKind};
use crate::siml::vm::Thresholds;
use crate::siml::vm::driver::{self, Entry, MachineResult, RunInputs};
use crate::siml::vm::layout::{IO_WORD, Layout};
use crate::source::Span;

/// The function that gives a routine the frame with its arguments.
const OPEN: &str = "open";

/// An activation that is about to run.
pub struct Beginning<'a> {
    pub entry: Entry,
    /// The type of the running object, if there is one.
    pub owner: Option<TypeId>,
    /// The driver's memory, which has the object's fields.
    pub memory: &'a [Word],
    pub draws: Draws,
}

/// Follows a run, and may stop it. The watcher `()` does nothing.
pub trait Watcher {
    /// Is called once the processor is at the start of an activation.
    fn begin(&mut self, _: Beginning, _: &Processor) -> Result<(), MachineHalt> {
        Ok(())
    }

    /// Makes the processor take its next step.
    fn step(&mut self, processor: &mut Processor) -> Result<(), MachineHalt> {
        processor.step()
    }
}

impl Watcher for () {}

/// Runs a program's code, and sends its rows to `sink`.
pub fn run(
    code: &Code,
    settings: &Settings,
    sink: &mut RowSink,
    coverage: Option<&mut Coverage>,
    watcher: &mut impl Watcher,
) -> Outcome {
    let program = code.program;
    let layout = &Layout::of(program);
    let machine = RuleEngine {
        code,
        fuel: settings.fuel,
        processor: code.processor().with_coverage(coverage),
        evaluator: Evaluator::new(code.rules, &code.names),
        memory_map: MemoryMap::new(program, layout),
        memory: vec![0; layout.end as usize],
        created_types: program.creates().map(|create| create.ty).collect(),
        store: Map::default(),
        watcher,
    };
    RunInputs { program, layout, settings, thresholds: &Thresholds::DEFAULT }
        .on_this_thread(machine, sink)
}

/// The outcome of a program to which the rules give no code.
pub fn without_code(reason: &Untranslatable) -> Outcome {
    match reason {
        Untranslatable::TooLarge => Halt::Exhausted("stack").into(),
        _ => wrong_rules(format!("the program has no code: {reason}")).into(),
    }
}

/// The halt for something that only a user's own rules can do.
fn wrong_rules(what: String) -> Halt {
    Halt::Stuck(Stuck::new(StuckKind::NoRule, Rule::Simulation, Culprit::UserRules(what)))
}

/// The machine that the driver runs.
struct RuleEngine<'a, W> {
    code: &'a Code<'a>,
    fuel: Option<u64>,
    processor: Processor<'a>,
    evaluator: Evaluator<'a>,
    memory_map: MemoryMap<'a>,
    /// The copy of the globals and the fields that the driver reads. It changes only the fields.
    memory: Vec<Word>,
    /// The type of each `create`.
    created_types: Vec<TypeId>,
    /// The store as the latest activation has left it, which holds the globals.
    store: Map,
    watcher: &'a mut W,
}

impl<W: Watcher> driver::Machine for RuleEngine<'_, W> {
    fn memory(&mut self) -> &mut [Word] {
        &mut self.memory
    }

    fn run(&mut self, entry: Entry, draws: &mut Draws) -> MachineResult {
        let owner = match entry {
            Entry::TopLevel => None,
            Entry::Create(index) => Some(self.created_types[index]),
            Entry::Iterate(ty) => Some(ty),
        };
        let before = self.start(entry, *draws)?;
        let beginning = Beginning { entry, owner, memory: &self.memory, draws: *draws };
        let mut result = self.watcher.begin(beginning, &self.processor);
        while result.is_ok() && !self.processor.has_ended() {
            result = self.watcher.step(&mut self.processor);
        }
        self.store = entries(&self.processor.part(STORE));
        *draws = draws.after(draws_taken(&self.store).unwrap_or_default());
        let written =
            self.memory_map.write_changes([&before, &self.store], owner, &mut self.memory);
        result.map_err(|halt| Box::new(self.describe(halt)))?;
        written.map_err(|IllTyped { variable, value }| {
            self.ill_typed(&value, &format!("the value of `{}`", &self.code.program[variable.name]))
        })?;
        self.take_value()
    }
}

impl<W> RuleEngine<'_, W> {
    /// Puts the processor at the start of an activation, and returns the store there.
    fn start(&mut self, entry: Entry, draws: Draws) -> MachineResult<Map> {
        let code = self.code;
        let mut store = with_entry(&self.store, &DRAWS, stream(draws));
        let arguments = match entry {
            Entry::TopLevel => {
                let given = code.program.lone_phrase.iter().flat_map(|phrase| &phrase.variables);
                Value::seq(given.map(|variable| contents(variable.value)))
            }
            Entry::Create(_) => {
                store = with_entry(&store, &THIS, Value::Map(Map::default()));
                Value::seq([])
            }
            Entry::Iterate(ty) => {
                store = with_entry(
                    &store,
                    &THIS,
                    Value::Map(self.memory_map.read_fields(ty, &self.memory)),
                );
                Value::seq([Value::int(self.memory[IO_WORD as usize])])
            }
        };
        let routine = code.entry(entry);
        let name = Value::Name(routine.source.name, Span::default());
        let arguments = [name, arguments, code.context[1].clone(), Value::Map(store.clone())];
        let opened = call(&self.evaluator, OPEN, &arguments)
            .map_err(|reason| wrong_rules(reason.to_string()))?;
        let configuration = [Value::int(routine.addresses.start as u64), empty_stack(), opened];
        self.processor.start(configuration, Limits { fuel: self.fuel, depth: 0 });
        Ok(store)
    }

    /// Passes the value of a lone expression from the stack to the driver.
    fn take_value(&mut self) -> MachineResult {
        let program = self.code.program;
        let Some(e) = &program.query else { return Ok(()) };
        let top = stack_entries(&self.processor.part(STACK)).next().cloned().unwrap_or_default();
        let value =
            typed_value(&top, e.ty, program).ok_or_else(|| self.ill_typed(&top, "the result"))?;
        self.memory[IO_WORD as usize] = encode(value);
        Ok(())
    }

    fn ill_typed(&self, value: &Value, what: &str) -> Box<Halt> {
        Box::new(wrong_rules(format!("the machine gives `{}` as {what}", self.code.text(value))))
    }

    fn describe(&self, halt: MachineHalt) -> Halt {
        match halt {
            MachineHalt::Stuck(step) => Halt::Stuck(self.stuck(&step)),
            MachineHalt::Endless(rule) => Halt::TooDeep(rule),
            MachineHalt::TooLarge => Halt::Exhausted("memory"),
            MachineHalt::Stopped => Halt::Stopped,
        }
    }

    /// Describes a step that no rule allows in the terms of the program.
    fn stuck(&self, step: &StuckStep) -> Stuck {
        let code = self.code;
        let call = |&address: &usize| {
            let instruction = code.instructions.get(address)?;
            Some((code.callee(address)?, instruction.span, instruction.origin.rule))
        };
        let calls = Vec::from_iter(self.processor.calls.iter().rev().filter_map(call));
        let address =
            self.processor.position().filter(|address| *address < code.instructions.len());
        let place = address.map_or((code.program.span, Rule::Simulation), |address| {
            (code.instructions[address].span, code.instructions[address].origin.rule)
        });
        let kind = step.kind.and_then(|kind| kind.parse().ok()).unwrap_or(StuckKind::NoRule);
        let culprit = match kind {
            StuckKind::MissingReturn => calls.first().map(|(f, ..)| Culprit::Function(*f)),
            _ => address.and_then(|address| self.culprit(kind, &step.culprits, address)),
        };
        let culprit = culprit.unwrap_or_else(|| {
            Culprit::UserRules(format!(
                "the machine rules fail at {}",
                code.rules.sources.place(step.line)
            ))
        });
        Stuck::in_compiled_code(kind, place, culprit, &calls)
    }

    /// What the instruction at an address is stuck on, given the values that its rule reports.
    fn culprit(&self, kind: StuckKind, values: &[Value], address: usize) -> Option<Culprit> {
        let code = self.code;
        let program = code.program;
        match (kind, values) {
            (StuckKind::NoRule, _) => None,
            (StuckKind::OutOfFuel, _) => self.fuel.map(Culprit::Fuel),
            (StuckKind::CallDepth, _) => code.callee(address).map(Culprit::Function),
            (StuckKind::UnsetVariable, _) => {
                code.instructions[address].origin.variable.map(Culprit::Variable)
            }
            (StuckKind::Domain, [Value::Seq(key)]) => {
                let name = code.operand_name(address)?;
                let index = program.lookups.iter().position(|lookup| lookup.name == name)?;
                let parts = key.iter().zip(&program.lookups[index].keys);
                let key = parts.map(|((_, value), part)| typed_value(value, part.ty, program));
                Some(Culprit::Key(LookupId(index as u32), key.collect::<Option<_>>()?))
            }
            _ => {
                let number = |value| -> Option<Val> {
                    typed_value(value, Type::Int, program).or(typed_value(
                        value,
                        Type::Float,
                        program,
                    ))
                };
                values.iter().map(number).collect::<Option<_>>().map(Culprit::Values)
            }
        }
    }
}
