//! Finds the fields that a type's turns only add to. Nothing that an object does depends on such a
//! running total, so its mean can be found without telling its values apart.

use super::effects::Vars;
use crate::siml::check::{BinaryOp, Expr, ExprKind, FunId, Program, Stmt, StmtKind, TypeId, VarId};
use crate::source::with_stack;

/// The fields of a type that its turns add to, and neither read nor write in any other way.
pub fn running_totals(program: &Program, ty: TypeId) -> Vars {
    let mut scan = TotalsScan::default();
    scan.call(program[ty].iterate);
    while let Some(function) = scan.pending.pop() {
        scan.statement(&program[function].body);
    }
    let fields = program[ty].fields.iter().map(|var| var.id);
    fields.filter(|id| scan.added_to.contains(id) && !scan.otherwise_used.contains(id)).collect()
}

/// A walk over all the functions that a turn can call.
#[derive(Default)]
struct TotalsScan {
    added_to: Vars,
    otherwise_used: Vars,
    reached: std::collections::HashSet<FunId>,
    pending: Vec<FunId>,
}

/// Whether the value of `e` is that of the variable plus something, on every path.
fn adds_to(e: &Expr, id: VarId) -> bool {
    with_stack(|| match &*e.kind {
        ExprKind::Var(var) => var.id == id,
        ExprKind::Paren(inner) | ExprKind::Binary(BinaryOp::Minus, inner, _) => adds_to(inner, id),
        ExprKind::Binary(BinaryOp::Plus, left, right) => adds_to(right, id) || adds_to(left, id),
        ExprKind::Choice(pairs) => pairs.iter().all(|(_, value)| adds_to(value, id)),
        _ => false,
    })
}

impl TotalsScan {
    fn call(&mut self, function: FunId) {
        if self.reached.insert(function) {
            self.pending.push(function);
        }
    }

    fn expression(&mut self, e: &Expr) {
        match &*e.kind {
            ExprKind::Var(var) => _ = self.otherwise_used.insert(var.id),
            ExprKind::Call(call) => self.call(call.id),
            _ => {}
        }
        with_stack(|| e.for_each_operand(|operand| self.expression(operand)));
    }

    /// Visits all of an expression that [`adds_to`] a variable, except the mention that is added to.
    fn addends(&mut self, e: &Expr, id: VarId) {
        with_stack(|| match &*e.kind {
            ExprKind::Paren(inner) => self.addends(inner, id),
            ExprKind::Binary(operator, left, right) => {
                let is_on_right = *operator == BinaryOp::Plus && adds_to(right, id);
                let (total, addend) = if is_on_right { (right, left) } else { (left, right) };
                self.addends(total, id);
                self.expression(addend);
            }
            ExprKind::Choice(pairs) => {
                for (weight, value) in pairs {
                    self.expression(weight);
                    self.addends(value, id);
                }
            }
            _ => {}
        });
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) if adds_to(e, var.id) => {
                self.added_to.insert(var.id);
                self.addends(e, var.id);
            }
            StmtKind::Assign(var, e) => {
                self.otherwise_used.insert(var.id);
                self.expression(e);
            }
            StmtKind::Increment(var) | StmtKind::Decrement(var) => _ = self.added_to.insert(var.id),
            StmtKind::Call(call) => {
                self.call(call.id);
                s.for_each_expression(|e| self.expression(e));
            }
            _ => {
                s.for_each_expression(|e| self.expression(e));
                s.for_each_substatement(|inner| self.statement(inner));
            }
        });
    }
}
