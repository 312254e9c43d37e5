//! The optimiser's state: the code so far, its labels, and the registers in use.

use std::collections::HashMap;

use super::homes::Variables;
use super::ops::{Code, Op, Operand, OperandSource, Reg, Site, Target};
use crate::siml::check::Program;
use crate::siml::run::Rule;
use crate::siml::vm::analysis::Analysis;
use crate::siml::vm::layout::Layout;
use crate::siml::vm::stack::Role;
use crate::siml::vm::thresholds::Thresholds;
use crate::source::Span;

/// During the top level a global may not exist yet, so a function is compiled once for each phase.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Phase {
    TopLevel,
    Objects,
}

/// A phrase, and its rule.
#[derive(Clone, Copy)]
pub struct Origin(pub Span, pub Rule);

/// Where an inlined function's `return` leaves its value, and goes.
#[derive(Clone, Copy)]
pub struct Exit {
    pub result: Reg,
    pub end: Target,
}

pub struct Emitter<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub analysis: Analysis,
    pub thresholds: &'a Thresholds,
    pub metered: bool,
    pub variables: Variables,

    pub code: Code,
    /// The instructions that turned out to be needless.
    dropped: Vec<bool>,
    labels: Vec<u32>,
    /// The routines that have been called, and those of them that are still to be compiled.
    pub called: HashMap<(Role, Phase), Target>,
    pub wanted: Vec<(Role, Phase, Target)>,
    pub out_of_registers: bool,

    pub phase: Phase,
    /// Whether the frame starts at address 0.
    pub in_entry: bool,
    pub next: u32,
    /// How many registers the routine has used.
    pub used: u32,
    pub reachable: bool,
    pub inlined: Option<u32>,
    pub inlined_depth: u16,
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
            variables: Variables::new(program),
            code: Code { types: program.types.len(), ..Code::default() },
            dropped: Vec::new(),
            labels: Vec::new(),
            called: HashMap::new(),
            wanted: Vec::new(),
            out_of_registers: false,
            phase: Phase::TopLevel,
            in_entry: true,
            next: 0,
            used: 0,
            reachable: true,
            inlined: None,
            inlined_depth: 0,
            exit: None,
        }
    }

    pub fn emit(&mut self, op: Op, origin: Origin) {
        self.emit_given(op, origin, OperandSource::Nothing);
    }

    pub fn emit_given(&mut self, op: Op, Origin(span, rule): Origin, given: OperandSource) {
        self.code.ops.push(op);
        self.code.sites.push(Site { span, rule, given, inlined: self.inlined });
        self.dropped.push(!self.reachable);
        self.reachable &=
            !matches!(op, Op::Jump(_) | Op::Return(_) | Op::ReturnVoid | Op::MissingReturn);
    }

    pub fn drop_op(&mut self, at: usize) {
        self.dropped[at] = true;
    }

    pub fn label(&mut self) -> Target {
        self.labels.push(UNUSED);
        Target(self.labels.len() as u32 - 1)
    }

    pub fn jump(&mut self, mut op: Op, origin: Origin) {
        if let Some(Target(label)) = op.target().filter(|_| self.reachable)
            && self.labels[*label as usize] == UNUSED
        {
            self.labels[*label as usize] = USED;
        }
        self.emit(op, origin);
    }

    /// Puts a label that only earlier code jumps to.
    pub fn land(&mut self, label: Target) {
        self.reachable |= self.labels[label.0 as usize] == USED;
        let last = (0..self.dropped.len()).rev().take(8).find(|&at| !self.dropped[at]);
        if let Some(at) = last.filter(|&at| self.code.ops[at] == Op::Jump(label)) {
            self.drop_op(at);
        }
        self.labels[label.0 as usize] = self.code.ops.len() as u32;
    }

    /// Puts a label that later code may jump to.
    pub fn start(&mut self, label: Target) {
        self.labels[label.0 as usize] = self.code.ops.len() as u32;
        self.reachable = true;
    }

    pub fn register(&mut self, number: u32) -> Reg {
        self.out_of_registers |= number >= self.thresholds.registers;
        self.used = self.used.max(number + 1);
        // Past the limit it wraps, as 16 bits would, and the code is thrown away.
        Reg((number % self.thresholds.registers) as u16)
    }

    pub fn fresh(&mut self) -> Reg {
        self.next += 1;
        self.register(self.next - 1)
    }

    pub fn copy(&mut self, to: Reg, from: Operand, origin: Origin) {
        match from {
            Operand::Reg(from) if from == to => {}
            Operand::Reg(from) => self.emit(Op::Move(to, from), origin),
            Operand::Int(k) => self.emit(Op::IConst(to, k), origin),
            Operand::Float(k) => self.emit(Op::FConst(to, k), origin),
        }
    }

    pub fn copied(&mut self, operand: Operand, origin: Origin) -> Reg {
        let temporary = self.fresh();
        self.copy(temporary, operand, origin);
        temporary
    }

    pub fn in_register(&mut self, operand: Operand, origin: Origin) -> Reg {
        if let Operand::Reg(register) = operand { register } else { self.copied(operand, origin) }
    }

    /// Takes out the needless instructions, and turns labels into addresses.
    pub fn link(mut self) -> Code {
        let mut addresses = vec![0];
        addresses.extend(self.dropped.iter().scan(0, |kept, dropped| {
            *kept += u32::from(!dropped);
            Some(*kept)
        }));
        let (mut ops, mut sites) = (self.dropped.iter(), self.dropped.iter());
        self.code.ops.retain(|_| ops.next() == Some(&false));
        self.code.sites.retain(|_| sites.next() == Some(&false));
        let starts = self.code.routines.iter_mut().map(|(_, start)| start);
        for target in self.code.ops.iter_mut().filter_map(Op::target).chain(starts) {
            target.0 = addresses[self.labels[target.0 as usize] as usize];
        }
        // A jump to a forward jump goes straight on. From the end, so that a chain takes one step.
        for at in (0..self.code.ops.len()).rev() {
            let mut op = self.code.ops[at];
            let is_call = matches!(op, Op::Call(..));
            if let Some(to) = op.target().filter(|to| !is_call && to.0 as usize > at)
                && let Some(&Op::Jump(further)) = self.code.ops.get(to.0 as usize)
                && further.0 > to.0
            {
                *to = further;
                self.code.ops[at] = op;
            }
        }
        self.code
    }
}

/// The states of a label that has no address yet.
const UNUSED: u32 = u32::MAX;
const USED: u32 = u32::MAX - 1;
