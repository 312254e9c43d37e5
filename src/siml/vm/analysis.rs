//! What can be known of a program before it runs: what each function writes and calls.

use crate::siml::engine::MAX_CALL_DEPTH;
use crate::siml::program::{Expr, ExprKind, FunId, Program, Stmt, StmtKind, VarId};
use crate::siml::vm::layout::Layout;
use crate::source::with_stack;

/// The largest function that is inlined, in phrases, with its own calls inlined.
const INLINE_LIMIT: usize = 150;

#[derive(Clone, Default)]
struct Facts {
    size: usize,
    /// One for each call in the body.
    callees: Vec<FunId>,
    /// Directly or through any call.
    writes_global: bool,
    writes_field: bool,
    inline: bool,
}

pub struct Analysis {
    functions: Vec<Facts>,
    /// By `VarId`: whether any statement changes the variable.
    assigned: Vec<bool>,
    /// Whether no chain of calls can reach the limit on depth.
    pub shallow: bool,
}

impl Analysis {
    pub fn of(program: &Program, layout: &Layout) -> Self {
        let mut assigned = vec![false; program.variables.len()];
        let survey = |function: &crate::siml::program::Function| {
            let mut survey = Survey { facts: Facts::default(), assigned: &mut assigned, layout };
            survey.statement(&function.body);
            survey.facts
        };
        let functions = program.functions.iter().map(survey).collect();
        let mut analysis = Self { functions, assigned, shallow: false };
        let mut callers = vec![Vec::new(); program.functions.len()];
        for (caller, facts) in analysis.functions.iter().enumerate() {
            facts.callees.iter().for_each(|callee| callers[callee.index()].push(caller));
        }
        analysis.spread(&callers, |facts| &mut facts.writes_global);
        analysis.spread(&callers, |facts| &mut facts.writes_field);
        analysis.measure(&callers);
        analysis
    }

    /// What holds of a function holds of its callers.
    fn spread(&mut self, callers: &[Vec<usize>], fact: fn(&mut Facts) -> &mut bool) {
        let mut news: Vec<_> =
            (0..callers.len()).filter(|&f| *fact(&mut self.functions[f])).collect();
        while let Some(f) = news.pop() {
            let told =
                |caller: &usize| !std::mem::replace(fact(&mut self.functions[*caller]), true);
            news.extend(callers[f].iter().copied().filter(told));
        }
    }

    /// Visits each function after its callees. One that can reach a recursion is never visited.
    fn measure(&mut self, callers: &[Vec<usize>]) {
        let mut waiting: Vec<_> = self.functions.iter().map(|facts| facts.callees.len()).collect();
        let mut ready: Vec<_> = (0..waiting.len()).filter(|&f| waiting[f] == 0).collect();
        let mut depths = vec![1; waiting.len()];
        while let Some(f) = ready.pop() {
            let size = self.functions[f].size;
            self.functions[f].inline = size <= INLINE_LIMIT;
            for &caller in &callers[f] {
                self.functions[caller].size += if size <= INLINE_LIMIT { size } else { 0 };
                depths[caller] = depths[caller].max(depths[f] + 1);
                waiting[caller] -= 1;
                ready.extend((waiting[caller] == 0).then_some(caller));
            }
        }
        self.shallow = waiting.iter().all(|&count| count == 0)
            && depths.iter().all(|&depth| depth <= MAX_CALL_DEPTH);
    }

    pub fn is_assigned(&self, id: VarId) -> bool {
        self.assigned[id.index()]
    }

    pub fn should_inline(&self, f: FunId) -> bool {
        self.functions[f.index()].inline
    }

    pub fn writes_global(&self, f: FunId) -> bool {
        self.functions[f.index()].writes_global
    }

    pub fn writes_shared(&self, f: FunId) -> bool {
        self.functions[f.index()].writes_global || self.functions[f.index()].writes_field
    }

    /// Whether evaluating these may change a global or a field. To stay linear, it gives up on a
    /// large expression and says that it may.
    pub fn may_write_shared<'e>(&self, expressions: impl IntoIterator<Item = &'e Expr>) -> bool {
        const MOST: usize = 40;
        let mut open: Vec<_> = expressions.into_iter().take(MOST + 1).collect();
        for _ in 0..MOST {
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
    assigned: &'a mut [bool],
    layout: &'a Layout,
}

impl Survey<'_> {
    fn statement(&mut self, s: &Stmt) {
        self.facts.size += 1;
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                self.assign(var.id);
                self.expression(e);
            }
            StmtKind::Increment(var) | StmtKind::Decrement(var) => self.assign(var.id),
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
        if let ExprKind::Call(call) = &*e.kind {
            self.facts.callees.push(call.id);
        }
        with_stack(|| e.each_operand(|operand| self.expression(operand)));
    }

    fn assign(&mut self, id: VarId) {
        self.assigned[id.index()] = true;
        if let Some(slot) = self.layout.slot(id) {
            self.facts.writes_global |= slot.global;
            self.facts.writes_field |= !slot.global;
        }
    }
}
