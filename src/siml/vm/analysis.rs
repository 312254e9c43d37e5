//! What can be known of a program before it runs: what each function writes and calls.

use std::collections::HashSet;

use crate::siml::check::{
    BinaryOp, Create, Expr, ExprKind, FunId, MemberKind, Program, Stmt, StmtKind, Type, TypeId,
    VarId,
};
use crate::siml::run::MAX_CALL_DEPTH;
use crate::siml::vm::layout::Layout;
use crate::siml::vm::thresholds::Thresholds;
use crate::source::{Span, with_stack};

#[derive(Clone, Default)]
struct Facts {
    size: usize,
    /// One for each call in the body.
    callees: Vec<FunId>,
    /// Directly or through any call.
    effects: Effects,
    inline: bool,
}

/// A bit for each of the int globals that some statement adds to.
pub type Sums = u64;

#[derive(Clone, Copy, Default, PartialEq)]
struct Effects {
    writes_field: bool,
    /// Whether it changes a global other than by adding to a sum.
    writes_global: bool,
    adds: Sums,
    /// Those whose value matters, other than to be added to.
    reads: Sums,
}

impl Effects {
    fn and(self, other: Self) -> Self {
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

/// The sums that some activations add to, if they can run in any order. Addition of ints allows that.
pub type Independence = Option<Sums>;

pub struct Analysis {
    functions: Vec<Facts>,
    notes: Notes,
    /// By type: those of its fields' definitions and its constructor.
    constructions: Vec<Effects>,
    /// Whether no chain of calls can reach the limit on depth.
    pub shallow: bool,
    lookahead: usize,
}

#[derive(Default)]
struct Notes {
    /// By `VarId`: whether any statement changes the variable.
    assigned: Vec<bool>,
    /// By bit.
    sums: Vec<VarId>,
    most_sums: usize,
    /// The expressions that add to one.
    additions: HashSet<Span>,
}

impl Analysis {
    pub fn of(program: &Program, layout: &Layout, thresholds: &Thresholds) -> Self {
        let assigned = vec![false; program.variables.len()];
        let mut notes = Notes { assigned, most_sums: thresholds.sums, ..Notes::default() };
        let survey = |notes: &mut Notes| {
            let bodies = program.functions.iter().map(|function| &function.body);
            Vec::from_iter(
                bodies.map(|body| Survey::of(program, layout, notes, |s| s.statement(body))),
            )
        };
        // A sum may be read above the statement that shows it to be one.
        let functions = Some(survey(&mut notes)).filter(|_| notes.sums.is_empty());
        let functions = functions.unwrap_or_else(|| survey(&mut notes));
        let (constructions, lookahead) = (Vec::new(), thresholds.lookahead);
        let mut analysis = Self { functions, notes, constructions, shallow: false, lookahead };
        let mut callers = vec![Vec::new(); program.functions.len()];
        for (caller, facts) in analysis.functions.iter().enumerate() {
            facts.callees.iter().for_each(|callee| callers[callee.index()].push(caller));
        }
        analysis.spread(&callers);
        analysis.measure(&callers, thresholds.inline);
        for ty in &program.types {
            let initialisers = ty.members.iter().filter_map(|member| match &member.kind {
                MemberKind::Variable(definition) => definition.initialiser.as_ref(),
                _ => None,
            });
            let own = ty
                .constructor
                .map_or(Effects::default(), |f| analysis.functions[f.index()].effects);
            let effects = analysis.effects_of(program, layout, initialisers).and(own);
            analysis.constructions.push(effects);
        }
        analysis
    }

    fn effects_of<'e>(
        &mut self,
        program: &Program,
        layout: &Layout,
        all: impl Iterator<Item = &'e Expr>,
    ) -> Effects {
        let facts =
            Survey::of(program, layout, &mut self.notes, |s| all.for_each(|e| s.expression(e)));
        facts
            .callees
            .iter()
            .fold(facts.effects, |all, f| all.and(self.functions[f.index()].effects))
    }

    /// What a function does, its callers do.
    fn spread(&mut self, callers: &[Vec<usize>]) {
        let mut news = Vec::from_iter(0..callers.len());
        while let Some(f) = news.pop() {
            for &caller in &callers[f] {
                let both = self.functions[caller].effects.and(self.functions[f].effects);
                let before = std::mem::replace(&mut self.functions[caller].effects, both);
                news.extend((before != both).then_some(caller));
            }
        }
    }

    /// Visits each function after its callees. One that can reach a recursion is never visited.
    fn measure(&mut self, callers: &[Vec<usize>], inline: usize) {
        let mut waiting: Vec<_> = self.functions.iter().map(|facts| facts.callees.len()).collect();
        let mut ready: Vec<_> = (0..waiting.len()).filter(|&f| waiting[f] == 0).collect();
        let mut depths = vec![1; waiting.len()];
        while let Some(f) = ready.pop() {
            let size = self.functions[f].size;
            self.functions[f].inline = size <= inline;
            for &caller in &callers[f] {
                self.functions[caller].size += if size <= inline { size } else { 0 };
                depths[caller] = depths[caller].max(depths[f] + 1);
                waiting[caller] -= 1;
                ready.extend((waiting[caller] == 0).then_some(caller));
            }
        }
        self.shallow = waiting.iter().all(|&count| count == 0)
            && depths.iter().all(|&depth| depth <= MAX_CALL_DEPTH);
    }

    pub fn is_assigned(&self, id: VarId) -> bool {
        self.notes.assigned[id.index()]
    }

    pub fn should_inline(&self, f: FunId) -> bool {
        self.functions[f.index()].inline
    }

    pub fn writes_shared(&self, f: FunId) -> bool {
        let effects = self.functions[f.index()].effects;
        effects.writes_global || effects.writes_field || effects.adds != 0
    }

    pub fn turns(&self, program: &Program, ty: TypeId) -> Independence {
        self.functions[program[ty].iterate.index()].effects.independence()
    }

    pub fn constructions(
        &mut self,
        program: &Program,
        layout: &Layout,
        create: &Create,
    ) -> Independence {
        let arguments = self.effects_of(program, layout, create.arguments.iter());
        arguments.and(self.constructions[create.ty.index()]).independence()
    }

    /// By bit.
    pub fn sums(&self) -> &[VarId] {
        &self.notes.sums
    }

    pub fn adds_to_a_sum(&self, e: &Expr) -> bool {
        self.notes.additions.contains(&e.span)
    }

    /// Whether evaluating these may change a global or a field. To stay linear, it gives up on a
    /// large expression and says that it may.
    pub fn may_write_shared<'e>(&self, expressions: impl IntoIterator<Item = &'e Expr>) -> bool {
        let mut open: Vec<_> = expressions.into_iter().take(self.lookahead + 1).collect();
        for _ in 0..self.lookahead {
            let Some(e) = open.pop() else { return false };
            if matches!(&*e.kind, ExprKind::Call(call) if self.writes_shared(call.id)) {
                return true;
            }
            e.each_operand(|operand| open.push(operand));
        }
        true
    }
}

struct Survey<'a> {
    facts: Facts,
    notes: &'a mut Notes,
    program: &'a Program,
    layout: &'a Layout,
}

impl Survey<'_> {
    fn of(
        program: &Program,
        layout: &Layout,
        notes: &mut Notes,
        visit: impl FnOnce(&mut Survey),
    ) -> Facts {
        let mut survey = Survey { facts: Facts::default(), notes, program, layout };
        visit(&mut survey);
        survey.facts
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
                    self.notes.additions.insert(sum.span);
                    self.facts.size += 2;
                    self.expression(addend);
                }
            }
            StmtKind::Increment(var) | StmtKind::Decrement(var) => _ = self.assign(var.id, true),
            StmtKind::If(e, body) | StmtKind::While(e, body) => {
                self.expression(e);
                self.statement(body);
            }
            StmtKind::IfElse(e, s1, s2) => {
                self.expression(e);
                self.statement(s1);
                self.statement(s2);
            }
            StmtKind::Block(body) => body.iter().for_each(|s| self.statement(s)),
            StmtKind::Variable(definition) => {
                definition.initialiser.iter().for_each(|e| self.expression(e))
            }
            StmtKind::Call(call) => {
                self.facts.callees.push(call.id);
                call.arguments.iter().for_each(|e| self.expression(e));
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
        with_stack(|| e.each_operand(|operand| self.expression(operand)));
    }

    fn bit(&self, id: VarId) -> Sums {
        self.notes.sums.iter().position(|sum| *sum == id).map_or(0, |at| 1 << at)
    }

    /// Tells whether it adds to a sum.
    fn assign(&mut self, id: VarId, adds: bool) -> bool {
        self.notes.assigned[id.index()] = true;
        let Some(slot) = self.layout.slot(id) else { return false };
        let adds = adds && slot.global && self.program[id].ty == Type::Int;
        if adds && self.bit(id) == 0 && self.notes.sums.len() < self.notes.most_sums {
            self.notes.sums.push(id);
        }
        let bit = if adds { self.bit(id) } else { 0 };
        let own = Effects {
            writes_field: !slot.global,
            writes_global: slot.global && bit == 0,
            adds: bit,
            reads: 0,
        };
        self.facts.effects = self.facts.effects.and(own);
        bit != 0
    }
}

/// Each addition or subtraction with its other operand, if `e` is as `v + a - b`, or `a + v`.
fn additions(mut e: &Expr, v: VarId) -> Option<Vec<(&Expr, &Expr)>> {
    let (is_v, mut found) =
        (|e: &Expr| matches!(*e.kind, ExprKind::Var(var) if var.id == v), Vec::new());
    while !is_v(e) {
        let (rest, addend) = match &*e.kind {
            ExprKind::Paren(inner) => (inner, None),
            ExprKind::Binary(BinaryOp::Plus, addend, rest) if is_v(rest) => (rest, Some(addend)),
            ExprKind::Binary(BinaryOp::Plus | BinaryOp::Minus, rest, addend) => {
                (rest, Some(addend))
            }
            _ => return None,
        };
        found.extend(addend.map(|addend| (e, addend)));
        e = rest;
    }
    Some(found)
}
