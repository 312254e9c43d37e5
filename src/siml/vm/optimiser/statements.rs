//! Compiles statements to register code.

use super::emitter::{Emitter, Exit, Origin};
use super::ops::{Op, Operand};
use crate::siml::check::{Expr, Stmt, StmtKind, Type, Var};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::Arithmetic;
use crate::source::with_stack;

impl Emitter<'_> {
    /// Compiles a statement unless it is unreachable, and frees its temporary registers.
    pub fn statement(&mut self, s: &Stmt) {
        if !self.reachable {
            return;
        }
        let first_temp = self.next_register;
        let origin = |rule| Origin(s.span, rule);
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                let target = self.register_of(*var).filter(|_| !self.may_not_exist(*var));
                let value = self.value(e, target);
                self.write(*var, value, origin(Rule::Assign));
            }
            StmtKind::Increment(var) => {
                self.increment(*var, Arithmetic::Add, origin(Rule::Increment))
            }
            StmtKind::Decrement(var) => {
                self.increment(*var, Arithmetic::Sub, origin(Rule::Decrement))
            }
            StmtKind::If(e, body) => {
                let done = self.label();
                self.branch(e, false, done);
                self.conditionally(|emitter| emitter.statement(body));
                self.place_forward_label(done);
            }
            StmtKind::IfElse(e, s1, s2) => self.if_else(e, s1, s2),
            StmtKind::While(e, body) => self.r#while(e, body),
            StmtKind::Block(body) => self.block(body),
            StmtKind::Variable(definition) => self.define_local(definition, origin(Rule::VarStat)),
            StmtKind::Call(call) => {
                let rule = if self.program[call.id].result.is_some() {
                    Rule::FstatR
                } else {
                    Rule::FstatNoR
                };
                self.call_for_value(call, rule, None);
            }
            StmtKind::BuiltIn(e) => _ = self.value(e, None),
            StmtKind::Return(e) => self.r#return(e, origin(Rule::Return)),
        });
        if !matches!(*s.kind, StmtKind::Variable(_)) {
            self.next_register = first_temp;
        }
    }

    /// Compiles `++` or `--`.
    fn increment(&mut self, var: Var, op: Arithmetic, origin: Origin) {
        let ty = self.program[var.id].ty;
        let first_temp = self.next_register;
        let one = if ty == Type::Int { Operand::Int(1) } else { Operand::Float(1.0) };
        let old = self.read(var, None, origin);
        let target = self.register_of(var);
        let new = self.arithmetic(op, ty, [old, one], target, first_temp, origin);
        self.write(var, new, origin);
    }

    fn if_else(&mut self, e: &Expr, s1: &Stmt, s2: &Stmt) {
        let otherwise = self.label();
        let done = self.label();
        self.branch(e, false, otherwise);
        let mut set_by_then = self.conditionally(|emitter| emitter.statement(s1));
        let then_completes = self.reachable;
        self.jump(Op::Jump(done), Origin(e.span, Rule::IfElseTrue));
        self.place_forward_label(otherwise);
        let mut set_by_else = self.conditionally(|emitter| emitter.statement(s2));
        // A variable is set afterwards if each branch that gets there sets it.
        match (then_completes, self.reachable) {
            (true, true) => {
                set_by_else.sort_unstable();
                set_by_then.retain(|id| set_by_else.binary_search(id).is_ok());
            }
            (true, false) => {}
            (false, _) => set_by_then = set_by_else,
        }
        for id in set_by_then {
            self.variables.mark_set(id);
        }
        self.place_forward_label(done);
    }

    /// Compiles a loop. The test comes after the body, so that each iteration takes one jump.
    fn r#while(&mut self, e: &Expr, body: &Stmt) {
        let body_start = self.label();
        let test = self.label();
        let origin = Origin(e.span, Rule::WhileTrue);
        self.jump(Op::Jump(test), origin);
        self.place_backward_label(body_start);
        self.use_fuel(origin);
        self.conditionally(|emitter| emitter.statement(body));
        self.place_forward_label(test);
        self.branch(e, true, body_start);
    }

    fn block(&mut self, body: &[Stmt]) {
        for s in body {
            self.statement(s);
        }
        for s in body {
            if let StmtKind::Variable(definition) = &*s.kind {
                self.end_of_scope(definition.var);
            }
        }
    }

    fn r#return(&mut self, e: &Expr, origin: Origin) {
        if let Some(Exit { result, end }) = self.exit {
            self.value_into(e, result);
            return self.jump(Op::Jump(end), origin);
        }
        let value = self.value(e, None);
        let register = self.in_register(value, origin);
        self.emit(Op::Return(register), origin);
    }
}
