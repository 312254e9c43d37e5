//! Holds the compiler's state, allocates registers and labels, and links the finished code.

use std::collections::HashMap;

use super::bindings::VariableBindings;
use super::ops::{DebugInfo, Op, Operand, OperandSource, Reg, RegisterCode, Target};
use crate::siml::check::Program;
use crate::siml::run::Rule;
use crate::siml::vm::analysis::Analysis;
use crate::siml::vm::layout::Layout;
use crate::siml::vm::stack::RoutineRole;
use crate::siml::vm::thresholds::Thresholds;
use crate::source::Span;

/// The part of a run that code is compiled for. During the top level a global may not exist yet,
/// which needs extra checks, so a function is compiled once for each phase that calls it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Phase {
    TopLevel,
    Objects,
}

/// The span of the source that an instruction comes from, and the rule that it implements.
#[derive(Clone, Copy)]
pub struct Origin(pub Span, pub Rule);

/// The register in which an inlined function's `return` leaves its value, and the label that it
/// jumps to.
#[derive(Clone, Copy)]
pub struct Exit {
    pub result: Reg,
    pub end: Target,
}

/// A routine whose label has been handed out, but whose code has not been emitted.
pub struct PendingRoutine {
    pub role: RoutineRole,
    pub phase: Phase,
    pub label: Target,
}

/// The compiler to register code. The neighbouring files add its methods for each kind of syntax.
pub struct Emitter<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub analysis: Analysis,
    pub thresholds: &'a Thresholds,
    /// Whether loops and calls use fuel.
    pub metered: bool,
    pub variables: VariableBindings,

    pub code: RegisterCode,
    /// Whether each instruction is unreachable or redundant. `link` removes those that are.
    dropped: Vec<bool>,
    /// The address of each label, or `UNUSED` or `USED` until it is placed.
    labels: Vec<u32>,
    /// The label of each routine that has been called.
    pub called: HashMap<(RoutineRole, Phase), Target>,
    /// The routines that have been called but are still to be compiled.
    pub pending: Vec<PendingRoutine>,
    /// Whether some frame has too many registers, which makes the code unusable.
    pub out_of_registers: bool,

    pub phase: Phase,
    /// Whether the current routine is an entry point, whose frame starts at address 0.
    pub in_entry: bool,
    /// The first free register. Registers are allocated as a stack, so lowering this frees them.
    pub next_register: u32,
    /// How many registers the routine has used.
    pub frame_width: u32,
    /// Whether control can reach the next instruction.
    pub reachable: bool,
    /// The index in `RegisterCode::inlined` of the call that is being inlined, if any.
    pub inlined: Option<u32>,
    /// How many inlined calls are open.
    pub inlined_depth: u16,
    /// Where `return` goes, or `None` if it is a real return.
    pub exit: Option<Exit>,
}

impl<'a> Emitter<'a> {
    pub fn new(
        program: &'a Program,
        layout: &'a Layout,
        metered: bool,
        thresholds: &'a Thresholds,
    ) -> Self {
        Self {
            program,
            layout,
            analysis: Analysis::of(program, layout, thresholds),
            thresholds,
            metered,
            variables: VariableBindings::new(program),
            code: RegisterCode { types: program.types.len(), ..RegisterCode::default() },
            dropped: Vec::new(),
            labels: Vec::new(),
            called: HashMap::new(),
            pending: Vec::new(),
            out_of_registers: false,
            phase: Phase::TopLevel,
            in_entry: true,
            next_register: 0,
            frame_width: 0,
            reachable: true,
            inlined: None,
            inlined_depth: 0,
            exit: None,
        }
    }

    /// Appends an instruction whose error message, if it has one, needs no operands.
    pub fn emit(&mut self, op: Op, origin: Origin) {
        self.emit_with_source(op, origin, OperandSource::Nothing);
    }

    /// Appends an instruction, with what its error message should name.
    pub fn emit_with_source(&mut self, op: Op, Origin(span, rule): Origin, source: OperandSource) {
        self.code.ops.push(op);
        self.code.sites.push(DebugInfo { span, rule, source, inlined: self.inlined });
        self.dropped.push(!self.reachable);
        if matches!(op, Op::Jump(_) | Op::Return(_) | Op::ReturnVoid | Op::MissingReturn) {
            self.reachable = false;
        }
    }

    pub fn drop_op(&mut self, index: usize) {
        self.dropped[index] = true;
    }

    /// Makes a label that has no address yet.
    pub fn label(&mut self) -> Target {
        self.labels.push(UNUSED);
        Target(self.labels.len() as u32 - 1)
    }

    /// Appends a jump, and records that its label can be reached.
    pub fn jump(&mut self, mut op: Op, origin: Origin) {
        if let Some(Target(label)) = op.target().filter(|_| self.reachable)
            && self.labels[*label as usize] == UNUSED
        {
            self.labels[*label as usize] = USED;
        }
        self.emit(op, origin);
    }

    /// Places a label that only earlier code jumps to. A jump to it from just before is dropped.
    pub fn place_forward_label(&mut self, label: Target) {
        self.reachable |= self.labels[label.0 as usize] == USED;
        let last = (0..self.dropped.len()).rev().take(8).find(|&index| !self.dropped[index]);
        if let Some(index) = last.filter(|&index| self.code.ops[index] == Op::Jump(label)) {
            self.drop_op(index);
        }
        self.labels[label.0 as usize] = self.code.ops.len() as u32;
    }

    /// Places a label that later code may jump to.
    pub fn place_backward_label(&mut self, label: Target) {
        self.labels[label.0 as usize] = self.code.ops.len() as u32;
        self.reachable = true;
    }

    /// Returns the register with this number, and counts it in the frame's width.
    pub fn register(&mut self, number: u32) -> Reg {
        self.out_of_registers |= number >= self.thresholds.registers;
        self.frame_width = self.frame_width.max(number + 1);
        // Past the limit the number wraps, as 16 bits would, and the code is discarded.
        Reg((number % self.thresholds.registers) as u16)
    }

    /// Allocates the next free register.
    pub fn new_register(&mut self) -> Reg {
        self.next_register += 1;
        self.register(self.next_register - 1)
    }

    pub fn copy(&mut self, to: Reg, from: Operand, origin: Origin) {
        match from {
            Operand::Reg(from) if from == to => {}
            Operand::Reg(from) => self.emit(Op::Move(to, from), origin),
            Operand::Int(k) => self.emit(Op::IConst(to, k), origin),
            Operand::Float(k) => self.emit(Op::FConst(to, k), origin),
        }
    }

    /// Copies an operand into a new register.
    pub fn copy_to_new_register(&mut self, operand: Operand, origin: Origin) -> Reg {
        let temporary = self.new_register();
        self.copy(temporary, operand, origin);
        temporary
    }

    /// Returns an operand's register, after loading it into a new one if it is a constant.
    pub fn in_register(&mut self, operand: Operand, origin: Origin) -> Reg {
        if let Operand::Reg(register) = operand {
            register
        } else {
            self.copy_to_new_register(operand, origin)
        }
    }

    /// Removes the dropped instructions, and turns labels into addresses.
    pub fn link(mut self) -> RegisterCode {
        // The new address of each instruction is the number of those before it that are kept.
        let mut addresses = vec![0];
        let mut kept_count = 0;
        for &dropped in &self.dropped {
            if !dropped {
                kept_count += 1;
            }
            addresses.push(kept_count);
        }
        let mut dropped = self.dropped.iter();
        self.code.ops.retain(|_| dropped.next() == Some(&false));
        let mut dropped = self.dropped.iter();
        self.code.sites.retain(|_| dropped.next() == Some(&false));
        let starts = self.code.routines.iter_mut().map(|(_, start)| start);
        for target in self.code.ops.iter_mut().filter_map(Op::target).chain(starts) {
            target.0 = addresses[self.labels[target.0 as usize] as usize];
        }
        self.thread_jumps();
        self.code
    }

    /// Redirects each forward jump that lands on another forward jump to the final destination. It
    /// works from the end of the code, so that a whole chain is resolved in one pass.
    fn thread_jumps(&mut self) {
        for index in (0..self.code.ops.len()).rev() {
            let mut op = self.code.ops[index];
            let is_call = matches!(op, Op::Call(..));
            if let Some(to) = op.target().filter(|to| !is_call && to.0 as usize > index)
                && let Some(&Op::Jump(further)) = self.code.ops.get(to.0 as usize)
                && further.0 > to.0
            {
                *to = further;
                self.code.ops[index] = op;
            }
        }
    }
}

/// The state of a label that is not placed, and that no reachable code jumps to.
const UNUSED: u32 = u32::MAX;
/// The state of a label that is not placed, but that reachable code jumps to.
const USED: u32 = u32::MAX - 1;
