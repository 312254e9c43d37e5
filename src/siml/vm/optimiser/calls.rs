//! Compiles calls, inlined or real. Either way they cost the fuel and the depth that the rules say.

use super::emitter::{Emitter, Exit, Origin};
use super::ops::{Inlined, Op, Operand, OperandSource, Reg};
use crate::siml::check::{Call, Expr, FunId, StmtKind};
use crate::siml::run::Rule;
use crate::siml::vm::stack::RoutineRole;

impl<'a> Emitter<'a> {
    /// Returns `e` if the function should be inlined and its body starts with `return e;`.
    pub fn inlinable_expression(&self, f: FunId) -> Option<&'a Expr> {
        let StmtKind::Block(body) = &*self.program[f].body.kind else { return None };
        let StmtKind::Return(e) = &*body.first()?.kind else { return None };
        self.analysis.should_inline(f).then_some(e)
    }

    /// Compiles a call, and returns where its result is.
    pub fn call_for_value(&mut self, call: &Call, rule: Rule, target: Option<Reg>) -> Operand {
        if let Some(body) = self.inlinable_expression(call.id) {
            return self.inline(call, rule, |emitter| emitter.value(body, target));
        }
        if self.analysis.should_inline(call.id) {
            let result = target.unwrap_or_else(|| self.new_register());
            let first_temp = self.next_register;
            self.inline(call, rule, |emitter| emitter.inlined_body(call.id, result, rule));
            self.next_register = first_temp;
            return Operand::Reg(result);
        }
        let first = self.arguments(&call.arguments);
        self.invoke(call.id, first, Origin(call.span, rule));
        self.next_register = u32::from(first.0) + 1;
        Operand::Reg(first)
    }

    /// Evaluates arguments into consecutive registers, and gives the first.
    pub fn arguments(&mut self, arguments: &[Expr]) -> Reg {
        let first = self.register(self.next_register);
        for e in arguments {
            let register = self.new_register();
            self.value_into(e, register);
        }
        first
    }

    /// Emits a real call, whose arguments are in the registers from `first` on.
    pub fn invoke(&mut self, f: FunId, first: Reg, origin: Origin) {
        self.use_fuel(origin);
        let op = Op::Call(first, self.routine(RoutineRole::Function(f)), self.inlined_depth + 1);
        self.emit_with_source(op, origin, OperandSource::Function(f));
    }

    /// Emits the use of one unit of fuel, if the code is metered.
    pub fn use_fuel(&mut self, origin: Origin) {
        if self.metered {
            self.emit(Op::Burn, origin);
        }
    }

    /// Inlines a call, with `body` compiling the callee's code. An argument is copied only if a
    /// later argument or the callee could change it.
    pub fn inline<R>(&mut self, call: &Call, rule: Rule, body: impl FnOnce(&mut Self) -> R) -> R {
        let mut arguments = Vec::new();
        for (index, e) in call.arguments.iter().enumerate() {
            let value = self.value(e, None);
            let may_change = self.is_shared(value)
                && (self.analysis.writes_shared(call.id)
                    || self.analysis.may_write_shared(&call.arguments[index + 1..]));
            let argument = if may_change {
                Operand::Reg(self.copy_to_new_register(value, Origin(e.span, rule)))
            } else {
                value
            };
            arguments.push(argument);
        }
        self.enter(call.id, &arguments, Origin(call.span, rule), body)
    }

    /// Binds an inlined function's parameters, accounts for its fuel and depth, and calls `body` to
    /// compile its code.
    pub fn enter<R>(
        &mut self,
        f: FunId,
        arguments: &[Operand],
        origin: Origin,
        body: impl FnOnce(&mut Self) -> R,
    ) -> R {
        for (&parameter, &value) in self.program[f].parameters.iter().zip(arguments) {
            let assigned = self.analysis.is_assigned(parameter.id);
            let location = if assigned {
                Operand::Reg(self.copy_to_new_register(value, origin))
            } else {
                value
            };
            self.variables.bind(parameter, location);
        }
        self.use_fuel(origin);
        self.inlined_depth += 1;
        if !self.in_entry && !self.analysis.is_depth_bounded {
            self.emit_with_source(
                Op::CheckDepth(self.inlined_depth),
                origin,
                OperandSource::Function(f),
            );
        }
        let outer = self.inlined.replace(self.code.inlined.len() as u32);
        self.code.inlined.push(Inlined { function: f, span: origin.0, rule: origin.1, outer });
        let result = body(self);
        self.inlined = outer;
        self.inlined_depth -= 1;
        result
    }

    /// Compiles an inlined function's statements, so that each `return` leaves its value in
    /// `result`.
    pub fn inlined_body(&mut self, f: FunId, result: Reg, rule: Rule) {
        let function = &self.program[f];
        let end = self.label();
        let outer = self.exit.replace(Exit { result, end });
        // A `return` may leave before the rest has run.
        self.conditionally(|emitter| emitter.statement(&function.body));
        if function.result.is_some() {
            self.emit_with_source(
                Op::MissingReturn,
                Origin(function.closing_brace(), rule),
                OperandSource::Function(f),
            );
        }
        self.exit = outer;
        self.place_forward_label(end);
    }
}
