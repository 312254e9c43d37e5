//! ⟨a, env, sto⟩ → ⟨v, sto′⟩

use super::{Denotation, Env, Evaluator, booleans, element, ill_typed};
use crate::course::front::Ident;
use crate::course::{Derived, Fault, Observer};
use crate::derivation::persistent::Loc;
use crate::kal::check::Program;
use crate::kal::rules::Rule;
use crate::kal::tree::Value::{self, Float, Int};
use crate::kal::tree::{E, Expression, FLOATS, Operator};

impl<'p, O: Observer<&'p Program>> Evaluator<'p, '_, O> {
    pub(super) fn expression(&mut self, e: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        let span = e.span;
        match &**e {
            E::Literal(n @ (Int(_) | Float(_))) => {
                self.derive(Rule::Numeral, span, env, |_| Self::numeral(*n))
            }
            E::Literal(k) => self.derive(Rule::Literal, span, env, |_| Self::literal(*k)),
            E::Name(x) => match env.get(x.name) {
                Some(&Denotation::Variable(l)) => {
                    self.derive(Rule::Variable, span, env, |m| m.variable(*x, l))
                }
                Some(&Denotation::Constant(l)) => {
                    self.derive(Rule::Constant, span, env, |m| m.constant(*x, l))
                }
                _ => ill_typed(),
            },
            E::Element(r, a) => self.derive(Rule::Array, span, env, |m| m.array(*r, a, env)),
            E::Whole(_) => ill_typed(),
            E::Call(f, actuals) => self.call(*f, actuals, span, env)?.map_or_else(ill_typed, Ok),
            E::Parenthesis(inner) => {
                self.derive(Rule::Parenthesis, span, env, |m| m.parenthesis(inner, env))
            }
            E::Negate(a) => self.derive(Rule::Negate, span, env, |m| m.negate(a, env)),
            E::Not(b) => self.derive(Rule::NotTrue, span, env, |m| {
                m.expression(b, env).and_then(|v| m.decide(booleans::NOT, v, v))
            }),
            E::Binary(op, e1, e2) => self.derive(Rule::of(*op), span, env, |m| {
                let (v1, v2) = (m.expression(e1, env)?, m.expression(e2, env)?);
                match op {
                    Operator::Add => m.add(v1, v2),
                    Operator::Subtract => m.subtract(v1, v2),
                    Operator::Multiply => m.multiply(v1, v2),
                    Operator::Divide => m.divide(v1, v2),
                    Operator::Modulo => m.modulo(v1, v2),
                    _ => m.decide(booleans::rules(*op), v1, v2),
                }
            }),
        }
    }

    /// Applies the one of two rules whose side condition holds.
    fn decide(&mut self, rules: booleans::Pair, v1: Value, v2: Value) -> Derived<Value> {
        let Some((rule, v)) =
            rules.into_iter().find_map(|(rule, apply)| Some((rule, apply(v1, v2)?)))
        else {
            return ill_typed();
        };
        self.by(rule);
        Ok(Value::Bool(v))
    }

    /// An operation on two ints or two floats, whose result must fit.
    fn arithmetic(
        &mut self,
        (v1, symbol, v2): (Value, char, Value),
        ints: fn(i64, i64) -> Option<i64>,
        floats: fn(f64, f64) -> f64,
    ) -> Derived<Value> {
        let phrase = || format!("{v1} {symbol} {v2}");
        match (v1, v2) {
            (_, Int(0) | Float(0.0)) if "/%".contains(symbol) => {
                Err(Fault::DivisionByZero(phrase()).into())
            }
            (Int(n1), Int(n2)) => self.fitting(ints(n1, n2), phrase).map(Int),
            (Float(x1), Float(x2)) if floats(x1, x2).is_finite() => Ok(Float(floats(x1, x2))),
            _ => Err(Fault::Overflow(phrase(), FLOATS).into()),
        }
    }

    fn add(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic((v1, '+', v2), i64::checked_add, |x1, x2| x1 + x2)
    }

    fn subtract(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic((v1, '-', v2), i64::checked_sub, |x1, x2| x1 - x2)
    }

    fn multiply(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic((v1, '*', v2), i64::checked_mul, |x1, x2| x1 * x2)
    }

    fn divide(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic((v1, '/', v2), i64::checked_div, |x1, x2| x1 / x2)
    }

    fn modulo(&mut self, v1: Value, v2: Value) -> Derived<Value> {
        self.arithmetic((v1, '%', v2), |n1, n2| Some(n1.wrapping_rem(n2)), |x1, x2| x1 % x2)
    }

    fn negate(&mut self, a: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        match self.expression(a, env)? {
            Int(n) => self.fitting(n.checked_neg(), || format!("-({n})")).map(Int),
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

    fn variable(&mut self, x: Ident, l: Loc) -> Derived<Value> {
        self.located(x, l);
        self.fetch(l).copied()
    }

    fn constant(&mut self, c: Ident, l: Loc) -> Derived<Value> {
        self.variable(c, l)
    }

    fn array(&mut self, r: Ident, a: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        let l = element(r, self.expression(a, env)?, env)?;
        self.note(|_| format!("the element is at {l}"));
        self.fetch(l).copied()
    }
}
