//! The rules for arithmetic expressions, ⟨A, e, sto⟩ → z, and Boolean expressions, ⟨B, e, sto⟩ → t.

use super::{Denotation, Env, Evaluator, misused};
use crate::courses::epl::rules::Rule;
use crate::courses::epl::tree::{AExp, Arithmetic, BExp, Boolean, Number, Relation};
use crate::courses::kit::{Derived, Fault};
use crate::derivation::EventSink;
use crate::derivation::persistent::Loc;

type Operands<'p> = [&'p Number; 2];

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    pub(super) fn number(&mut self, a: &'p Number, e: &Env<'p>) -> Derived<i64> {
        let span = a.span;
        match &**a {
            AExp::Lit(z) => self.derive(Rule::Lit, span, e, |_| Self::lit(*z)),
            AExp::Name(x) => match e.get(x.name) {
                Some(Denotation::Constant(z)) => {
                    self.derive(Rule::Const, span, e, |_| Self::r#const(*z))
                }
                Some(Denotation::Variable(l)) => self.derive(Rule::Var, span, e, |m| m.var(*l)),
                _ => misused(),
            },
            AExp::Binary(op, a1, a2) => match op {
                Arithmetic::Plus => self.derive(Rule::Plus, span, e, |m| m.plus([a1, a2], e)),
                Arithmetic::Minus => self.derive(Rule::Minus, span, e, |m| m.minus([a1, a2], e)),
                Arithmetic::Times => self.derive(Rule::Times, span, e, |m| m.times([a1, a2], e)),
                Arithmetic::Divide => self.derive(Rule::Divide, span, e, |m| m.divide([a1, a2], e)),
            },
        }
    }

    fn operands(&mut self, [a1, a2]: Operands<'p>, e: &Env<'p>) -> Derived<(i64, i64)> {
        Ok((self.number(a1, e)?, self.number(a2, e)?))
    }

    fn lit(z: i64) -> Derived<i64> {
        Ok(z)
    }

    fn r#const(z: i64) -> Derived<i64> {
        Ok(z)
    }

    fn var(&mut self, l: Loc) -> Derived<i64> {
        self.fetch(l).copied()
    }

    fn plus(&mut self, operands: Operands<'p>, e: &Env<'p>) -> Derived<i64> {
        let (z1, z2) = self.operands(operands, e)?;
        self.check_overflow(z1.checked_add(z2), || format!("{z1} + {z2}"))
    }

    fn minus(&mut self, operands: Operands<'p>, e: &Env<'p>) -> Derived<i64> {
        let (z1, z2) = self.operands(operands, e)?;
        self.check_overflow(z1.checked_sub(z2), || format!("{z1} - {z2}"))
    }

    fn times(&mut self, operands: Operands<'p>, e: &Env<'p>) -> Derived<i64> {
        let (z1, z2) = self.operands(operands, e)?;
        self.check_overflow(z1.checked_mul(z2), || format!("{z1} * {z2}"))
    }

    fn divide(&mut self, operands: Operands<'p>, e: &Env<'p>) -> Derived<i64> {
        match self.operands(operands, e)? {
            (z1, 0) => Err(Fault::DivisionByZero(format!("{z1} / 0")).into()),
            (z1, z2) => self.check_overflow(z1.checked_div(z2), || format!("{z1} / {z2}")),
        }
    }

    pub(super) fn boolean(&mut self, b: &'p Boolean, e: &Env<'p>) -> Derived<bool> {
        match &**b {
            BExp::Compare(r, a1, a2) => {
                self.derive(Rule::Compare, b.span, e, |m| m.compare(*r, [a1, a2], e))
            }
            BExp::Not(b1) => self.derive(Rule::Not, b.span, e, |m| m.not(b1, e)),
            BExp::And(b1, b2) => self.derive(Rule::And, b.span, e, |m| m.and(b1, b2, e)),
            BExp::Or(b1, b2) => self.derive(Rule::Or, b.span, e, |m| m.or(b1, b2, e)),
        }
    }

    fn compare(&mut self, r: Relation, operands: Operands<'p>, e: &Env<'p>) -> Derived<bool> {
        let (z1, z2) = self.operands(operands, e)?;
        Ok(match r {
            Relation::Less => z1 < z2,
            Relation::AtMost => z1 <= z2,
            Relation::Greater => z1 > z2,
            Relation::AtLeast => z1 >= z2,
            Relation::Equal => z1 == z2,
            Relation::Unequal => z1 != z2,
        })
    }

    fn not(&mut self, b: &'p Boolean, e: &Env<'p>) -> Derived<bool> {
        Ok(!self.boolean(b, e)?)
    }

    /// Both operands are always evaluated, here and in `or`.
    fn and(&mut self, b1: &'p Boolean, b2: &'p Boolean, e: &Env<'p>) -> Derived<bool> {
        let (t1, t2) = (self.boolean(b1, e)?, self.boolean(b2, e)?);
        Ok(t1 && t2)
    }

    fn or(&mut self, b1: &'p Boolean, b2: &'p Boolean, e: &Env<'p>) -> Derived<bool> {
        let (t1, t2) = (self.boolean(b1, e)?, self.boolean(b2, e)?);
        Ok(t1 || t2)
    }
}
