//! Statements.

use super::emitter::{Emitter, Exit, Origin};
use super::ops::{Op, Operand};
use crate::siml::check::{Expr, Stmt, StmtKind, Type, Var};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::Arithmetic;
use crate::source::with_stack;

impl Emitter<'_> {
    pub fn statement(&mut self, s: &Stmt) {
        if !self.reachable {
            return;
        }
        let (kept, origin) = (self.next, |rule| Origin(s.span, rule));
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                let target = self.register_of(*var).filter(|_| !self.may_not_exist(*var));
                let value = self.value(e, target);
                self.write(*var, value, origin(Rule::Assign));
            }
            StmtKind::Increment(var) => self.step(*var, Arithmetic::Add, origin(Rule::Increment)),
            StmtKind::Decrement(var) => self.step(*var, Arithmetic::Sub, origin(Rule::Decrement)),
            StmtKind::If(e, body) => {
                let done = self.label();
                self.branch(e, false, done);
                self.perhaps(|c| c.statement(body));
                self.land(done);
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
            self.next = kept;
        }
    }

    fn step(&mut self, var: Var, op: Arithmetic, origin: Origin) {
        let (ty, kept) = (self.program[var.id].ty, self.next);
        let one = if ty == Type::Int { Operand::Int(1) } else { Operand::Float(1.0) };
        let (old, target) = (self.read(var, None, origin), self.register_of(var));
        let new = self.arithmetic(op, ty, (old, one), target, kept, origin);
        self.write(var, new, origin);
    }

    fn if_else(&mut self, e: &Expr, s1: &Stmt, s2: &Stmt) {
        let (otherwise, done) = (self.label(), self.label());
        self.branch(e, false, otherwise);
        let mut first = self.perhaps(|c| c.statement(s1));
        let first_completes = self.reachable;
        self.jump(Op::Jump(done), Origin(e.span, Rule::IfElseTrue));
        self.land(otherwise);
        let mut second = self.perhaps(|c| c.statement(s2));
        // A variable is set afterwards if each branch that gets there sets it.
        match (first_completes, self.reachable) {
            (true, true) => {
                second.sort_unstable();
                first.retain(|id| second.binary_search(id).is_ok());
            }
            (true, false) => {}
            (false, _) => first = second,
        }
        first.into_iter().for_each(|id| self.variables.learn(id));
        self.land(done);
    }

    /// The test comes after the body, so that a lap takes one jump.
    fn r#while(&mut self, e: &Expr, body: &Stmt) {
        let (lap, test, origin) = (self.label(), self.label(), Origin(e.span, Rule::WhileTrue));
        self.jump(Op::Jump(test), origin);
        self.start(lap);
        self.burn(origin);
        self.perhaps(|c| c.statement(body));
        self.land(test);
        self.branch(e, true, lap);
    }

    fn block(&mut self, body: &[Stmt]) {
        body.iter().for_each(|s| self.statement(s));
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
