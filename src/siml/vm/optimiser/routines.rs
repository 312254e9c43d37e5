//! Compiles whole routines: the entry points, and then every function that they call.

use super::emitter::{Emitter, Origin, PendingRoutine, Phase};
use super::ops::{Op, Operand, OperandSource, Reg, RegisterCode, Target};
use crate::siml::check::{Create, FunId, MemberKind, Program, TopLevelKind, TypeId};
use crate::siml::run::Rule;
use crate::siml::vm::driver::Entry;
use crate::siml::vm::layout::{IO_WORD, Layout};
use crate::siml::vm::stack::RoutineRole;
use crate::siml::vm::thresholds::Thresholds;

/// Compiles a program to register code, which uses fuel only if it is `metered`. Returns `None` if
/// some frame needs more registers than an instruction can name.
pub fn compile(
    program: &Program,
    layout: &Layout,
    metered: bool,
    thresholds: &Thresholds,
) -> Option<RegisterCode> {
    let mut emitter = Emitter::new(program, layout, metered, thresholds);
    emitter.entry(Entry::TopLevel, Phase::TopLevel, Emitter::top_level);
    for ty in (0..program.types.len() as u32).map(TypeId) {
        emitter.entry(Entry::Iterate(ty), Phase::Objects, |emitter| emitter.turn(ty));
    }
    for (index, create) in program.creates().enumerate() {
        emitter.entry(Entry::Create(index), Phase::Objects, |emitter| emitter.create(create));
    }
    while let Some(PendingRoutine { role, phase, label }) = emitter.pending.pop() {
        emitter.compile_routine(role, phase, label, |emitter| match role {
            RoutineRole::Function(f) => emitter.function(f),
            RoutineRole::Fields(ty) => emitter.fields(ty),
            RoutineRole::Entry(_) => {}
        });
    }
    if emitter.out_of_registers { None } else { Some(emitter.link()) }
}

impl Emitter<'_> {
    /// Returns the label of a routine, and queues it for compilation if this is its first call.
    pub fn routine(&mut self, role: RoutineRole) -> Target {
        if let Some(&label) = self.called.get(&(role, self.phase)) {
            return label;
        }
        let label = self.label();
        self.called.insert((role, self.phase), label);
        self.pending.push(PendingRoutine { role, phase: self.phase, label });
        label
    }

    fn entry(&mut self, entry: Entry, phase: Phase, compile: impl FnOnce(&mut Self)) {
        let label = self.label();
        self.compile_routine(RoutineRole::Entry(entry), phase, label, compile);
    }

    fn compile_routine(
        &mut self,
        role: RoutineRole,
        phase: Phase,
        label: Target,
        compile: impl FnOnce(&mut Self),
    ) {
        self.phase = phase;
        self.in_entry = matches!(role, RoutineRole::Entry(_));
        self.next_register = if self.in_entry { self.layout.end } else { 0 };
        self.frame_width = self.next_register;
        self.code.routines.push((role, label));
        self.place_backward_label(label);
        self.conditionally(compile);
        self.code.widths.push(self.frame_width);
    }

    fn top_level(&mut self) {
        let mut last = self.program.span;
        for construct in self.program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                self.define_shared(definition, Origin(construct.span, Rule::VarTop));
                last = construct.span;
            }
        }
        if let Some(e) = &self.program.query {
            self.value_into(e, Reg(IO_WORD as u16));
        }
        self.emit(Op::ReturnVoid, Origin(last, Rule::Simulation));
    }

    /// Compiles an object's turn. `iterate` is inlined whatever its size, so that it finds the
    /// fields in registers.
    fn turn(&mut self, ty: TypeId) {
        let f = self.program[ty].iterate;
        let iteration = Reg(IO_WORD as u16);
        let origin = Origin(self.program[f].name_span, Rule::Iterate);
        self.enter(f, &[Operand::Reg(iteration)], origin, |emitter| {
            emitter.statement(&emitter.program[f].body)
        });
        self.emit(Op::ReturnVoid, Origin(self.program[f].closing_brace(), Rule::Iterate));
    }

    fn create(&mut self, create: &Create) {
        let origin = Origin(create.span, Rule::Instantiate);
        let first = self.arguments(&create.arguments);
        let fields = Op::Call(self.new_register(), self.routine(RoutineRole::Fields(create.ty)), 0);
        self.emit(fields, origin);
        if let Some(f) = self.program[create.ty].constructor {
            self.invoke(f, first, Origin(self.program[f].name_span, origin.1));
        }
        self.emit(Op::ReturnVoid, origin);
    }

    fn fields(&mut self, ty: TypeId) {
        for member in &self.program[ty].members {
            if let MemberKind::Variable(definition) = &member.kind {
                self.define_shared(definition, Origin(member.span, Rule::VarType));
            }
        }
        self.emit(Op::ReturnVoid, Origin(self.program[ty].name_span, Rule::Instantiate));
    }

    fn function(&mut self, f: FunId) {
        let function = &self.program[f];
        for &parameter in &function.parameters {
            let register = self.new_register();
            self.variables.bind(parameter, Operand::Reg(register));
        }
        self.statement(&function.body);
        let end = if function.result.is_some() { Op::MissingReturn } else { Op::ReturnVoid };
        self.emit_with_source(
            end,
            Origin(function.closing_brace(), Rule::FcallR),
            OperandSource::Function(f),
        );
    }
}
