//! Records a run of the stack machine, for the stepper.

use std::ops::ControlFlow;

use super::driver::{Entry, Run};
use super::layout::Layout;
use super::listing::title;
use super::stack::{self, Code, Home, Instruction, Kind, Line, Place, Probe, Role, State};
use super::thresholds::Thresholds;
use crate::derivation::step::{MachineEnding, MachineRun, MachineStateView, MachineStep};
use crate::derivation::{Heading, Table};
use crate::siml::check::{Program, Type, Var, Word, decode};
use crate::siml::run::{Activation, Object, Outcome, RULES, Settings, describe, subject};

const TABLES: &[Table] = &[
    Table::new("stack", "operands, the top last"),
    Table::new("slots", "of each open call"),
    Table::new("fields", "of the running object"),
    Table::new("globals", "global variables"),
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
    let (layout, code) = (Layout::of(program), stack::translate(program, settings.fuel.is_some()));
    let run = Run { program, layout: &layout, settings, thresholds: &Thresholds::USUAL };
    let (listing, first_rows) = rows(program, &code);
    let mut recorder = Recorder {
        program,
        code: &code,
        focus,
        limit: limit.max(1),
        entries: vec![Entries::default(); program.types.len()],
        recording: false,
        cut: false,
        first_rows,
        names: code.routines.iter().map(|routine| title(routine.role, program)).collect(),
        steps: Vec::new(),
        calls: Vec::new(),
        previous: None,
        view: View::new(program, &layout),
    };
    let machine = stack::Machine::new(&code, run, &mut recorder);
    let outcome = run.on(machine, &mut |_| ControlFlow::Continue(()));

    let ending = match outcome.halt.as_deref() {
        _ if recorder.cut => MachineEnding::Cut,
        halt => match halt.and_then(|halt| halt.reason(program)) {
            Some(reason) => MachineEnding::Stuck(reason),
            None => MachineEnding::Finished(outcome.value.map(|v| v.named(program).to_string())),
        },
    };
    let title = subject(program, focus);
    let Recorder { names, steps, .. } = recorder;
    let heading = Heading {
        title,
        sources: program.sources.clone(),
        rules: RULES.book().rules.clone(),
        tables: TABLES.into(),
    };
    let recording = MachineRun { heading, listing, names, steps, ending };
    ((!recording.steps.is_empty()).then_some(recording), outcome)
}

/// The listing, and the row of each routine's first instruction.
fn rows(program: &Program, code: &Code) -> (Vec<String>, Vec<usize>) {
    let (mut rows, mut firsts) = (Vec::new(), Vec::new());
    for routine in &code.routines {
        rows.extend((!rows.is_empty()).then(String::new));
        rows.push(format!("{}:", title(routine.role, program)));
        firsts.push(rows.len());
        for (pc, Line { instruction, .. }) in routine.lines.iter().enumerate() {
            let indent = if matches!(instruction, Instruction::Label(_)) { "" } else { "  " };
            rows.push(format!("{pc:3} {indent}{}", instruction.text(program)));
        }
    }
    (rows, firsts)
}

/// How often the entries of one type have run.
#[derive(Clone, Copy, Default)]
struct Entries {
    objects: u64,
    turns: u64,
}

struct Recorder<'a> {
    program: &'a Program,
    code: &'a Code,
    focus: Option<Activation>,
    limit: usize,
    /// By `TypeId`.
    entries: Vec<Entries>,
    recording: bool,
    cut: bool,
    first_rows: Vec<usize>,
    /// The routines', and then each recorded activation's.
    names: Vec<String>,
    steps: Vec<MachineStep>,
    /// The steps that made the open calls.
    calls: Vec<usize>,
    /// The instruction whose effect is still to be seen.
    previous: Option<Line>,
    view: View<'a>,
}

impl Recorder<'_> {
    /// Which activation begins. A type's objects are all made first, and then take turns in order.
    fn count_entry(&mut self, state: &State) -> Activation {
        let routine = &self.code.routines[state.frame.routine.0];
        let Some(ty) = routine.owner else { return Activation::TopLevel };
        let Entries { objects, turns } = &mut self.entries[ty.index()];
        if let Role::Entry(Entry::Create(_)) = routine.role {
            *objects += 1;
            return Activation::Construction(Object { ty, index: *objects - 1 });
        }
        let (turn, objects) = (*turns, (*objects).max(1));
        *turns += 1;
        Activation::Iteration(Object { ty, index: turn % objects }, turn / objects + 1)
    }

    fn add(&mut self, line: &Line, state: &State) {
        let routine = state.frame.routine.0;
        if let Some(previous) = self.previous.replace(*line) {
            self.view.follow(&previous, self.code.routines[routine].role, state);
        }
        self.calls.resize(state.callers.len(), self.steps.len().saturating_sub(1));
        self.steps.push(MachineStep {
            row: self.first_rows[routine] + state.frame.pc,
            span: line.span,
            rule: line.rule as usize,
            routine,
            part: self.names.len() - 1,
            depth: self.calls.len(),
            caller: self.calls.last().copied(),
            changes: self.view.shown.take_changes(),
        });
    }
}

impl Probe for &mut Recorder<'_> {
    fn before(&mut self, line: &Line, state: &mut State) -> Option<Instruction> {
        // An entry has no loops, so it is at its first instruction only once.
        if state.frame.pc == 0 && state.callers.is_empty() {
            if self.recording && self.focus.is_some() {
                return None;
            }
            let activation = self.count_entry(state);
            self.recording = self.focus.is_none_or(|focus| focus == activation);
            if self.recording {
                self.names.push(describe(activation, self.program));
                self.previous = None;
                self.view.begin(activation, self.steps.is_empty(), state);
            }
        }
        if self.recording {
            self.cut = self.steps.len() == self.limit;
            if self.cut {
                return None;
            }
            self.add(line, state);
        }
        Some(line.instruction)
    }
}

/// The machine's state as the stepper shows it. Words have no tags, so their types are followed
/// from instruction to instruction.
struct View<'a> {
    program: &'a Program,
    layout: &'a Layout,
    /// Of the words on the stack. `None` is the running object.
    types: Vec<Option<Type>>,
    shown: MachineStateView,
}

impl<'a> View<'a> {
    fn new(program: &'a Program, layout: &'a Layout) -> Self {
        Self { program, layout, types: Vec::new(), shown: MachineStateView::new(TABLES) }
    }

    fn begin(&mut self, activation: Activation, is_first: bool, state: &State) {
        let program = self.program;
        [STACK, SLOTS, FIELDS].into_iter().for_each(|table| self.shown.drop_from(table, 0));
        self.types.clear();
        if is_first && activation != Activation::TopLevel {
            program.globals.iter().for_each(|&var| self.variable(GLOBALS, var, state));
        }
        if let Activation::Iteration(Object { ty, .. }, _) = activation {
            program[ty].fields.iter().for_each(|&var| self.variable(FIELDS, var, state));
            let t = program[program[ty].iterate].parameters[0];
            self.slot(0, t, Role::Entry(Entry::Iterate(ty)), state);
        }
    }

    /// Catches up with an instruction that has run, and has left the machine in `role`.
    fn follow(&mut self, line: &Line, role: Role, state: &State) {
        match line.instruction {
            Instruction::Store(_, Place { var, home })
            | Instruction::Fresh(Place { var, home }) => match home {
                Home::Local(slot) => self.slot(slot as usize, var, role, state),
                Home::Field => self.variable(FIELDS, var, state),
                Home::Global => self.variable(GLOBALS, var, state),
            },
            Instruction::InvokeStatic(f) | Instruction::InvokeVirtual(f) => {
                for (slot, &var) in self.program[f].parameters.iter().enumerate() {
                    self.slot(slot, var, role, state);
                }
            }
            Instruction::Return(_) => self.shown.drop_from(SLOTS, state.locals.len() as u64),
            _ => {}
        }
        self.follow_stack(line, state);
    }

    fn follow_stack(&mut self, line: &Line, state: &State) {
        use Instruction as I;
        let number = |kind| if kind == Kind::F { Type::Float } else { Type::Int };
        let pushed = match line.instruction {
            I::Ldc(v) => Some(Some(v.ty())),
            I::Load(_, place) => Some(Some(self.program[place.var.id].ty)),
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
        for at in height.saturating_sub(3)..height {
            let word = Some(state.stack[at]);
            let value = self.types[at].map_or("this".to_owned(), |ty| self.spell(word, ty));
            self.shown.put(STACK, at as u64, String::new(), value);
        }
    }

    fn slot(&mut self, slot: usize, var: Var, role: Role, state: &State) {
        let (program, at) = (self.program, state.frame.base + slot);
        let key = match role {
            Role::Function(f) => format!("{}.{}", &program[program[f].name], &program[var.name]),
            _ => program[var.name].to_owned(),
        };
        self.shown.put(SLOTS, at as u64, key, self.spell(state.locals[at], program[var.id].ty));
    }

    fn variable(&mut self, table: usize, var: Var, state: &State) {
        let Some(slot) = self.layout.slot(var.id) else { return };
        let value = self.spell(slot.read(|at| state.memory[at as usize]), self.program[var.id].ty);
        self.shown.put(table, slot.address.into(), self.program[var.name].to_owned(), value);
    }

    fn spell(&self, word: Option<Word>, ty: Type) -> String {
        word.map_or("unset".to_owned(), |word| decode(word, ty).named(self.program).to_string())
    }
}
