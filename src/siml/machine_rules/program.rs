//! Gives the commands a program's listing, its computation sequence and its recording, by the machine
//! rules.

use std::ops::ControlFlow::Continue;

use super::code::Code;
use super::engine::{self, Beginning, Watcher};
use super::phrases::PhraseBuilder;
use super::store::{DRAWS, STACK, STORE, THIS, entries, entry, stack_entries};
use crate::derivation::step::{MachineRun, Snapshot};
use crate::derivation::{Map, StateTable, Value};
use crate::language::machine::{
    CodeListing, InstructionSource, MachineHalt, MachineProgram, MachineQuery, MachineQuestion,
    Processor, StepRecorder,
};
use crate::language::{Failure, Focus, RunResult};
use crate::rules::RuleSet;
use crate::siml::check::Program;
use crate::siml::run::{
    Activation, Outcome, Rows, Rule, Settings, derivation_title, describe_activation,
    resolve_focus, with_failure,
};
use crate::siml::vm::listing::{plain_listing, stepper_rows, title};
use crate::siml::vm::recording::{ActivationCounter, ending_of};
use crate::source::with_deep_stack;

/// The tables in which the stepper shows a configuration.
const TABLES: &[StateTable] = &[
    StateTable::new("s", "the stack, the top last"),
    StateTable::new("sto", "the slots of the running call, and the globals"),
    StateTable::new("this", "the fields of the running object"),
];
/// How many entries of the stack the stepper shows, and how many of each other table.
const SHOWN_STACK_ENTRIES: usize = 16;
const SHOWN_VARIABLES: usize = 100;

/// A program or a lone phrase, with the settings of its run.
pub struct ProgramForMachine<'a> {
    pub program: &'a Program,
    pub settings: Settings,
}

impl ProgramForMachine<'_> {
    /// Runs the code, and discards its rows.
    fn watch(code: &Code, settings: &Settings, watcher: &mut impl Watcher) -> Outcome {
        with_deep_stack(|| engine::run(code, settings, &mut |_: &Rows| Continue(()), None, watcher))
    }

    /// The inputs of the translation of a lone phrase, or else of the top level.
    fn translation_query(&self, rules: &RuleSet) -> Result<MachineQuery, Failure> {
        let program = self.program;
        let mut builder = PhraseBuilder::new(program, rules);
        let is_metered = self.settings.fuel.is_some();
        let inputs = match (&program.query, &program.lone_phrase) {
            (Some(e), _) => {
                vec![Value::Map(builder.global_scope(is_metered)), builder.expression(e).value]
            }
            (None, Some(_)) => {
                let routine = builder.routines(is_metered).pop();
                routine.into_iter().flat_map(|routine| [routine.scope, routine.phrase]).collect()
            }
            (None, None) => {
                return Err(Failure::cannot_proceed(
                    "the judgement `translation` is about one expression or statement",
                    "give one with `-e`; `simref compile --engine machine-rules` translates a whole program",
                ));
            }
        };
        let query = MachineQuestion::Translation.query(rules, inputs);
        Ok(MachineQuery { query, names: builder.names, sources: program.sources.clone() })
    }
}

impl MachineProgram for ProgramForMachine<'_> {
    fn listing(&self, rules: &RuleSet) -> Result<String, Failure> {
        let program = self.program;
        Ok(plain_listing(program, &Code::translate(program, rules, false)?.as_text()))
    }

    fn query(
        &self,
        rules: &RuleSet,
        question: MachineQuestion,
        focus: Focus,
    ) -> Result<MachineQuery, Failure> {
        let program = self.program;
        let (focus, settings) = resolve_focus(program, &self.settings, focus)?;
        if question == MachineQuestion::Translation {
            return self.translation_query(rules);
        }
        let code = Code::translate(program, rules, settings.fuel.is_some())?;
        let wanted = focus.unwrap_or(Activation::TopLevel);
        let mut finder =
            StartFinder { activations: ActivationCounter::new(program), wanted, found: None };
        let outcome = Self::watch(&code, &settings, &mut finder);
        let ([pc, stack, mut store], _) = with_failure(program, (finder.found, outcome))?;
        // The draws are no concern of a student whose code takes none.
        let draws = |rule| matches!(rule, Rule::IntRand | Rule::FloatRand | Rule::MultChoice);
        if !code.instructions.iter().any(|instruction| draws(instruction.origin.rule)) {
            let kept = entries(&store);
            let kept = kept.iter().filter(|(key, _)| Some(*key) != DRAWS.key());
            store = Value::Map(
                kept.fold(Map::default(), |map, (key, value)| map.with(key, value.clone())),
            );
        }
        let query = question.query(rules, code.context.iter().cloned().chain([pc, stack, store]));
        Ok(MachineQuery { query, names: code.names, sources: program.sources.clone() })
    }

    fn record(&self, rules: &RuleSet, focus: Focus, limit: usize) -> RunResult<MachineRun> {
        let program = self.program;
        let (focus, settings) = resolve_focus(program, &self.settings, focus)?;
        let code = &Code::translate(program, rules, settings.fuel.is_some())?;
        let (rows, row_of) = stepper_rows(program, &code.as_text());
        let sources = code.instructions.iter().map(|instruction| InstructionSource {
            span: instruction.span,
            range: instruction.phrase.clone(),
        });
        let routines = code
            .routines
            .iter()
            .map(|routine| (title(routine.source.role, program), routine.addresses.start));
        let listing =
            CodeListing { rows, row_of, sources: sources.collect(), routines: routines.collect() };
        let mut watcher = Recorder {
            code,
            activations: ActivationCounter::new(program),
            focus,
            is_recording: false,
            steps: StepRecorder::new(listing, TABLES, limit),
        };
        let outcome = Self::watch(code, &settings, &mut watcher);
        let ending = ending_of(&outcome, program);
        let run = watcher.steps.finish(
            derivation_title(program, focus),
            program.sources.clone(),
            rules,
            ending,
        );
        with_failure(program, (run, outcome))
    }
}

/// A watcher that stops a run at the start of one activation, and keeps the configuration there.
struct StartFinder {
    activations: ActivationCounter,
    wanted: Activation,
    found: Option<[Value; 3]>,
}

impl Watcher for StartFinder {
    fn begin(&mut self, beginning: Beginning, processor: &Processor) -> Result<(), MachineHalt> {
        if self.activations.begin(beginning.entry) != self.wanted {
            return Ok(());
        }
        self.found = Some([0, STACK, STORE].map(|index| processor.part(index)));
        Err(MachineHalt::Stopped)
    }
}

/// A watcher that records the activation in `focus`, or else all of them.
struct Recorder<'a> {
    code: &'a Code<'a>,
    activations: ActivationCounter,
    focus: Option<Activation>,
    /// Whether the current activation is being recorded.
    is_recording: bool,
    steps: StepRecorder,
}

impl Recorder<'_> {
    fn snapshot(&self, processor: &Processor) -> Snapshot {
        let stack = processor.part(STACK);
        let shown = Vec::from_iter(stack_entries(&stack).take(SHOWN_STACK_ENTRIES));
        let stack = (0..)
            .zip(shown.into_iter().rev())
            .map(|(rank, entry)| (rank, String::new(), self.code.text(entry)));
        let variables = |map: &Map| {
            // The draws and the running object are under constants, and the slots come last.
            let own =
                map.iter().filter(|(key, _)| !matches!(Value::from_key(*key), Value::Constant(_)));
            let (slots, named): (Vec<_>, Vec<_>) =
                own.partition(|(key, _)| matches!(Value::from_key(*key), Value::Loc(_)));
            let row =
                |(key, value)| (key, self.code.text(&Value::from_key(key)), self.code.text(value));
            slots.into_iter().chain(named).take(SHOWN_VARIABLES).map(row).collect()
        };
        let store = entries(&processor.part(STORE));
        vec![stack.collect(), variables(&store), variables(&entries(&entry(&store, &THIS)))]
    }
}

impl Watcher for Recorder<'_> {
    fn begin(&mut self, beginning: Beginning, _: &Processor) -> Result<(), MachineHalt> {
        if self.is_recording && self.focus.is_some() {
            return Err(MachineHalt::Stopped);
        }
        let activation = self.activations.begin(beginning.entry);
        self.is_recording = self.focus.is_none_or(|focus| focus == activation);
        if self.is_recording {
            self.steps.begin_part(describe_activation(activation, self.code.program));
        }
        Ok(())
    }

    fn step(&mut self, processor: &mut Processor) -> Result<(), MachineHalt> {
        if !self.is_recording {
            return processor.step();
        }
        let snapshot = self.snapshot(processor);
        self.steps.step(processor, snapshot)
    }
}
