//! A static analysis of which globals and fields a phrase may read before it has written them,
//! which it may write, and whether it may draw.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::siml::check::{
    BinaryOp, Call, Create, Expr, ExprKind, MemberKind, Program, Stmt, StmtKind, TopLevelKind,
    VarId, VariableDefinition,
};
use crate::source::with_stack;

/// A set of variables.
pub type Vars = BTreeSet<VarId>;

/// What running a phrase may do to the tracked variables.
#[derive(Clone, Default, PartialEq)]
pub struct Effects {
    /// The variables whose earlier value may matter.
    pub reads: Vars,
    /// The variables that it may write.
    pub writes: Vars,
    /// The variables that it writes on every path, in the order of their first writes.
    must_write: IndexSet<VarId>,
    /// Whether it may draw.
    pub draws: bool,
}

/// A walk over phrases that gathers their effects, in the order that they run.
pub struct EffectWalk<'a> {
    pub effects: Effects,
    /// The effects of each function, as far as they are known.
    functions: &'a [Effects],
    /// The variables whose reads and writes are recorded. Locals are never among them.
    tracked: &'a Vars,
    /// The functions that the phrases so far have called.
    callees: Vec<usize>,
}

/// Whether a run of the program can reach a draw. If not, every seed gives the same results.
pub fn can_draw(program: &Program) -> bool {
    let no_variables = Vars::new();
    let functions = EffectWalk::functions(program, &no_variables);
    let mut walk = EffectWalk::new(&functions, &no_variables);
    for item in program.constructs() {
        match &item.kind {
            TopLevelKind::Variable(definition) => {
                walk.initialiser(definition);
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
    let mut order = Vec::new();
    let mut is_seen = vec![false; callees.len()];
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

impl<'a> EffectWalk<'a> {
    pub fn new(functions: &'a [Effects], tracked: &'a Vars) -> Self {
        Self { effects: Effects::default(), functions, tracked, callees: Vec::new() }
    }

    /// The effects of each function. A function is walked again when those of a callee have grown.
    /// They never shrink, so this ends for a recursion too.
    pub fn functions(program: &Program, tracked: &Vars) -> Vec<Effects> {
        let mut summaries = vec![Effects::default(); program.functions.len()];
        let callees = Vec::from_iter(program.functions.iter().map(|function| {
            let mut walk = EffectWalk::new(&summaries, tracked);
            walk.statement(&function.body);
            walk.callees
        }));
        let order = callees_first(&callees);
        // Callers and pending functions are named by their positions in that order.
        let mut callers = vec![Vec::new(); summaries.len()];
        for (position, &caller) in order.iter().enumerate() {
            for &callee in &callees[caller] {
                callers[callee].push(position);
            }
        }
        let mut pending = BTreeSet::from_iter(0..order.len());
        while let Some(position) = pending.pop_first() {
            let index = order[position];
            let function = &program.functions[index];
            let mut walk = EffectWalk::new(&summaries, tracked);
            walk.statement(&function.body);
            let mut effects = walk.effects;
            effects.reads.extend(&summaries[index].reads);
            // A `return` may skip any write.
            if function.result.is_some() {
                effects.must_write.clear();
            }
            if effects != summaries[index] {
                summaries[index] = effects;
                pending.extend(&callers[index]);
            }
        }
        summaries
    }

    /// Adds the effects of constructing an object of this `create`.
    pub fn construction(&mut self, program: &Program, create: &Create) {
        let ty = &program[create.ty];
        for e in &create.arguments {
            self.expression(e);
        }
        for member in &ty.members {
            if let MemberKind::Variable(definition) = &member.kind {
                self.initialiser(definition);
            }
        }
        if let Some(constructor) = ty.constructor {
            self.apply(constructor.index());
        }
    }

    /// Adds the effects of a definition's initialiser, if it has one.
    pub fn initialiser(&mut self, definition: &VariableDefinition) {
        if let Some(e) = &definition.initialiser {
            self.expression(e);
        }
    }

    /// Adds a read of a variable, unless it has certainly been written before.
    pub fn read(&mut self, id: VarId) {
        if self.tracked.contains(&id) && !self.effects.must_write.contains(&id) {
            self.effects.reads.insert(id);
        }
    }

    fn write(&mut self, id: VarId) {
        if self.tracked.contains(&id) {
            self.effects.writes.insert(id);
            self.effects.must_write.insert(id);
        }
    }

    /// Adds the effects of a phrase that may not run. It gives the variables that the phrase is
    /// sure to write if it does run.
    fn conditionally(&mut self, walk: impl FnOnce(&mut Self)) -> IndexSet<VarId> {
        let before = self.effects.must_write.len();
        walk(self);
        self.effects.must_write.split_off(before)
    }

    /// Adds the effects of running the body of the function with this index.
    pub fn apply(&mut self, function: usize) {
        self.callees.push(function);
        let callee_effects = &self.functions[function];
        for id in &callee_effects.reads {
            self.read(*id);
        }
        self.effects.writes.extend(&callee_effects.writes);
        self.effects.must_write.extend(&callee_effects.must_write);
        self.effects.draws |= callee_effects.draws;
    }

    fn call(&mut self, call: &Call) {
        for e in &call.arguments {
            self.expression(e);
        }
        self.apply(call.id.index());
    }

    /// Adds the effects of an expression.
    pub fn expression(&mut self, e: &Expr) {
        with_stack(|| match &*e.kind {
            ExprKind::Var(var) => self.read(var.id),
            ExprKind::Call(call) => self.call(call),
            kind => {
                self.effects.draws |=
                    matches!(kind, ExprKind::Choice(_) | ExprKind::Binary(BinaryOp::Range, ..));
                e.for_each_operand(|operand| {
                    self.conditionally(|walk| walk.expression(operand));
                });
            }
        });
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                self.expression(e);
                self.write(var.id);
            }
            StmtKind::Increment(var) | StmtKind::Decrement(var) => {
                self.read(var.id);
                self.write(var.id);
            }
            StmtKind::If(e, s) | StmtKind::While(e, s) => {
                self.expression(e);
                self.conditionally(|walk| walk.statement(s));
            }
            StmtKind::IfElse(e, s1, s2) => {
                self.expression(e);
                let [first, second] =
                    [s1, s2].map(|s| self.conditionally(|walk| walk.statement(s)));
                self.effects.must_write.extend(first.intersection(&second));
            }
            StmtKind::Block(body) => {
                for s in body {
                    self.statement(s);
                }
            }
            StmtKind::Variable(definition) => self.initialiser(definition),
            StmtKind::Call(call) => self.call(call),
            StmtKind::BuiltIn(e) | StmtKind::Return(e) => self.expression(e),
        });
    }
}
