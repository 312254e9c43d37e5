//! Which globals and fields a phrase may read before it has written them, and which it may write.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::siml::check::{
    BinaryOp, Call, Create, Expr, ExprKind, MemberKind, Program, Stmt, StmtKind, TopLevelKind,
    VarId,
};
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
    /// The functions that it has met a call of.
    callees: Vec<usize>,
}

/// Whether a run of the program can reach a draw. If not, every seed gives the same results.
pub fn can_draw(program: &Program) -> bool {
    let no_variables = Vars::new();
    let functions = Walk::functions(program, &no_variables);
    let mut walk = Walk::new(&functions, &no_variables);
    for item in program.constructs() {
        match &item.kind {
            TopLevelKind::Variable(definition) => {
                definition.initialiser.iter().for_each(|e| walk.expression(e));
            }
            TopLevelKind::Create(create) if create.count > 0 => {
                walk.construction(program, create);
                walk.apply(program[create.ty].iterate.index());
            }
            _ => {}
        }
    }
    walk.effects.draws
}

/// Every function, each after those that it calls, except within a recursion.
fn callees_first(callees: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; callees.len()]);
    for root in 0..callees.len() {
        if std::mem::replace(&mut is_seen[root], true) {
            continue;
        }
        let mut open = vec![(root, callees[root].iter())];
        while let Some((function, remaining)) = open.last_mut() {
            if let Some(&callee) = remaining.find(|callee| !is_seen[**callee]) {
                is_seen[callee] = true;
                open.push((callee, callees[callee].iter()));
            } else {
                order.push(*function);
                open.pop();
            }
        }
    }
    order
}

impl<'a> Walk<'a> {
    pub fn new(functions: &'a [Effects], lasting: &'a Vars) -> Self {
        Self { effects: Effects::default(), functions, lasting, callees: Vec::new() }
    }

    /// The effects of each function. A function is walked again when those of a callee have grown.
    /// They never shrink, so this ends for a recursion too.
    pub fn functions(program: &Program, lasting: &Vars) -> Vec<Effects> {
        let mut all = vec![Effects::default(); program.functions.len()];
        let callees = Vec::from_iter(program.functions.iter().map(|function| {
            let mut walk = Walk::new(&all, lasting);
            walk.statement(&function.body);
            walk.callees
        }));
        let order = callees_first(&callees);
        // Callers and pending functions are named by their positions in that order.
        let mut callers = vec![Vec::new(); all.len()];
        for (position, &caller) in order.iter().enumerate() {
            callees[caller].iter().for_each(|&callee| callers[callee].push(position));
        }
        let mut pending = BTreeSet::from_iter(0..order.len());
        while let Some(position) = pending.pop_first() {
            let at = order[position];
            let function = &program.functions[at];
            let mut walk = Walk::new(&all, lasting);
            walk.statement(&function.body);
            let mut effects = walk.effects;
            effects.reads.extend(&all[at].reads);
            // A `return` may skip any write.
            effects.sure.retain(|_| function.result.is_none());
            if effects != all[at] {
                all[at] = effects;
                pending.extend(&callers[at]);
            }
        }
        all
    }

    /// All that happens when an object of this `create` is made.
    pub fn construction(&mut self, program: &Program, create: &Create) {
        let ty = &program[create.ty];
        create.arguments.iter().for_each(|e| self.expression(e));
        for member in &ty.members {
            if let MemberKind::Variable(definition) = &member.kind {
                definition.initialiser.iter().for_each(|e| self.expression(e));
            }
        }
        if let Some(constructor) = ty.constructor {
            self.apply(constructor.index());
        }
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
        self.callees.push(function);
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
