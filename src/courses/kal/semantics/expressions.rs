//! The rules for expressions, whose judgement is ⟨a, env, sto⟩ → ⟨v, sto′⟩.

use super::{Denotation, Env, Evaluator, booleans, element, ill_typed};
use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::Operator::{Add, Divide, Modulo, Multiply, Subtract};
use crate::courses::kal::tree::Value::{self, Float, Int};
use crate::courses::kal::tree::{E, Expression, FLOAT_RANGE, Operator};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{Derived, Fault};
use crate::derivation::EventSink;
use crate::derivation::persistent::Loc;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Evaluates an expression by the rule that applies to it.
    pub(super) fn expression(&mut self, e: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        let span = e.span;
        match &**e {
            E::Literal(n @ (Int(_) | Float(_))) => {
                self.derive(Rule::Numeral, span, env, |_| Self::numeral(*n))
            }
            E::Literal(k) => self.derive(Rule::Literal, span, env, |_| Self::literal(*k)),
            E::Name(x) => match env.get(x.name) {
                Some(&Denotation::Variable(l)) => {
                    self.derive(Rule::Variable, span, env, |m| m.variable(l))
                }
                Some(&Denotation::Constant(l)) => {
                    self.derive(Rule::Constant, span, env, |m| m.constant(l))
                }
                _ => ill_typed(),
            },
            E::Element(r, a) => self.derive(Rule::Array, span, env, |m| m.array(*r, a, env)),
            E::WholeArray(_) => ill_typed(),
            E::Call(f, actuals) => self.call(*f, actuals, span, env)?.map_or_else(ill_typed, Ok),
            E::Parenthesis(inner) => {
                self.derive(Rule::Parenthesis, span, env, |m| m.parenthesis(inner, env))
            }
            E::Negate(a) => self.derive(Rule::Negate, span, env, |m| m.negate(a, env)),
            E::Not(b) => self.derive_by_cases(Rule::NotTrue, span, env, |m| {
                m.expression(b, env).and_then(|v| m.decide(booleans::NOT, v, v))
            }),
            E::Binary(op, e1, e2) => self.derive_by_cases(Rule::of(*op), span, env, |m| {
                if matches!(op, Add | Subtract | Multiply | Divide | Modulo) {
                    m.apply_rule(Rule::of(*op));
                }
                let v1 = m.expression(e1, env)?;
                let v2 = m.expression(e2, env)?;
                match op {
                    Add => m.add(v1, v2),
                    Subtract => m.subtract(v1, v2),
                    Multiply => m.multiply(v1, v2),
                    Divide => m.divide(v1, v2),
                    Modulo => m.modulo(v1, v2),
                    _ => m.decide(booleans::rules(*op), v1, v2),
                }
            }),
        }
    }

    /// Applies whichever of two rules has its side condition hold.
    fn decide(&mut self, rules: booleans::RulePair, v1: Value, v2: Value) -> Derived<Value> {
        for (rule, apply) in rules {
            if let Some(truth) = apply(v1, v2) {
                self.apply_rule(rule);
                return Ok(Value::Bool(truth));
            }
        }
        ill_typed()
    }

    /// Applies `ints` to two ints, or `floats` to two floats. The result must be in range.
    fn arithmetic(
        &mut self,
        v1: Value,
        op: Operator,
        v2: Value,
        ints: fn(i64, i64) -> Option<i64>,
        floats: fn(f64, f64) -> f64,
    ) -> Derived<Value> {
        let phrase = || format!("{v1} {} {v2}", op.symbol());
        match (v1, v2) {
            (_, Int(0) | Float(0.0)) if matches!(op, Divide | Modulo) => {
                Err(Fault::DivisionByZero(phrase()).into())
            }
            (Int(n1), Int(n2)) => self.check_overflow(ints(n1, n2), phrase).map(Int),
            (Float(x1), Float(x2)) if floats(x1, x2).is_finite() => Ok(Float(floats(x1, x2))),
            _ => Err(Fault::Overflow(phrase(), FLOAT_RANGE).into()),
        }
    }

    fn add(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic(v1, Add, v2, i64::checked_add, |x1, x2| x1 + x2)
    }

    fn subtract(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic(v1, Subtract, v2, i64::checked_sub, |x1, x2| x1 - x2)
    }

    fn multiply(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic(v1, Multiply, v2, i64::checked_mul, |x1, x2| x1 * x2)
    }

    fn divide(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic(v1, Divide, v2, i64::checked_div, |x1, x2| x1 / x2)
    }

    fn modulo(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic(v1, Modulo, v2, |n1, n2| Some(n1.wrapping_rem(n2)), |x1, x2| x1 % x2)
    }

    fn negate(&mut self, a: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        match self.expression(a, env)? {
            Int(n) => self.check_overflow(n.checked_neg(), || format!("-({n})")).map(Int),
            Float(x) => Ok(Float(-x)),
            _ => ill_typed(),
        }
    }

    fn parenthesis(&mut self, e: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        self.expression(e, env)
    }

    fn numeral(n: Value) -> Derived<Value> {
        Ok(n)
    }

    fn literal(k: Value) -> Derived<Value> {
        Ok(k)
    }

    fn variable(&mut self, l: Loc) -> Derived<Value> {
        self.fetch(l).copied()
    }

    fn constant(&mut self, l: Loc) -> Derived<Value> {
        self.variable(l)
    }

    fn array(&mut self, r: Ident, a: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        let l = element(r, self.expression(a, env)?, env)?;
        self.fetch(l).copied()
    }
}
