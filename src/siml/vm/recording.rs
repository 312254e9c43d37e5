//! Records a run of the stack machine, instruction by instruction, for the stepper to show.

use std::ops::ControlFlow;

use super::driver::{Entry, RunInputs};
use super::layout::Layout;
use super::listing::{as_text, stepper_rows, title};
use super::stack::{
    self, AnnotatedInstruction, Instruction, MachineState, NumberKind, Probe, RoutineRole,
    StackCode, Storage, VariableRef,
};
use super::thresholds::Thresholds;
use crate::derivation::step::{MachineEnding, MachineRun, MachineStateView, MachineStep};
use crate::derivation::{RecordingContext, StateTable};
use crate::siml::check::{Program, Type, TypeId, Var, Word, decode};
use crate::siml::run::{
    Activation, Object, Outcome, RULES, Settings, derivation_title, describe_activation,
};

/// The tables in which the stepper shows the machine's state. The constants below index it.
const TABLES: &[StateTable] = &[
    StateTable::new("stack", "operands, the top last"),
    StateTable::new("slots", "of each open call"),
    StateTable::new("fields", "of the running object"),
    StateTable::new("globals", "global variables"),
];
const STACK: usize = 0;
const SLOTS: usize = 1;
const FIELDS: usize = 2;
const GLOBALS: usize = 3;

/// Runs a program and records `focus`, or else all of it. The run stops after `limit` recorded
/// instructions. There is no recording if it ends before it gets to `focus`.
pub fn record(
    program: &Program,
    settings: &Settings,
    focus: Option<Activation>,
    limit: usize,
) -> (Option<MachineRun>, Outcome) {
    let layout = Layout::of(program);
    let code = stack::translate(program, settings.fuel.is_some());
    let run = RunInputs { program, layout: &layout, settings, thresholds: &Thresholds::DEFAULT };
    let (listing, row_of) = stepper_rows(program, &as_text(program, &code));
    let first_rows = code.start_addresses().into_iter().map(|start| row_of[start]).collect();
    let mut recorder = Recorder {
        program,
        code: &code,
        focus,
        limit: limit.max(1),
        activations: ActivationCounter::new(program),
        recording: false,
        cut: false,
        first_rows,
        names: code.routines.iter().map(|routine| title(routine.role, program)).collect(),
        steps: Vec::new(),
        calls: Vec::new(),
        previous: None,
        view: StateView::new(program, &layout),
    };
    let machine = stack::Machine::new(&code, run, &mut recorder);
    let outcome = run.on_this_thread(machine, &mut |_| ControlFlow::Continue(()));

    let ending = if recorder.cut { MachineEnding::Cut } else { ending_of(&outcome, program) };
    let title = derivation_title(program, focus);
    let Recorder { names, steps, .. } = recorder;
    let heading = RecordingContext {
        title,
        sources: program.sources.clone(),
        rules: RULES.rule_set().rules.clone(),
        tables: TABLES.into(),
    };
    if steps.is_empty() {
        return (None, outcome);
    }
    (Some(MachineRun { context: heading, listing, names, steps, ending }), outcome)
}

/// How the stepper says that a run has ended.
pub fn ending_of(outcome: &Outcome, program: &Program) -> MachineEnding {
    match outcome.halt.as_deref().and_then(|halt| halt.reason(program)) {
        Some(reason) => MachineEnding::Stuck(reason),
        None => MachineEnding::Finished(outcome.value.map(|v| v.to_value(program).to_string())),
    }
}

/// How many constructions and turns of one type have begun.
#[derive(Clone, Copy, Default)]
struct ActivationCounts {
    objects: u64,
    turns: u64,
}

/// Tells a machine's observer which activation each run is. Counting is enough to tell, because a
/// type's objects are all constructed first and then take turns in order.
pub struct ActivationCounter {
    /// The type of each `create`.
    created_types: Vec<TypeId>,
    /// The counts for each type, indexed by `TypeId`.
    counts: Vec<ActivationCounts>,
}

impl ActivationCounter {
    pub fn new(program: &Program) -> Self {
        Self {
            created_types: program.creates().map(|create| create.ty).collect(),
            counts: vec![ActivationCounts::default(); program.types.len()],
        }
    }

    /// Counts the activation that is beginning at this entry, and returns which it is.
    pub fn begin(&mut self, entry: Entry) -> Activation {
        match entry {
            Entry::TopLevel => Activation::TopLevel,
            Entry::Create(index) => {
                let ty = self.created_types[index];
                let objects = &mut self.counts[ty.index()].objects;
                *objects += 1;
                Activation::Construction(Object { ty, index: *objects - 1 })
            }
            Entry::Iterate(ty) => {
                let ActivationCounts { objects, turns } = &mut self.counts[ty.index()];
                let (turn, objects) = (*turns, (*objects).max(1));
                *turns += 1;
                Activation::Iteration(Object { ty, index: turn % objects }, turn / objects + 1)
            }
        }
    }
}

/// A probe that records each instruction of the chosen activations.
struct Recorder<'a> {
    program: &'a Program,
    code: &'a StackCode,
    focus: Option<Activation>,
    limit: usize,
    activations: ActivationCounter,
    /// Whether the current activation is being recorded.
    recording: bool,
    /// Whether the run was stopped at `limit`.
    cut: bool,
    /// The row of the listing at which each routine's code starts.
    first_rows: Vec<usize>,
    /// The name of each routine, followed by that of each recorded activation.
    names: Vec<String>,
    steps: Vec<MachineStep>,
    /// The index in `steps` of each call that has not returned.
    calls: Vec<usize>,
    /// The last instruction recorded, whose effect is not yet in `view`.
    previous: Option<AnnotatedInstruction>,
    view: StateView<'a>,
}

impl Recorder<'_> {
    /// Records the instruction that is about to run, with the changes that the previous one made.
    fn record_step(&mut self, line: &AnnotatedInstruction, state: &MachineState) {
        let routine = state.frame.routine.0;
        if let Some(previous) = self.previous.replace(*line) {
            self.view.update(&previous, self.code.routines[routine].role, state);
        }
        self.calls.resize(state.callers.len(), self.steps.len().saturating_sub(1));
        self.steps.push(MachineStep {
            row: self.first_rows[routine] + state.frame.pc,
            span: line.span,
            rule: line.rule as usize,
            phrase_rows: None,
            routine,
            part: self.names.len() - 1,
            depth: self.calls.len(),
            caller: self.calls.last().copied(),
            changes: self.view.shown.take_changes(),
        });
    }
}

impl Probe for &mut Recorder<'_> {
    fn before(
        &mut self,
        line: &AnnotatedInstruction,
        state: &mut MachineState,
    ) -> Option<Instruction> {
        // An entry routine has no loops, so it is at its first instruction only once.
        if let RoutineRole::Entry(entry) = self.code.routines[state.frame.routine.0].role
            && state.frame.pc == 0
        {
            if self.recording && self.focus.is_some() {
                return None;
            }
            let activation = self.activations.begin(entry);
            self.recording = self.focus.is_none_or(|focus| focus == activation);
            if self.recording {
                self.names.push(describe_activation(activation, self.program));
                self.previous = None;
                self.view.begin(activation, self.steps.is_empty(), state);
            }
        }
        if self.recording {
            self.cut = self.steps.len() == self.limit;
            if self.cut {
                return None;
            }
            self.record_step(line, state);
        }
        Some(line.instruction)
    }
}

/// The machine's state as the stepper shows it. Words have no tags, so their types are followed
/// from instruction to instruction.
struct StateView<'a> {
    program: &'a Program,
    layout: &'a Layout,
    /// The type of each word on the operand stack. `None` stands for the running object.
    types: Vec<Option<Type>>,
    shown: MachineStateView,
}

impl<'a> StateView<'a> {
    fn new(program: &'a Program, layout: &'a Layout) -> Self {
        Self { program, layout, types: Vec::new(), shown: MachineStateView::new(TABLES) }
    }

    /// Resets the view for a new activation. `is_first` says that nothing has been recorded yet.
    fn begin(&mut self, activation: Activation, is_first: bool, state: &MachineState) {
        let program = self.program;
        for table in [STACK, SLOTS, FIELDS] {
            self.shown.drop_from(table, 0);
        }
        self.types.clear();
        if is_first && activation != Activation::TopLevel {
            for &var in &program.globals {
                self.show_variable(GLOBALS, var, state);
            }
        }
        if let Activation::Iteration(Object { ty, .. }, _) = activation {
            for &var in &program[ty].fields {
                self.show_variable(FIELDS, var, state);
            }
            let t = program[program[ty].iterate].parameters[0];
            self.show_local(0, t, RoutineRole::Entry(Entry::Iterate(ty)), state);
        }
    }

    /// Updates the view for an instruction that has run. `role` is that of the routine which the
    /// machine is in afterwards.
    fn update(&mut self, line: &AnnotatedInstruction, role: RoutineRole, state: &MachineState) {
        match line.instruction {
            Instruction::Store(_, VariableRef { var, storage: home })
            | Instruction::Fresh(VariableRef { var, storage: home }) => match home {
                Storage::Local(slot) => self.show_local(slot as usize, var, role, state),
                Storage::Field => self.show_variable(FIELDS, var, state),
                Storage::Global => self.show_variable(GLOBALS, var, state),
            },
            Instruction::InvokeStatic(f) | Instruction::InvokeVirtual(f) => {
                for (slot, &var) in self.program[f].parameters.iter().enumerate() {
                    self.show_local(slot, var, role, state);
                }
            }
            Instruction::Return(_) => self.shown.drop_from(SLOTS, state.locals.len() as u64),
            _ => {}
        }
        self.update_stack(line, state);
    }

    /// Updates the operand stack's types and values for an instruction that has run.
    fn update_stack(&mut self, line: &AnnotatedInstruction, state: &MachineState) {
        use Instruction as I;
        let number = |kind| if kind == NumberKind::F { Type::Float } else { Type::Int };
        // The new entry for the top of `types`, if the instruction has pushed a word.
        let pushed = match line.instruction {
            I::Ldc(v) => Some(Some(v.ty())),
            I::Load(_, place) => Some(Some(self.program[place.var.id].ty)),
            I::Lookup(table) => Some(Some(self.program[table].result)),
            I::This => Some(None),
            I::Dup => self.types.last().copied(),
            I::Arithmetic(kind, _) | I::Neg(kind) | I::Rand(kind) => Some(Some(number(kind))),
            // Only the floats of a choice are ever shuffled.
            I::I2F | I::Primitive(_) | I::Weight | I::Mark | I::DupX1 => Some(Some(Type::Float)),
            I::F2I | I::Fcmpg => Some(Some(Type::Int)),
            _ => None,
        };
        let height = state.stack.len();
        self.types.resize(height, None);
        if let (Some(top), Some(ty)) = (self.types.last_mut(), pushed) {
            *top = ty;
        }
        self.shown.drop_from(STACK, height as u64);
        // No instruction writes more than three words.
        for index in height.saturating_sub(3)..height {
            let word = Some(state.stack[index]);
            let value =
                self.types[index].map_or("this".to_owned(), |ty| self.format_value(word, ty));
            self.shown.put(STACK, index as u64, String::new(), value);
        }
    }

    fn show_local(&mut self, slot: usize, var: Var, role: RoutineRole, state: &MachineState) {
        let program = self.program;
        let index = state.frame.base + slot;
        let key = match role {
            RoutineRole::Function(f) => {
                format!("{}.{}", &program[program[f].name], &program[var.name])
            }
            _ => program[var.name].to_owned(),
        };
        self.shown.put(
            SLOTS,
            index as u64,
            key,
            self.format_value(state.locals[index], program[var.id].ty),
        );
    }

    fn show_variable(&mut self, table: usize, var: Var, state: &MachineState) {
        let Some(slot) = self.layout.slot(var.id) else { return };
        let value = self
            .format_value(slot.read(|index| state.memory[index as usize]), self.program[var.id].ty);
        self.shown.put(table, slot.address.into(), self.program[var.name].to_owned(), value);
    }

    fn format_value(&self, word: Option<Word>, ty: Type) -> String {
        word.map_or("unset".to_owned(), |word| decode(word, ty).to_value(self.program).to_string())
    }
}
