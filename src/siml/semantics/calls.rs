//! Function calls, as expressions and as statements.

use std::mem::{replace, take};

use smallvec::SmallVec;

use super::{Chance, Derived, Evaluator, Hooks, Observer, at, impossible, stuck};
use crate::siml::check::{Call, Expr, Val};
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

    /// ⟨S, e′ₙ₊₁⟩ → e_f: the body of F, in the environments of its definition.
    pub(super) fn apply(&mut self, rule: Rule, f: Name, values: &[Val], from: Span) -> Derived {
        let c = self.e.l_f(f).ok_or_else(|| impossible("a function is not defined"))?;
        let (id, function) = (c.function, &self.program[c.function]);
        let fails = |kind, span| at(span, stuck(kind, rule, Culprit::Function(id)));
        self.burn_fuel(rule, from)?;
        if self.e.depth == MAX_CALL_DEPTH {
            return Err(fails(StuckKind::CallDepth, from));
        }

        let first = self.e.sto.next();
        let e_v = replace(&mut self.e.e_v, c.e_v.clone());
        let e_f = replace(&mut self.e.e_f, c.e_f.clone());
        self.e.e_f.insert(f, c);
        for (parameter, v) in function.parameters.iter().zip(values) {
            self.define(*parameter, Some(*v));
        }
        self.e.depth += 1;
        let body = self.statement(&function.body).and_then(|()| {
            match take(&mut self.e.r_tag) == function.result.is_some() {
                true => Ok(()),
                false => Err(fails(StuckKind::MissingReturn, function.closing_brace())),
            }
        });
        body.map_err(|mut halt| {
            if let Halt::Stuck(stuck) = &mut *halt {
                stuck.calls.push((id, from));
            }
            halt
        })?;
        self.e.depth -= 1;
        (self.e.e_f, self.e.e_v) = (e_f, e_v);
        self.e.sto.free_from(first);
        Ok(())
    }
}
