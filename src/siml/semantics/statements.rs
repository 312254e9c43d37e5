//! The rules for statements: ⟨S, e⟩ → e′.

use super::expressions::integer;
use super::hooks::Hooks;
use super::{
    Chance, Derived, Effect, Evaluator, Loc, Observer, Phrase, impossible, stuck, stuck_on,
};
use crate::siml::check::{Expr, Stmt, StmtKind, Val, Var, VariableDefinition};
use crate::siml::run::{Culprit, Halt, Rule, StuckKind};
use crate::source::Span;

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    /// Derives ⟨S, e⟩ → e′ by the rule for S's form, or skips S if e is R-tagged.
    pub fn statement(&mut self, s: &'p Stmt) -> Derived {
        self.check_stack()?;
        self.derive(Phrase::Statement(s), |m| match &*s.kind {
            _ if m.e.r_tag => m.r_statement(),
            StmtKind::Assign(var, e) => m.assign(*var, e),
            StmtKind::Increment(var) => m.increment(*var, s.span),
            StmtKind::Decrement(var) => m.decrement(*var, s.span),
            StmtKind::If(e, s) if m.bool(e)? => m.if_true(s),
            StmtKind::If(..) => m.if_false(),
            StmtKind::IfElse(e, s1, _) if m.bool(e)? => m.if_else_true(s1),
            StmtKind::IfElse(_, _, s2) => m.if_else_false(s2),
            StmtKind::While(e, s) => m.r#while(e, s),
            StmtKind::Block(body) => m.block(body),
            StmtKind::Variable(VariableDefinition { var, initialiser: None }) => m.var_stat(*var),
            StmtKind::Variable(VariableDefinition { var, initialiser: Some(e) }) => {
                m.var_stat_e(*var, e)
            }
            StmtKind::Call(call) if m.program[call.id].result.is_some() => m.fstat_r(call),
            StmtKind::Call(call) => m.fstat_no_r(call),
            // A call of a built-in function is an expression, whose value is discarded.
            StmtKind::BuiltIn(e) => {
                m.by(Rule::FstatR);
                m.expression(e)?;
                Ok(())
            }
            StmtKind::Return(e) => m.r#return(e),
        })
    }

    // Variable modification

    fn assign(&mut self, var: Var, e: &'p Expr) -> Derived {
        self.by(Rule::Assign);
        let v = self.expression(e)?;
        self.write(Rule::Assign, var, v)
    }

    fn increment(&mut self, var: Var, span: Span) -> Derived {
        self.add_to(Rule::Increment, var, 1, span)
    }

    fn decrement(&mut self, var: Var, span: Span) -> Derived {
        self.add_to(Rule::Decrement, var, -1, span)
    }

    // Conditionals. The value of E has already chosen the rule.

    fn if_true(&mut self, s: &'p Stmt) -> Derived {
        self.by(Rule::IfTrue);
        self.statement(s)
    }

    fn if_false(&mut self) -> Derived {
        self.by(Rule::IfFalse);
        Ok(())
    }

    fn if_else_true(&mut self, s1: &'p Stmt) -> Derived {
        self.by(Rule::IfElseTrue);
        self.statement(s1)
    }

    fn if_else_false(&mut self, s2: &'p Stmt) -> Derived {
        self.by(Rule::IfElseFalse);
        self.statement(s2)
    }

    // Looping

    /// The last premise of \[while-true\] is the loop again. Going round, and not recursing,
    /// derives it in constant space.
    fn r#while(&mut self, e: &'p Expr, s: &'p Stmt) -> Derived {
        if let Some(result) = C::hook_loop(self, e, s) {
            return result;
        }
        while self.lap(e, s)? {}
        Ok(())
    }

    /// Derives one lap of `while (e) s`. It gives `true` if the loop is to be derived again, as the
    /// last premise of \[while-true\].
    #[inline(always)]
    pub fn lap(&mut self, e: &'p Expr, s: &'p Stmt) -> Derived<bool> {
        if !self.bool(e)? {
            self.while_false()?;
            return Ok(false);
        }
        self.while_true(e, s)?;
        self.observer.lap(&self.e);
        if self.observer.has_seen_enough() {
            return Err(Box::new(Halt::Stopped));
        }
        if self.e.r_tag {
            // The body has returned, so the loop is skipped like any other statement.
            self.r_statement()?;
            return Ok(false);
        }
        Ok(true)
    }

    fn while_true(&mut self, e: &'p Expr, s: &'p Stmt) -> Derived {
        self.by(Rule::WhileTrue);
        self.burn_fuel(Rule::WhileTrue, e.span)?;
        self.statement(s)
    }

    fn while_false(&mut self) -> Derived {
        self.by(Rule::WhileFalse);
        Ok(())
    }

    // Blocks and variable definitions

    fn block(&mut self, body: &'p [Stmt]) -> Derived {
        self.by(Rule::Block);
        let outer_e_v = self.e.e_v.clone();
        let first_local = self.e.sto.next();
        self.sequence(body)?;
        self.e.e_v = outer_e_v;
        self.e.sto.free_from(first_local);
        Ok(())
    }

    /// ⟨S₁, e₁⟩ → e₂ … ⟨Sₙ, eₙ⟩ → eₙ₊₁
    #[inline(always)]
    fn sequence(&mut self, body: &'p [Stmt]) -> Derived {
        if let Some(result) = C::hook_sequence(self, body) {
            return result;
        }
        for s in body {
            self.statement(s)?;
        }
        Ok(())
    }

    fn var_stat(&mut self, var: Var) -> Derived {
        self.by(Rule::VarStat);
        self.define(var, None);
        Ok(())
    }

    fn var_stat_e(&mut self, var: Var, e: &'p Expr) -> Derived {
        self.by(Rule::VarStatE);
        let v = self.expression(e)?;
        self.define(var, Some(v));
        Ok(())
    }

    // Return statements and R-transitions

    fn r#return(&mut self, e: &'p Expr) -> Derived {
        self.by(Rule::Return);
        self.e.retval = Some(self.expression(e)?);
        self.e.r_tag = true;
        Ok(())
    }

    fn r_statement(&mut self) -> Derived {
        self.by(Rule::RStatement);
        Ok(())
    }

    // What the rules above have in common

    /// e_V[V ↦ l] and sto[l ↦ v], where l = next
    pub(super) fn define(&mut self, var: Var, v: Option<Val>) {
        let l = self.allocate(v);
        self.e.e_v.insert(var.name, l);
    }

    /// sto[l ↦ v], where l = next. It gives l.
    pub(super) fn allocate(&mut self, v: Option<Val>) -> Loc {
        let l = self.e.sto.allocate(v);
        self.note(Effect::Wrote(l));
        l
    }

    /// sto[l ↦ v], where l = L_V(V, e_V, e_VG). A global has no l until its definition has run.
    fn write(&mut self, rule: Rule, var: Var, v: Val) -> Derived {
        let unset = || stuck(StuckKind::UnsetVariable, rule, Culprit::Variable(var));
        let l = self.e.l_v(var.name).ok_or_else(unset)?;
        self.e.sto.set(l, Some(v));
        self.note(Effect::Wrote(l));
        Ok(())
    }

    /// Adds `step`, which is 1 or −1, to a variable.
    fn add_to(&mut self, rule: Rule, var: Var, step: i8, span: Span) -> Derived {
        self.by(rule);
        let old = self.read(rule, var)?;
        let v = match old {
            Val::Int(v) => {
                integer(v.checked_add(step.into())).map_err(|kind| stuck_on(kind, rule, &[old]))?
            }
            Val::Float(v) => {
                C::hook_exact_float(self, v, span)?;
                Val::Float(v + f64::from(step))
            }
            _ => return Err(impossible("the operand of `++` or `--` is not a number")),
        };
        self.write(rule, var, v)
    }
}
