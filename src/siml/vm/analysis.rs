//! Static analysis of side effects and of the call graph.
//!
//! It decides which functions are inlined, which globals are sums, and which activations are
//! independent, meaning that they can run in any order.

use std::collections::HashSet;

use crate::siml::check::{
    BinaryOp, Create, Expr, ExprKind, FunId, MemberKind, Program, Stmt, StmtKind, Type, TypeId,
    VarId,
};
use crate::siml::run::MAX_CALL_DEPTH;
use crate::siml::vm::layout::Layout;
use crate::siml::vm::thresholds::Thresholds;
use crate::source::{Span, with_stack};

/// What is known about one function, or about a list of expressions.
#[derive(Clone, Default)]
struct CodeFacts {
    /// The number of statements and expressions, including those of inlined callees.
    size: usize,
    /// The function that each call in the body names, with repeats.
    callees: Vec<FunId>,
    /// The side effects, whether direct or through any call.
    effects: Effects,
    inline: bool,
}

/// A set of sums, with one bit for each. A sum is an int global that some statement adds to.
pub type SumSet = u64;

/// The ways in which some code uses globals and fields.
#[derive(Clone, Copy, Default, PartialEq)]
struct Effects {
    writes_field: bool,
    /// Whether it changes a global other than by adding to a sum.
    writes_global: bool,
    /// The sums that the code adds to.
    adds: SumSet,
    /// The sums whose value the code uses, other than to add to them.
    reads: SumSet,
}

impl Effects {
    fn union(self, other: Self) -> Self {
        Self {
            writes_field: self.writes_field || other.writes_field,
            writes_global: self.writes_global || other.writes_global,
            adds: self.adds | other.adds,
            reads: self.reads | other.reads,
        }
    }

    fn independence(self) -> Independence {
        (!self.writes_global && self.adds & self.reads == 0).then_some(self.adds)
    }
}

/// Whether some activations can run in any order. If so, it holds the sums that they add to, which
/// is allowed because the addition of ints commutes. `None` means that they must run in order.
pub type Independence = Option<SumSet>;

/// The results of analysing a whole program.
pub struct Analysis {
    /// The facts about each function, indexed by `FunId`.
    functions: Vec<CodeFacts>,
    variables: VariableFacts,
    /// The effects of each type's field initialisers and constructor, indexed by `TypeId`.
    constructions: Vec<Effects>,
    /// Whether no chain of calls can reach the limit on depth.
    pub is_depth_bounded: bool,
    lookahead: usize,
}

/// What is known about the program's variables.
#[derive(Default)]
struct VariableFacts {
    /// Whether any statement changes each variable, indexed by `VarId`.
    assigned: Vec<bool>,
    /// The globals that are sums. A sum's index here is its bit in a set.
    sums: Vec<VarId>,
    max_sums: usize,
    /// The spans of the expressions that add to a sum.
    additions: HashSet<Span>,
}

impl Analysis {
    pub fn of(program: &Program, layout: &Layout, thresholds: &Thresholds) -> Self {
        let assigned = vec![false; program.variables.len()];
        let mut variables =
            VariableFacts { assigned, max_sums: thresholds.sums, ..VariableFacts::default() };
        let collect_facts =
            |variables: &mut VariableFacts| {
                let bodies = program.functions.iter().map(|function| &function.body);
                Vec::from_iter(bodies.map(|body| {
                    FactCollector::of(program, layout, variables, |s| s.statement(body))
                }))
            };
        let mut functions = collect_facts(&mut variables);
        // A sum may be read before the statement that shows it to be one, so a second pass is needed.
        if !variables.sums.is_empty() {
            functions = collect_facts(&mut variables);
        }
        let mut analysis = Self {
            functions,
            variables,
            constructions: Vec::new(),
            is_depth_bounded: false,
            lookahead: thresholds.lookahead,
        };
        let mut callers = vec![Vec::new(); program.functions.len()];
        for (caller, facts) in analysis.functions.iter().enumerate() {
            for callee in &facts.callees {
                callers[callee.index()].push(caller);
            }
        }
        analysis.propagate_effects(&callers);
        analysis.plan_inlining(&callers, thresholds.inline);
        for ty in &program.types {
            let initialisers = ty.members.iter().filter_map(|member| match &member.kind {
                MemberKind::Variable(definition) => definition.initialiser.as_ref(),
                _ => None,
            });
            let constructor = ty
                .constructor
                .map_or(Effects::default(), |f| analysis.functions[f.index()].effects);
            let effects = analysis.effects_of(program, layout, initialisers).union(constructor);
            analysis.constructions.push(effects);
        }
        analysis
    }

    /// Returns the effects of evaluating some expressions, including those of their calls.
    fn effects_of<'e>(
        &mut self,
        program: &Program,
        layout: &Layout,
        expressions: impl Iterator<Item = &'e Expr>,
    ) -> Effects {
        let facts = FactCollector::of(program, layout, &mut self.variables, |visitor| {
            for e in expressions {
                visitor.expression(e);
            }
        });
        let mut effects = facts.effects;
        for callee in &facts.callees {
            effects = effects.union(self.functions[callee.index()].effects);
        }
        effects
    }

    /// Adds each function's effects to those of its callers, until nothing changes.
    fn propagate_effects(&mut self, callers: &[Vec<usize>]) {
        let mut worklist = Vec::from_iter(0..callers.len());
        while let Some(f) = worklist.pop() {
            for &caller in &callers[f] {
                let merged = self.functions[caller].effects.union(self.functions[f].effects);
                let before = std::mem::replace(&mut self.functions[caller].effects, merged);
                if before != merged {
                    worklist.push(caller);
                }
            }
        }
    }

    /// Decides which functions to inline, and whether the depth of calls is bounded. It visits each
    /// function after its callees, so one that can reach a recursion is never visited.
    fn plan_inlining(&mut self, callers: &[Vec<usize>], inline: usize) {
        let mut waiting: Vec<_> = self.functions.iter().map(|facts| facts.callees.len()).collect();
        let mut ready: Vec<_> = (0..waiting.len()).filter(|&f| waiting[f] == 0).collect();
        let mut depths = vec![1; waiting.len()];
        while let Some(f) = ready.pop() {
            let size = self.functions[f].size;
            self.functions[f].inline = size <= inline;
            for &caller in &callers[f] {
                if size <= inline {
                    self.functions[caller].size += size;
                }
                depths[caller] = depths[caller].max(depths[f] + 1);
                waiting[caller] -= 1;
                if waiting[caller] == 0 {
                    ready.push(caller);
                }
            }
        }
        self.is_depth_bounded = waiting.iter().all(|&count| count == 0)
            && depths.iter().all(|&depth| depth <= MAX_CALL_DEPTH);
    }

    /// Returns whether any statement changes the variable after its definition.
    pub fn is_assigned(&self, id: VarId) -> bool {
        self.variables.assigned[id.index()]
    }

    pub fn should_inline(&self, f: FunId) -> bool {
        self.functions[f.index()].inline
    }

    /// Returns whether calling the function may change a global or a field.
    pub fn writes_shared(&self, f: FunId) -> bool {
        let effects = self.functions[f.index()].effects;
        effects.writes_global || effects.writes_field || effects.adds != 0
    }

    /// Returns whether the turns of this type's objects are independent.
    pub fn turn_independence(&self, program: &Program, ty: TypeId) -> Independence {
        self.functions[program[ty].iterate.index()].effects.independence()
    }

    /// Returns whether the constructions that one `create` makes are independent.
    pub fn construction_independence(
        &mut self,
        program: &Program,
        layout: &Layout,
        create: &Create,
    ) -> Independence {
        let arguments = self.effects_of(program, layout, create.arguments.iter());
        arguments.union(self.constructions[create.ty.index()]).independence()
    }

    /// Returns the globals that are sums, in the order of their bits.
    pub fn sums(&self) -> &[VarId] {
        &self.variables.sums
    }

    pub fn adds_to_a_sum(&self, e: &Expr) -> bool {
        self.variables.additions.contains(&e.span)
    }

    /// Returns whether evaluating the expressions may change a global or a field. To keep
    /// compilation linear, it gives up on a large expression and returns true.
    pub fn may_write_shared<'e>(&self, expressions: impl IntoIterator<Item = &'e Expr>) -> bool {
        let mut pending: Vec<_> = expressions.into_iter().take(self.lookahead + 1).collect();
        for _ in 0..self.lookahead {
            let Some(e) = pending.pop() else { return false };
            if matches!(&*e.kind, ExprKind::Call(call) if self.writes_shared(call.id)) {
                return true;
            }
            e.for_each_operand(|operand| pending.push(operand));
        }
        true
    }
}

/// A walk over statements and expressions that collects their size, calls and direct effects.
struct FactCollector<'a> {
    facts: CodeFacts,
    variables: &'a mut VariableFacts,
    program: &'a Program,
    layout: &'a Layout,
}

impl FactCollector<'_> {
    fn of(
        program: &Program,
        layout: &Layout,
        variables: &mut VariableFacts,
        visit: impl FnOnce(&mut FactCollector),
    ) -> CodeFacts {
        let mut collector =
            FactCollector { facts: CodeFacts::default(), variables, program, layout };
        visit(&mut collector);
        collector.facts
    }

    fn statement(&mut self, s: &Stmt) {
        self.facts.size += 1;
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                let additions = additions(e, var.id);
                if !self.assign(var.id, additions.is_some()) {
                    return self.expression(e);
                }
                for (sum, addend) in additions.unwrap_or_default() {
                    self.variables.additions.insert(sum.span);
                    self.facts.size += 2;
                    self.expression(addend);
                }
            }
            StmtKind::Increment(var) | StmtKind::Decrement(var) => _ = self.assign(var.id, true),
            StmtKind::If(..)
            | StmtKind::IfElse(..)
            | StmtKind::While(..)
            | StmtKind::Block(_)
            | StmtKind::Variable(_) => {
                s.for_each_expression(|e| self.expression(e));
                s.for_each_substatement(|inner| self.statement(inner));
            }
            StmtKind::Call(call) => {
                self.facts.callees.push(call.id);
                for e in &call.arguments {
                    self.expression(e);
                }
            }
            StmtKind::BuiltIn(e) | StmtKind::Return(e) => self.expression(e),
        });
    }

    fn expression(&mut self, e: &Expr) {
        self.facts.size += 1;
        match &*e.kind {
            ExprKind::Call(call) => self.facts.callees.push(call.id),
            ExprKind::Var(var) => self.facts.effects.reads |= self.bit(var.id),
            _ => {}
        }
        with_stack(|| e.for_each_operand(|operand| self.expression(operand)));
    }

    /// Returns the set that holds just this variable, or the empty set if it is not a sum.
    fn bit(&self, id: VarId) -> SumSet {
        self.variables.sums.iter().position(|sum| *sum == id).map_or(0, |index| 1 << index)
    }

    /// Records an assignment, where `adds` says that it only adds to the variable. Returns whether
    /// it counts as an addition to a sum.
    fn assign(&mut self, id: VarId, adds: bool) -> bool {
        self.variables.assigned[id.index()] = true;
        let Some(slot) = self.layout.slot(id) else { return false };
        let adds = adds && slot.global && self.program[id].ty == Type::Int;
        if adds && self.bit(id) == 0 && self.variables.sums.len() < self.variables.max_sums {
            self.variables.sums.push(id);
        }
        let bit = if adds { self.bit(id) } else { 0 };
        let direct = Effects {
            writes_field: !slot.global,
            writes_global: slot.global && bit == 0,
            adds: bit,
            reads: 0,
        };
        self.facts.effects = self.facts.effects.union(direct);
        bit != 0
    }
}

/// If `e` only adds to `v`, as `v + a - b` and `a + v` do, returns each addition or subtraction
/// with its other operand. Otherwise returns `None`.
fn additions(mut e: &Expr, v: VarId) -> Option<Vec<(&Expr, &Expr)>> {
    let is_v = |e: &Expr| matches!(*e.kind, ExprKind::Var(var) if var.id == v);
    let mut found = Vec::new();
    while !is_v(e) {
        let (rest, addend) = match &*e.kind {
            ExprKind::Paren(inner) => (inner, None),
            ExprKind::Binary(BinaryOp::Plus, addend, rest) if is_v(rest) => (rest, Some(addend)),
            ExprKind::Binary(BinaryOp::Plus | BinaryOp::Minus, rest, addend) => {
                (rest, Some(addend))
            }
            _ => return None,
        };
        if let Some(addend) = addend {
            found.push((e, addend));
        }
        e = rest;
    }
    Some(found)
}
