//! The valuation functions for arithmetic expressions (E) and Boolean expressions (B).

use super::{BooleanExprValue, DenotableValue, Environment, Evaluator, ExpressibleValue};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{Derived, Fault, ToRuleValue};
use crate::courses::simple::check::Use;
use crate::courses::simple::rules::Rule;
use crate::courses::simple::tree::{B, Boolean, E, Expression};
use crate::derivation::EventSink;
use crate::source::Span;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// The valuation function E, for arithmetic expressions.
    pub(super) fn e(&mut self, phrase: &Expression, e: &Environment) -> ExpressibleValue {
        let span = phrase.span;
        match &**phrase {
            E::Plus(e1, e2) => self.binary(Rule::Plus, span, [e1, e2], e, Self::plus),
            E::Minus(e1, e2) => self.binary(Rule::Minus, span, [e1, e2], e, Self::minus),
            E::Times(e1, e2) => self.binary(Rule::Times, span, [e1, e2], e, Self::times),
            E::Divide(e1, e2) => self.binary(Rule::Divide, span, [e1, e2], e, Self::divide),
            E::Modulo(e1, e2) => self.binary(Rule::Modulo, span, [e1, e2], e, Self::modulo),
            E::Negate(e1) => self.derive(Rule::Negate, span, e, |m| m.negate(e1, e)),
            E::Name(x) => self.derive(Rule::Name, span, e, |m| m.name(*x, e)),
            E::Element(x, e1) => self.derive(Rule::Element, span, e, |m| m.element(*x, e1, e)),
            E::Numeral(n) => self.derive(Rule::Numeral, span, e, |_| Self::numeral(*n)),
            E::Length(x) => self.derive(Rule::Length, span, e, |m| m.length(*x, e)),
        }
    }

    /// Evaluates two operands from left to right and applies `clause` to them. Every clause with
    /// two numeric operands starts in this way.
    fn binary<T: ToRuleValue>(
        &mut self,
        rule: Rule,
        span: Span,
        [e1, e2]: [&Expression; 2],
        e: &Environment,
        clause: fn(&mut Self, i64, i64) -> Derived<T>,
    ) -> Derived<T> {
        self.derive(rule, span, e, |m| {
            let (n1, n2) = (m.e(e1, e)?, m.e(e2, e)?);
            clause(m, n1, n2)
        })
    }

    fn plus(&mut self, n1: i64, n2: i64) -> ExpressibleValue {
        self.check_overflow(n1.checked_add(n2), || format!("{n1} + {n2}"))
    }

    fn minus(&mut self, n1: i64, n2: i64) -> ExpressibleValue {
        self.check_overflow(n1.checked_sub(n2), || format!("{n1} - {n2}"))
    }

    fn times(&mut self, n1: i64, n2: i64) -> ExpressibleValue {
        self.check_overflow(n1.checked_mul(n2), || format!("{n1} * {n2}"))
    }

    fn divide(&mut self, n1: i64, n2: i64) -> ExpressibleValue {
        match n2 {
            0 => Err(Fault::DivisionByZero(format!("{n1} / 0")).into()),
            _ => self.check_overflow(n1.checked_div(n2), || format!("{n1} / {n2}")),
        }
    }

    fn modulo(&mut self, n1: i64, n2: i64) -> ExpressibleValue {
        if n2 == 0 {
            Err(Fault::DivisionByZero(format!("{n1} % 0")).into())
        } else {
            Ok(n1.wrapping_rem(n2))
        }
    }

    fn negate(&mut self, e1: &Expression, e: &Environment) -> ExpressibleValue {
        let n = self.e(e1, e)?;
        self.check_overflow(n.checked_neg(), || format!("-({n})"))
    }

    fn name(&mut self, x: Ident, e: &Environment) -> ExpressibleValue {
        match e.get(x.name) {
            Some(&DenotableValue::Location(l)) => {
                self.access(l, || self.names()[x.name].to_owned())
            }
            Some(&DenotableValue::Constant(n)) => Ok(n),
            other => Err(self.misuse(x, other, Use::Number)),
        }
    }

    fn element(&mut self, x: Ident, e1: &Expression, e: &Environment) -> ExpressibleValue {
        let a = self.array(x, e)?;
        let n = self.e(e1, e)?;
        let l = a.access(n)?;
        self.access(l, || format!("{}[{n}]", &self.names()[x.name]))
    }

    fn numeral(n: i64) -> ExpressibleValue {
        Ok(n)
    }

    fn length(&mut self, x: Ident, e: &Environment) -> ExpressibleValue {
        Ok(self.array(x, e)?.upper)
    }

    /// The valuation function B, for Boolean expressions.
    pub(super) fn b(&mut self, phrase: &Boolean, e: &Environment) -> BooleanExprValue {
        let span = phrase.span;
        match &**phrase {
            B::Equal(e1, e2) => self.binary(Rule::Equal, span, [e1, e2], e, Self::equal),
            B::Unequal(e1, e2) => self.binary(Rule::Unequal, span, [e1, e2], e, Self::unequal),
            B::Less(e1, e2) => self.binary(Rule::Less, span, [e1, e2], e, Self::less),
            B::LessEqual(e1, e2) => {
                self.binary(Rule::LessEqual, span, [e1, e2], e, Self::less_equal)
            }
            B::Greater(e1, e2) => self.binary(Rule::Greater, span, [e1, e2], e, Self::greater),
            B::GreaterEqual(e1, e2) => {
                self.binary(Rule::GreaterEqual, span, [e1, e2], e, Self::greater_equal)
            }
            B::Not(b) => self.derive(Rule::Not, span, e, |m| m.not(b, e)),
            B::And(b1, b2) => self.derive(Rule::And, span, e, |m| m.and(b1, b2, e)),
            B::Or(b1, b2) => self.derive(Rule::Or, span, e, |m| m.or(b1, b2, e)),
            B::True => self.derive(Rule::True, span, e, Self::r#true),
            B::False => self.derive(Rule::False, span, e, Self::r#false),
        }
    }

    fn equal(&mut self, n1: i64, n2: i64) -> BooleanExprValue {
        Ok(n1 == n2)
    }

    fn unequal(&mut self, n1: i64, n2: i64) -> BooleanExprValue {
        Ok(n1 != n2)
    }

    fn less(&mut self, n1: i64, n2: i64) -> BooleanExprValue {
        Ok(n1 < n2)
    }

    fn less_equal(&mut self, n1: i64, n2: i64) -> BooleanExprValue {
        Ok(n1 <= n2)
    }

    fn greater(&mut self, n1: i64, n2: i64) -> BooleanExprValue {
        Ok(n1 > n2)
    }

    fn greater_equal(&mut self, n1: i64, n2: i64) -> BooleanExprValue {
        Ok(n1 >= n2)
    }

    fn not(&mut self, b: &Boolean, e: &Environment) -> BooleanExprValue {
        self.b(b, e).map(|t| !t)
    }

    fn and(&mut self, b1: &Boolean, b2: &Boolean, e: &Environment) -> BooleanExprValue {
        if self.b(b1, e)? { self.b(b2, e) } else { Ok(false) }
    }

    /// Unlike `and`, this always evaluates both operands.
    fn or(&mut self, b1: &Boolean, b2: &Boolean, e: &Environment) -> BooleanExprValue {
        Ok(self.b(b1, e)? | self.b(b2, e)?)
    }

    fn r#true(&mut self) -> BooleanExprValue {
        Ok(true)
    }

    fn r#false(&mut self) -> BooleanExprValue {
        Ok(false)
    }
}
