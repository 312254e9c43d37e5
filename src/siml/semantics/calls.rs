//! The rules for function calls, as expressions and as statements.

use std::mem::{replace, take};

use smallvec::SmallVec;

use super::hooks::Hooks;
use super::{Chance, Derived, Evaluator, Observer, impossible, located, stuck};
use crate::siml::check::{Call, Expr, FunId, Val};
use crate::siml::run::{Culprit, Halt, MAX_CALL_DEPTH, Rule, StuckKind};
use crate::source::{Name, Span};

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    pub(super) fn fcall_r(&mut self, call: &'p Call) -> Derived<Val> {
        self.call(Rule::FcallR, call)?;
        self.e.retval.ok_or_else(|| impossible("a void function was called for its value"))
    }

    pub(super) fn fstat_r(&mut self, call: &'p Call) -> Derived {
        self.call(Rule::FstatR, call)
    }

    pub(super) fn fstat_no_r(&mut self, call: &'p Call) -> Derived {
        self.call(Rule::FstatNoR, call)
    }

    /// The premises that the three rules share: the arguments, and then the body.
    #[inline(always)]
    fn call(&mut self, rule: Rule, call: &'p Call) -> Derived {
        self.by(rule);
        let values = self.arguments(&call.arguments)?;
        self.apply(rule, call.name, &values, call.span)
    }

    /// ⟨E₁, e₁⟩ → ⟨v₁, e₂⟩ … ⟨Eₙ, eₙ⟩ → ⟨vₙ, eₙ₊₁⟩
    #[inline(always)]
    pub(super) fn arguments(&mut self, arguments: &'p [Expr]) -> Derived<SmallVec<[Val; 4]>> {
        let mut values = SmallVec::new();
        for e in arguments {
            values.push(self.expression(e)?);
        }
        Ok(values)
    }

    /// ⟨S, e′ₙ₊₁⟩ → e_f: runs the body of the function `f` on `values`, in the environments of its
    /// definition. `from` is the place of the call.
    pub(super) fn apply(&mut self, rule: Rule, f: Name, values: &[Val], from: Span) -> Derived {
        let c = self.e.l_f(f).ok_or_else(|| impossible("a function is not defined"))?;
        let id = c.function;
        let function = &self.program[id];
        let fails = |kind, span| located(span, stuck(kind, rule, Culprit::Function(id)));
        self.burn_fuel(rule, from)?;
        if self.e.depth == MAX_CALL_DEPTH {
            return Err(fails(StuckKind::CallDepth, from));
        }

        // The body sees the closure's environments, the function itself, and the parameters.
        let first_local = self.e.sto.next();
        let caller_e_v = replace(&mut self.e.e_v, c.e_v.clone());
        let caller_e_f = replace(&mut self.e.e_f, c.e_f.clone());
        self.e.e_f.insert(f, c);
        for (parameter, v) in function.parameters.iter().zip(values) {
            self.define(*parameter, Some(*v));
        }
        self.e.depth += 1;

        self.statement(&function.body).map_err(|halt| within_call(id, from, halt))?;

        // The body must end R-tagged exactly if the function has a result. The call removes the tag.
        let has_returned = take(&mut self.e.r_tag);
        if has_returned != function.result.is_some() {
            let halt = fails(StuckKind::MissingReturn, function.closing_brace());
            return Err(within_call(id, from, halt));
        }

        self.e.depth -= 1;
        self.e.e_f = caller_e_f;
        self.e.e_v = caller_e_v;
        self.e.sto.free_from(first_local);
        Ok(())
    }
}

/// Adds a call to the backtrace of a run that is stuck within it.
#[cold]
fn within_call(function: FunId, from: Span, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.calls.push((function, from));
    }
    halt
}
