//! Calls, inlined or real. Either way they cost the fuel and the depth that the rules say.

use super::emitter::{Emitter, Exit, Origin};
use super::ops::{Inlined, Op, Operand, OperandSource, Reg};
use crate::siml::check::{Call, Expr, FunId, StmtKind};
use crate::siml::run::Rule;
use crate::siml::vm::stack::Role;

impl<'a> Emitter<'a> {
    /// The expression that is the whole of a function worth inlining.
    pub fn formula(&self, f: FunId) -> Option<&'a Expr> {
        let StmtKind::Block(body) = &*self.program[f].body.kind else { return None };
        let StmtKind::Return(e) = &*body.first()?.kind else { return None };
        self.analysis.should_inline(f).then_some(e)
    }

    pub fn call_for_value(&mut self, call: &Call, rule: Rule, target: Option<Reg>) -> Operand {
        if let Some(formula) = self.formula(call.id) {
            return self.inline(call, rule, |c| c.value(formula, target));
        }
        if self.analysis.should_inline(call.id) {
            let result = target.unwrap_or_else(|| self.fresh());
            let kept = self.next;
            self.inline(call, rule, |c| c.inlined_body(call.id, result, rule));
            self.next = kept;
            return Operand::Reg(result);
        }
        let first = self.arguments(&call.arguments);
        self.invoke(call.id, first, Origin(call.span, rule));
        self.next = u32::from(first.0) + 1;
        Operand::Reg(first)
    }

    /// Evaluates arguments into consecutive registers, and gives the first.
    pub fn arguments(&mut self, arguments: &[Expr]) -> Reg {
        let first = self.register(self.next);
        for e in arguments {
            let register = self.fresh();
            self.value_into(e, register);
        }
        first
    }

    pub fn invoke(&mut self, f: FunId, first: Reg, origin: Origin) {
        self.burn(origin);
        let op = Op::Call(first, self.routine(Role::Function(f)), self.inlined_depth + 1);
        self.emit_given(op, origin, OperandSource::Function(f));
    }

    pub fn burn(&mut self, origin: Origin) {
        if self.metered {
            self.emit(Op::Burn, origin);
        }
    }

    /// Compiles `body` as the callee. An argument stays where it is, unless it could change.
    pub fn inline<R>(&mut self, call: &Call, rule: Rule, body: impl FnOnce(&mut Self) -> R) -> R {
        let mut arguments = Vec::new();
        for (at, e) in call.arguments.iter().enumerate() {
            let value = self.value(e, None);
            let exposed = self.is_shared(value)
                && (self.analysis.writes_shared(call.id)
                    || self.analysis.may_write_shared(&call.arguments[at + 1..]));
            arguments.push(if exposed {
                Operand::Reg(self.copied(value, Origin(e.span, rule)))
            } else {
                value
            });
        }
        self.enter(call.id, &arguments, Origin(call.span, rule), body)
    }

    pub fn enter<R>(
        &mut self,
        f: FunId,
        arguments: &[Operand],
        origin: Origin,
        body: impl FnOnce(&mut Self) -> R,
    ) -> R {
        for (&parameter, &value) in self.program[f].parameters.iter().zip(arguments) {
            let assigned = self.analysis.is_assigned(parameter.id);
            let home = if assigned { Operand::Reg(self.copied(value, origin)) } else { value };
            self.variables.bind(parameter, home);
        }
        self.burn(origin);
        self.inlined_depth += 1;
        if !self.in_entry && !self.analysis.shallow {
            self.emit_given(Op::CheckDepth(self.inlined_depth), origin, OperandSource::Function(f));
        }
        let outer = self.inlined.replace(self.code.inlined.len() as u32);
        self.code.inlined.push(Inlined { function: f, span: origin.0, rule: origin.1, outer });
        let result = body(self);
        self.inlined = outer;
        self.inlined_depth -= 1;
        result
    }

    pub fn inlined_body(&mut self, f: FunId, result: Reg, rule: Rule) {
        let (function, end) = (&self.program[f], self.label());
        let outer = self.exit.replace(Exit { result, end });
        // A `return` may leave before the rest has run.
        self.perhaps(|c| c.statement(&function.body));
        if function.result.is_some() {
            self.emit_given(
                Op::MissingReturn,
                Origin(function.closing_brace(), rule),
                OperandSource::Function(f),
            );
        }
        self.exit = outer;
        self.land(end);
    }
}
