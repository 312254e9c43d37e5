//! Which globals and fields a phrase may read before it has written them, and which it may write.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::siml::check::{BinaryOp, Call, Expr, ExprKind, Program, Stmt, StmtKind, VarId};
use crate::source::with_stack;

pub type Vars = BTreeSet<VarId>;

#[derive(Clone, Default, PartialEq)]
pub struct Effects {
    /// Those whose earlier value may matter.
    pub reads: Vars,
    pub writes: Vars,
    /// Those that it writes on every path.
    sure: IndexSet<VarId>,
    pub draws: bool,
}

/// Gathers effects in the order that phrases run.
pub struct Walk<'a> {
    pub effects: Effects,
    functions: &'a [Effects],
    /// All but the locals.
    lasting: &'a Vars,
}

impl<'a> Walk<'a> {
    pub fn new(functions: &'a [Effects], lasting: &'a Vars) -> Self {
        Self { effects: Effects::default(), functions, lasting }
    }

    /// Those of each function. They only grow, so recursion comes to rest.
    pub fn functions(program: &Program, lasting: &Vars) -> Vec<Effects> {
        let (mut all, mut has_grown) = (vec![Effects::default(); program.functions.len()], true);
        while std::mem::take(&mut has_grown) {
            for (at, function) in program.functions.iter().enumerate() {
                let mut walk = Walk::new(&all, lasting);
                walk.statement(&function.body);
                let mut effects = walk.effects;
                effects.reads.extend(&all[at].reads);
                // A `return` may skip any write.
                effects.sure.retain(|_| function.result.is_none());
                has_grown |= effects != all[at];
                all[at] = effects;
            }
        }
        all
    }

    pub fn read(&mut self, id: VarId) {
        if self.lasting.contains(&id) && !self.effects.sure.contains(&id) {
            self.effects.reads.insert(id);
        }
    }

    fn write(&mut self, id: VarId) {
        if self.lasting.contains(&id) {
            self.effects.writes.insert(id);
            self.effects.sure.insert(id);
        }
    }

    /// What may not run. Gives what it is sure to write if it does.
    fn perhaps(&mut self, walk: impl FnOnce(&mut Self)) -> IndexSet<VarId> {
        let before = self.effects.sure.len();
        walk(self);
        self.effects.sure.split_off(before)
    }

    pub fn apply(&mut self, function: usize) {
        let own = &self.functions[function];
        own.reads.iter().for_each(|id| self.read(*id));
        self.effects.writes.extend(&own.writes);
        self.effects.sure.extend(&own.sure);
        self.effects.draws |= own.draws;
    }

    fn call(&mut self, call: &Call) {
        call.arguments.iter().for_each(|e| self.expression(e));
        self.apply(call.id.index());
    }

    pub fn expression(&mut self, e: &Expr) {
        with_stack(|| match &*e.kind {
            ExprKind::Var(var) => self.read(var.id),
            ExprKind::Call(call) => self.call(call),
            kind => {
                self.effects.draws |=
                    matches!(kind, ExprKind::Choice(_) | ExprKind::Binary(BinaryOp::Range, ..));
                e.each_operand(|operand| _ = self.perhaps(|walk| walk.expression(operand)));
            }
        });
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => _ = (self.expression(e), self.write(var.id)),
            StmtKind::Increment(var) | StmtKind::Decrement(var) => {
                _ = (self.read(var.id), self.write(var.id))
            }
            StmtKind::If(e, s) | StmtKind::While(e, s) => {
                _ = (self.expression(e), self.perhaps(|walk| walk.statement(s)))
            }
            StmtKind::IfElse(e, s1, s2) => {
                self.expression(e);
                let [first, second] = [s1, s2].map(|s| self.perhaps(|walk| walk.statement(s)));
                self.effects.sure.extend(first.intersection(&second));
            }
            StmtKind::Block(body) => body.iter().for_each(|s| self.statement(s)),
            StmtKind::Variable(definition) => {
                definition.initialiser.iter().for_each(|e| self.expression(e))
            }
            StmtKind::Call(call) => self.call(call),
            StmtKind::BuiltIn(e) | StmtKind::Return(e) => self.expression(e),
        });
    }
}
