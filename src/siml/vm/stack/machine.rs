//! The interpreter of stack code. Each step is one transition ⟨pc, s, sto⟩ ⇒ ⟨pc′, s′, sto′⟩ of the
//! specification.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{
    AnnotatedInstruction, Instruction, NumberKind, RoutineId, RoutineRole, StackCode, Storage,
    VariableRef,
};
use crate::derivation::Coverage;
use crate::siml::check::{FunId, LookupId, Val, Word, encode};
use crate::siml::run::{Culprit, Draws, Halt, MAX_CALL_DEPTH, Stuck, StuckKind};
use crate::siml::vm::arithmetic::{self, Arithmetic, OperationResult};
use crate::siml::vm::driver::{self, Entry, MachineResult, RunInputs};
use crate::siml::vm::layout::{IO_WORD, SET, UNSET};

/// The most words that locals and operands may take. The limit on call depth is not enough, since
/// 10,000 large frames could exhaust the computer's memory.
const MAX_SLOTS: usize = 1 << 26;

/// The position of one call that has not returned.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub routine: RoutineId,
    /// The next instruction.
    pub pc: usize,
    /// The index in `State::locals` of the frame's first slot.
    pub base: usize,
}

/// Everything that an instruction can change.
#[derive(Clone, Debug, Default)]
pub struct MachineState {
    pub frame: Frame,
    pub callers: Vec<Frame>,
    /// The operand stack, which all frames share.
    pub stack: Vec<Word>,
    /// The slots of every open frame. `None` is a local that has no value.
    pub locals: Vec<Option<Word>>,
    /// The globals, and the running object's fields.
    pub memory: Vec<Word>,
    pub draws: Draws,
    /// How much fuel this activation has used.
    pub fuel_used: u64,
    /// How many calls of SimL functions are open.
    pub depth: u32,
}

/// A hook into the interpreter, for coverage, recording, cancellation and fault injection.
pub trait Probe {
    /// Is called before each instruction, and returns the instruction to run. `None` stops the run.
    fn before(
        &mut self,
        line: &AnnotatedInstruction,
        state: &mut MachineState,
    ) -> Option<Instruction>;
}

impl Probe for () {
    #[inline(always)]
    fn before(&mut self, line: &AnnotatedInstruction, _: &mut MachineState) -> Option<Instruction> {
        Some(line.instruction)
    }
}

impl Probe for &mut Coverage {
    fn before(&mut self, line: &AnnotatedInstruction, _: &mut MachineState) -> Option<Instruction> {
        self.hit_static(line.instruction.mnemonic());
        Some(line.instruction)
    }
}

/// Stops the run once the flag is set.
impl Probe for &AtomicBool {
    fn before(&mut self, line: &AnnotatedInstruction, _: &mut MachineState) -> Option<Instruction> {
        if self.load(Relaxed) { None } else { Some(line.instruction) }
    }
}

/// The stack machine, with the code that it runs.
pub struct Machine<'a, P> {
    code: &'a StackCode,
    run: RunInputs<'a>,
    state: MachineState,
    probe: P,
}

/// Why an instruction failed, before its source location and the open calls are attached.
enum Trap {
    Stuck(StuckKind, Culprit),
    Other(Halt),
}

impl<P: Probe> driver::Machine for Machine<'_, P> {
    fn memory(&mut self) -> &mut [Word] {
        &mut self.state.memory
    }

    fn run(&mut self, entry: Entry, draws: &mut Draws) -> MachineResult {
        self.begin(entry, *draws);
        let result = loop {
            match self.advance() {
                Ok(true) => {}
                ending => break ending.map(drop),
            }
        };
        *draws = self.state.draws;
        result
    }
}

impl<'a, P: Probe> Machine<'a, P> {
    pub fn new(code: &'a StackCode, run: RunInputs<'a>, probe: P) -> Self {
        let state =
            MachineState { memory: vec![0; run.layout.end as usize], ..MachineState::default() };
        Self { code, run, state, probe }
    }

    pub fn state(&self) -> &MachineState {
        &self.state
    }

    /// Goes to the start of an activation. The object's fields are already in memory.
    #[inline(always)]
    pub fn begin(&mut self, entry: Entry, draws: Draws) {
        let routine = self.code.find(RoutineRole::Entry(entry));
        let state = &mut self.state;
        state.frame = Frame { routine, pc: 0, base: 0 };
        state.draws = draws;
        state.fuel_used = 0;
        // The only entry routine with a slot is a turn, and that slot holds the iteration number.
        state.locals.clear();
        state.locals.resize(
            self.code.routines[routine.0].locals as usize,
            Some(state.memory[IO_WORD as usize]),
        );
    }

    /// Runs the next instruction, and returns whether the activation goes on.
    #[inline(always)]
    pub fn advance(&mut self) -> MachineResult<bool> {
        let frame = &mut self.state.frame;
        let line = &self.code.routines[frame.routine.0].lines[frame.pc];
        let instruction = self.probe.before(line, &mut self.state);
        self.state.frame.pc += 1;
        let stepped = match instruction {
            Some(instruction) => self.step(instruction),
            None => Err(Trap::Other(Halt::Stopped)),
        };
        stepped.map_err(|trap| Box::new(self.halt(trap, line)))
    }

    /// Executes one instruction, and returns whether the activation goes on.
    #[inline(always)]
    fn step(&mut self, instruction: Instruction) -> Result<bool, Trap> {
        use Instruction as I;
        let state = &mut self.state;
        let mut jump = None;
        match instruction {
            I::Ldc(v) => state.stack.push(encode(v)),
            I::Load(_, place) => self.load(place)?,
            I::Store(_, place) => self.store(place)?,
            I::Fresh(place) => self.define_unset(place)?,
            // Only one object is in memory at a time, so any word will do for it.
            I::This => state.stack.push(0),
            I::Pop(count) => state.stack.truncate(state.stack.len().saturating_sub(count as usize)),
            I::Dup => {
                let [v] = state.pop()?;
                state.stack.extend([v, v]);
            }
            I::DupX1 => {
                let [under, top] = state.pop()?;
                state.stack.extend([top, under, top]);
            }
            I::Nop | I::Label(_) => {}

            I::Arithmetic(NumberKind::I, op) => state.apply(|[a, b]: [i64; 2], _| op.int(a, b))?,
            I::Arithmetic(NumberKind::F, op) => {
                state.apply(|[a, b]: [f64; 2], _| op.float(a, b))?
            }
            I::Neg(NumberKind::I) => state.apply(|[a]: [i64; 1], _| Arithmetic::Sub.int(0, a))?,
            I::Neg(NumberKind::F) => state.apply(|[a]: [f64; 1], _| Ok(-a))?,
            I::I2F => state.apply(|[a]: [i64; 1], _| Ok(a as f64))?,
            I::Primitive(f) => state.apply(|[a]: [f64; 1], _| arithmetic::primitive(f, a))?,
            I::Lookup(table) => self.look_up(table)?,
            I::F2I => state.apply(|[a]: [f64; 1], _| arithmetic::float_to_int(a))?,
            I::Rand(NumberKind::I) => {
                state.apply(|[a, b], draws| arithmetic::int_range(a, b, || draws.take()))?
            }
            I::Rand(NumberKind::F) => {
                state.apply(|[a, b], draws| arithmetic::float_range(a, b, || draws.take()))?
            }
            I::Weight => state.apply(|[w], _| arithmetic::weight(w))?,
            I::Mark => state.apply(|[total], draws| arithmetic::mark(total, || draws.take()))?,

            I::Goto(label) => jump = Some(label),
            I::If(relation, label) => {
                let [a] = state.pop()?;
                jump = relation.holds(a as i64, 0).then_some(label);
            }
            I::IfIcmp(relation, label) => {
                let [a, b] = state.pop()?;
                jump = relation.holds(a as i64, b as i64).then_some(label);
            }
            I::Fcmpg => {
                state.apply(|[a, b]: [f64; 2], _| Ok(i64::from(a > b) - i64::from(a < b)))?
            }
            I::Fuel => self.use_fuel()?,

            I::InvokeStatic(f) => self.invoke(f)?,
            I::InvokeVirtual(f) => {
                self.invoke(f)?;
                self.state.pop::<1>()?;
            }
            I::InvokeSpecial(ty) => {
                state.pop::<1>()?;
                self.enter(RoutineRole::Fields(ty), 0)?;
            }
            I::Return(kind) => {
                let Some(caller) = state.callers.pop() else {
                    if kind.is_some() {
                        [state.memory[IO_WORD as usize]] = state.pop()?;
                    }
                    return Ok(false);
                };
                if matches!(
                    self.code.routines[state.frame.routine.0].role,
                    RoutineRole::Function(_)
                ) {
                    state.depth -= 1;
                }
                state.locals.truncate(state.frame.base);
                state.frame = caller;
            }
            I::Stuck(f) => {
                return Err(Trap::Stuck(StuckKind::MissingReturn, Culprit::Function(f)));
            }
        }
        if let Some(label) = jump {
            let frame = &mut self.state.frame;
            frame.pc = self.code.routines[frame.routine.0].labels[label.1 as usize] as usize;
        }
        Ok(true)
    }

    fn look_up(&mut self, table: LookupId) -> Result<(), Trap> {
        let lookup = &self.run.program[table];
        let stack = &mut self.state.stack;
        let first = stack.len().checked_sub(lookup.keys.len()).ok_or(UNDERFLOW)?;
        let Some(result) = lookup.entries.get(&stack[first..]) else {
            let key = lookup.decode_key(&stack[first..]);
            return Err(Trap::Stuck(StuckKind::Domain, Culprit::Key(table, key)));
        };
        stack.truncate(first);
        stack.push(result);
        Ok(())
    }

    fn load(&mut self, place: VariableRef) -> Result<(), Trap> {
        let state = &mut self.state;
        state.drop_object(place)?;
        let word = match place.storage {
            Storage::Local(slot) => state.locals[state.frame.base + slot as usize],
            _ => self
                .run
                .layout
                .slot(place.var.id)
                .and_then(|slot| slot.read(|address| state.memory[address as usize])),
        };
        state.stack.push(word.ok_or(unset(place))?);
        Ok(())
    }

    fn store(&mut self, place: VariableRef) -> Result<(), Trap> {
        let state = &mut self.state;
        let [word] = state.pop()?;
        state.drop_object(place)?;
        if let Storage::Local(slot) = place.storage {
            state.locals[state.frame.base + slot as usize] = Some(word);
        } else if let Some(slot) = self.run.layout.slot(place.var.id) {
            match slot.flag.map(|flag| &mut state.memory[flag as usize]) {
                // The variable's definition has not run yet.
                Some(flag) if *flag < UNSET => return Err(unset(place)),
                Some(flag) => *flag = SET,
                None => {}
            }
            state.memory[slot.address as usize] = word;
        }
        Ok(())
    }

    fn define_unset(&mut self, place: VariableRef) -> Result<(), Trap> {
        let state = &mut self.state;
        if let Storage::Local(slot) = place.storage {
            state.locals[state.frame.base + slot as usize] = None;
        } else if let Some(flag) = self.run.layout.slot(place.var.id).and_then(|slot| slot.flag) {
            state.memory[flag as usize] = UNSET;
        }
        state.drop_object(place)
    }

    fn use_fuel(&mut self) -> Result<(), Trap> {
        self.state.fuel_used += 1;
        match self.run.settings.fuel {
            Some(fuel) if self.state.fuel_used > fuel => {
                Err(Trap::Stuck(StuckKind::OutOfFuel, Culprit::Fuel(fuel)))
            }
            _ => Ok(()),
        }
    }

    fn invoke(&mut self, f: FunId) -> Result<(), Trap> {
        self.use_fuel()?;
        self.state.depth += 1;
        if self.state.depth > MAX_CALL_DEPTH {
            return Err(Trap::Stuck(StuckKind::CallDepth, Culprit::Function(f)));
        }
        self.enter(RoutineRole::Function(f), self.run.program[f].parameters.len())
    }

    /// Opens a frame for a routine, and moves its arguments from the stack into its slots.
    fn enter(&mut self, role: RoutineRole, parameters: usize) -> Result<(), Trap> {
        let routine = self.code.find(role);
        let state = &mut self.state;
        let base = state.locals.len();
        let first = state.stack.len().checked_sub(parameters).ok_or(UNDERFLOW)?;
        if base + state.stack.len() > MAX_SLOTS {
            return Err(Trap::Other(Halt::Exhausted("stack")));
        }
        state.locals.extend(state.stack.drain(first..).map(Some));
        state.locals.resize(base + self.code.routines[routine.0].locals as usize, None);
        state.callers.push(std::mem::replace(&mut state.frame, Frame { routine, pc: 0, base }));
        Ok(())
    }

    /// Turns the failure of `line` into the run's error, with the calls that are open.
    #[cold]
    fn halt(&self, trap: Trap, line: &AnnotatedInstruction) -> Halt {
        let (kind, culprit) = match trap {
            Trap::Stuck(kind, culprit) => (kind, culprit),
            Trap::Other(halt) => return halt,
        };
        let call_sites = self
            .state
            .callers
            .iter()
            .rev()
            .map(|frame| &self.code.routines[frame.routine.0].lines[frame.pc - 1]);
        let call = |line: &AnnotatedInstruction| match line.instruction {
            Instruction::InvokeStatic(f) | Instruction::InvokeVirtual(f) => {
                Some((f, line.span, line.rule))
            }
            _ => None,
        };
        let calls: Vec<_> = call_sites.filter_map(call).collect();
        Halt::Stuck(Stuck::in_compiled_code(kind, (line.span, line.rule), culprit, &calls))
    }
}

const UNDERFLOW: Trap = Trap::Other(Halt::Impossible("the operand stack is empty"));

fn unset(place: VariableRef) -> Trap {
    Trap::Stuck(StuckKind::UnsetVariable, Culprit::Variable(place.var))
}

/// A type that a word can be read as.
trait Number: Copy {
    /// Reinterprets a word's bits.
    fn of(word: Word) -> Self;
    /// Tags the number with its type.
    fn val(self) -> Val;
}

impl Number for i64 {
    fn of(word: Word) -> Self {
        word as i64
    }

    fn val(self) -> Val {
        Val::Int(self)
    }
}

impl Number for f64 {
    fn of(word: Word) -> Self {
        f64::from_bits(word)
    }

    fn val(self) -> Val {
        Val::Float(self)
    }
}

impl MachineState {
    /// Pops the top `N` words, and returns them with the topmost last.
    #[inline(always)]
    fn pop<const N: usize>(&mut self) -> Result<[Word; N], Trap> {
        let words = *self.stack.last_chunk().ok_or(UNDERFLOW)?;
        self.stack.truncate(self.stack.len() - N);
        Ok(words)
    }

    /// Pops `N` operands, applies `operation` to them, and pushes the result.
    #[inline(always)]
    fn apply<A: Number, R: Number, const N: usize>(
        &mut self,
        operation: impl FnOnce([A; N], &mut Draws) -> OperationResult<R>,
    ) -> Result<(), Trap> {
        let operands = self.pop::<N>()?.map(A::of);
        let result = operation(operands, &mut self.draws);
        let result = result
            .map_err(|kind| Trap::Stuck(kind, Culprit::Values(operands.map(A::val).into())))?;
        self.stack.push(encode(result.val()));
        Ok(())
    }

    /// Pops the object through which a field is accessed. Other variables have none.
    fn drop_object(&mut self, place: VariableRef) -> Result<(), Trap> {
        if place.storage == Storage::Field { self.pop::<1>().map(drop) } else { Ok(()) }
    }
}
