//! The stack machine: ⟨pc, s, sto⟩ ⇒ ⟨pc′, s′, sto′⟩.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Code, Home, Instruction, Kind, Line, Place, Role, RoutineId};
use crate::derivation::Coverage;
use crate::siml::check::{FunId, Val, Word, encode};
use crate::siml::run::{Culprit, Draws, Halt, MAX_CALL_DEPTH, Stuck, StuckKind};
use crate::siml::vm::arithmetic::{self, Arithmetic, Checked};
use crate::siml::vm::driver::{self, Entry, Ran, Run};
use crate::siml::vm::layout::{MAILBOX, SET, UNSET};

/// 10,000 frames of any size could ask for more than a machine has.
const MOST_SLOTS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub routine: RoutineId,
    /// The next instruction.
    pub pc: usize,
    /// Where its slots start.
    pub base: usize,
}

#[derive(Clone, Debug, Default)]
pub struct State {
    pub frame: Frame,
    pub callers: Vec<Frame>,
    pub stack: Vec<Word>,
    pub locals: Vec<Option<Word>>,
    /// The globals, and the running object's fields.
    pub memory: Vec<Word>,
    pub draws: Draws,
    pub burnt: u64,
    pub depth: u32,
}

/// Sees each instruction before it runs, and gives the one to run; `None` ends the run.
pub trait Probe {
    fn before(&mut self, line: &Line, state: &mut State) -> Option<Instruction>;
}

impl Probe for () {
    #[inline(always)]
    fn before(&mut self, line: &Line, _: &mut State) -> Option<Instruction> {
        Some(line.instruction)
    }
}

impl Probe for &mut Coverage {
    fn before(&mut self, line: &Line, _: &mut State) -> Option<Instruction> {
        self.hit(line.instruction.mnemonic());
        Some(line.instruction)
    }
}

/// Gives up once the flag is set.
impl Probe for &AtomicBool {
    fn before(&mut self, line: &Line, _: &mut State) -> Option<Instruction> {
        (!self.load(Relaxed)).then_some(line.instruction)
    }
}

pub struct Machine<'a, P> {
    code: &'a Code,
    run: Run<'a>,
    state: State,
    probe: P,
}

enum Fault {
    Stuck(StuckKind, Culprit),
    Other(Halt),
}

impl<P: Probe> driver::Machine for Machine<'_, P> {
    fn memory(&mut self) -> &mut [Word] {
        &mut self.state.memory
    }

    fn run(&mut self, entry: Entry, draws: &mut Draws) -> Ran {
        let (routine, state) = (self.code.find(Role::Entry(entry)), &mut self.state);
        (state.frame, state.draws, state.burnt) = (Frame { routine, pc: 0, base: 0 }, *draws, 0);
        state.locals.clear();
        state.locals.resize(
            self.code.routines[routine.0].locals as usize,
            Some(state.memory[MAILBOX as usize]),
        );
        let ended = loop {
            let frame = &mut self.state.frame;
            let line = &self.code.routines[frame.routine.0].lines[frame.pc];
            let instruction = self.probe.before(line, &mut self.state);
            self.state.frame.pc += 1;
            match instruction
                .ok_or(Fault::Other(Halt::Stopped))
                .and_then(|instruction| self.step(instruction))
            {
                Ok(true) => {}
                Ok(false) => break Ok(()),
                Err(fault) => break Err(Box::new(self.halt(fault, line))),
            }
        };
        *draws = self.state.draws;
        ended
    }
}

impl<'a, P> Machine<'a, P> {
    pub fn new(code: &'a Code, run: Run<'a>, probe: P) -> Self {
        let state = State { memory: vec![0; run.layout.end as usize], ..State::default() };
        Self { code, run, state, probe }
    }

    /// Tells whether the activation goes on.
    #[inline(always)]
    fn step(&mut self, instruction: Instruction) -> Result<bool, Fault> {
        use Instruction as I;
        let s = &mut self.state;
        let mut jump = None;
        match instruction {
            I::Ldc(v) => s.stack.push(encode(v)),
            I::Load(_, place) => self.load(place)?,
            I::Store(_, place) => self.store(place)?,
            I::Fresh(place) => self.fresh(place)?,
            // Only one object is in memory at a time, so any word will do for it.
            I::This => s.stack.push(0),
            I::Pop(count) => s.stack.truncate(s.stack.len().saturating_sub(count as usize)),
            I::Dup => {
                let [v] = s.pop()?;
                s.stack.extend([v, v]);
            }
            I::DupX1 => {
                let [under, top] = s.pop()?;
                s.stack.extend([top, under, top]);
            }
            I::Nop | I::Label(_) => {}

            I::Arithmetic(Kind::I, op) => s.apply(|[a, b]: [i64; 2], _| op.int(a, b))?,
            I::Arithmetic(Kind::F, op) => s.apply(|[a, b]: [f64; 2], _| op.float(a, b))?,
            I::Neg(Kind::I) => s.apply(|[a]: [i64; 1], _| Arithmetic::Sub.int(0, a))?,
            I::Neg(Kind::F) => s.apply(|[a]: [f64; 1], _| Ok(-a))?,
            I::I2F => s.apply(|[a]: [i64; 1], _| Ok(a as f64))?,
            I::Primitive(f) => s.apply(|[a]: [f64; 1], _| arithmetic::primitive(f, a))?,
            I::F2I => s.apply(|[a]: [f64; 1], _| arithmetic::float_to_int(a))?,
            I::Rand(Kind::I) => {
                s.apply(|[a, b], draws| arithmetic::int_range(a, b, || draws.take()))?
            }
            I::Rand(Kind::F) => {
                s.apply(|[a, b], draws| arithmetic::float_range(a, b, || draws.take()))?
            }
            I::Weight => s.apply(|[w], _| arithmetic::weight(w))?,
            I::Mark => s.apply(|[total], draws| arithmetic::mark(total, || draws.take()))?,

            I::Goto(label) => jump = Some(label),
            I::If(relation, label) => {
                jump = relation.holds(s.pop::<1>()?[0] as i64, 0).then_some(label)
            }
            I::IfIcmp(relation, label) => {
                let [a, b] = s.pop()?;
                jump = relation.holds(a as i64, b as i64).then_some(label);
            }
            I::Fcmpg => s.apply(|[a, b]: [f64; 2], _| Ok(i64::from(a > b) - i64::from(a < b)))?,
            I::Fuel => self.burn()?,

            I::InvokeStatic(f) => self.invoke(f)?,
            I::InvokeVirtual(f) => {
                self.invoke(f)?;
                self.state.pop::<1>()?;
            }
            I::InvokeSpecial(ty) => {
                s.pop::<1>()?;
                self.enter(Role::Fields(ty), 0)?;
            }
            I::Return(kind) => {
                let Some(caller) = s.callers.pop() else {
                    if kind.is_some() {
                        [s.memory[MAILBOX as usize]] = s.pop()?;
                    }
                    return Ok(false);
                };
                s.depth -= u32::from(matches!(
                    self.code.routines[s.frame.routine.0].role,
                    Role::Function(_)
                ));
                s.locals.truncate(s.frame.base);
                s.frame = caller;
            }
            I::Stuck(f) => {
                return Err(Fault::Stuck(StuckKind::MissingReturn, Culprit::Function(f)));
            }
        }
        if let Some(label) = jump {
            let frame = &mut self.state.frame;
            frame.pc = self.code.routines[frame.routine.0].labels[label.1 as usize] as usize;
        }
        Ok(true)
    }

    fn load(&mut self, place: Place) -> Result<(), Fault> {
        let s = &mut self.state;
        s.drop_object(place)?;
        let word = match place.home {
            Home::Local(slot) => s.locals[s.frame.base + slot as usize],
            _ => self
                .run
                .layout
                .slot(place.var.id)
                .and_then(|slot| slot.read(|at| s.memory[at as usize])),
        };
        s.stack.push(word.ok_or(unset(place))?);
        Ok(())
    }

    fn store(&mut self, place: Place) -> Result<(), Fault> {
        let s = &mut self.state;
        let [word] = s.pop()?;
        s.drop_object(place)?;
        if let Home::Local(slot) = place.home {
            s.locals[s.frame.base + slot as usize] = Some(word);
        } else if let Some(slot) = self.run.layout.slot(place.var.id) {
            match slot.flag.map(|flag| &mut s.memory[flag as usize]) {
                Some(flag) if *flag < UNSET => return Err(unset(place)),
                Some(flag) => *flag = SET,
                None => {}
            }
            s.memory[slot.address as usize] = word;
        }
        Ok(())
    }

    fn fresh(&mut self, place: Place) -> Result<(), Fault> {
        let s = &mut self.state;
        if let Home::Local(slot) = place.home {
            s.locals[s.frame.base + slot as usize] = None;
        } else if let Some(flag) = self.run.layout.slot(place.var.id).and_then(|slot| slot.flag) {
            s.memory[flag as usize] = UNSET;
        }
        s.drop_object(place)
    }

    fn burn(&mut self) -> Result<(), Fault> {
        self.state.burnt += 1;
        match self.run.settings.fuel {
            Some(fuel) if self.state.burnt > fuel => {
                Err(Fault::Stuck(StuckKind::OutOfFuel, Culprit::Fuel(fuel)))
            }
            _ => Ok(()),
        }
    }

    fn invoke(&mut self, f: FunId) -> Result<(), Fault> {
        self.burn()?;
        self.state.depth += 1;
        if self.state.depth > MAX_CALL_DEPTH {
            return Err(Fault::Stuck(StuckKind::CallDepth, Culprit::Function(f)));
        }
        self.enter(Role::Function(f), self.run.program[f].parameters.len())
    }

    fn enter(&mut self, role: Role, parameters: usize) -> Result<(), Fault> {
        let (routine, s) = (self.code.find(role), &mut self.state);
        let (base, first) =
            (s.locals.len(), s.stack.len().checked_sub(parameters).ok_or(UNDERFLOW)?);
        if base + s.stack.len() > MOST_SLOTS {
            return Err(Fault::Other(Halt::Exhausted("stack")));
        }
        s.locals.extend(s.stack.drain(first..).map(Some));
        s.locals.resize(base + self.code.routines[routine.0].locals as usize, None);
        s.callers.push(std::mem::replace(&mut s.frame, Frame { routine, pc: 0, base }));
        Ok(())
    }

    #[cold]
    fn halt(&self, fault: Fault, line: &Line) -> Halt {
        let (kind, culprit) = match fault {
            Fault::Stuck(kind, culprit) => (kind, culprit),
            Fault::Other(halt) => return halt,
        };
        let calling = self
            .state
            .callers
            .iter()
            .rev()
            .map(|frame| &self.code.routines[frame.routine.0].lines[frame.pc - 1]);
        let call = |line: &Line| match line.instruction {
            Instruction::InvokeStatic(f) | Instruction::InvokeVirtual(f) => {
                Some((f, line.span, line.rule))
            }
            _ => None,
        };
        let calls: Vec<_> = calling.filter_map(call).collect();
        Halt::Stuck(Stuck::compiled(kind, (line.span, line.rule), culprit, &calls))
    }
}

const UNDERFLOW: Fault = Fault::Other(Halt::Impossible("the operand stack is empty"));

fn unset(place: Place) -> Fault {
    Fault::Stuck(StuckKind::UnsetVariable, Culprit::Variable(place.var))
}

/// A type that a word can be read as.
trait Number: Copy {
    fn of(word: Word) -> Self;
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

impl State {
    /// The top `N` words, the topmost last.
    #[inline(always)]
    fn pop<const N: usize>(&mut self) -> Result<[Word; N], Fault> {
        let words = *self.stack.last_chunk().ok_or(UNDERFLOW)?;
        self.stack.truncate(self.stack.len() - N);
        Ok(words)
    }

    #[inline(always)]
    fn apply<A: Number, R: Number, const N: usize>(
        &mut self,
        operation: impl FnOnce([A; N], &mut Draws) -> Checked<R>,
    ) -> Result<(), Fault> {
        let operands = self.pop::<N>()?.map(A::of);
        let result = operation(operands, &mut self.draws);
        let result = result
            .map_err(|kind| Fault::Stuck(kind, Culprit::Values(operands.map(A::val).into())))?;
        self.stack.push(encode(result.val()));
        Ok(())
    }

    fn drop_object(&mut self, place: Place) -> Result<(), Fault> {
        if place.home == Home::Field { self.pop::<1>().map(drop) } else { Ok(()) }
    }
}
