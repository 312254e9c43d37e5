//! The code that activations start at, and the functions that it calls.

use super::emitter::{Emitter, Origin, Phase};
use super::ops::{Code, Op, Operand, OperandSource, Reg, Target};
use crate::siml::check::{Create, FunId, MemberKind, Program, TopLevelKind, TypeId};
use crate::siml::run::Rule;
use crate::siml::vm::driver::Entry;
use crate::siml::vm::layout::{Layout, MAILBOX};
use crate::siml::vm::stack::Role;
use crate::siml::vm::thresholds::Thresholds;

/// `None` if some frame needs more registers than an instruction can name.
pub fn compile(
    program: &Program,
    layout: &Layout,
    metered: bool,
    thresholds: &Thresholds,
) -> Option<Code> {
    let mut c = Emitter::new(program, layout, metered, thresholds);
    c.entry(Entry::TopLevel, Phase::TopLevel, Emitter::top_level);
    for ty in (0..program.types.len() as u32).map(TypeId) {
        c.entry(Entry::Iterate(ty), Phase::Objects, |c| c.turn(ty));
    }
    for (at, create) in program.creates().enumerate() {
        c.entry(Entry::Create(at), Phase::Objects, |c| c.create(create));
    }
    while let Some((role, phase, label)) = c.wanted.pop() {
        c.compile_routine(role, phase, label, |c| match role {
            Role::Function(f) => c.function(f),
            Role::Fields(ty) => c.fields(ty),
            Role::Entry(_) => {}
        });
    }
    (!c.out_of_registers).then(|| c.link())
}

impl Emitter<'_> {
    /// The label of a routine, which will be compiled in its turn.
    pub fn routine(&mut self, role: Role) -> Target {
        if let Some(&label) = self.called.get(&(role, self.phase)) {
            return label;
        }
        let label = self.label();
        self.called.insert((role, self.phase), label);
        self.wanted.push((role, self.phase, label));
        label
    }

    fn entry(&mut self, entry: Entry, phase: Phase, compile: impl FnOnce(&mut Self)) {
        let label = self.label();
        self.compile_routine(Role::Entry(entry), phase, label, compile);
    }

    fn compile_routine(
        &mut self,
        role: Role,
        phase: Phase,
        label: Target,
        compile: impl FnOnce(&mut Self),
    ) {
        (self.phase, self.in_entry) = (phase, matches!(role, Role::Entry(_)));
        self.next = if self.in_entry { self.layout.end } else { 0 };
        self.used = self.next;
        self.code.routines.push((role, label));
        self.start(label);
        self.perhaps(compile);
        self.code.widths.push(self.used);
    }

    fn top_level(&mut self) {
        let mut last = self.program.span;
        for construct in self.program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                self.define_shared(definition, Origin(construct.span, Rule::VarTop));
                last = construct.span;
            }
        }
        self.program.query.iter().for_each(|e| self.value_into(e, Reg(MAILBOX as u16)));
        self.emit(Op::ReturnVoid, Origin(last, Rule::Simulation));
    }

    /// `iterate` is inlined whatever its size, so that it finds the fields in registers.
    fn turn(&mut self, ty: TypeId) {
        let f = self.program[ty].iterate;
        let (t, origin) = (Reg(MAILBOX as u16), Origin(self.program[f].name_span, Rule::Iterate));
        self.enter(f, &[Operand::Reg(t)], origin, |c| c.statement(&c.program[f].body));
        self.emit(Op::ReturnVoid, Origin(self.program[f].closing_brace(), Rule::Iterate));
    }

    fn create(&mut self, create: &Create) {
        let origin = Origin(create.span, Rule::Instantiate);
        let first = self.arguments(&create.arguments);
        let fields = Op::Call(self.fresh(), self.routine(Role::Fields(create.ty)), 0);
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
            let register = self.fresh();
            self.variables.bind(parameter, Operand::Reg(register));
        }
        self.statement(&function.body);
        let end = if function.result.is_some() { Op::MissingReturn } else { Op::ReturnVoid };
        self.emit_given(
            end,
            Origin(function.closing_brace(), Rule::FcallR),
            OperandSource::Function(f),
        );
    }
}
