//! The rules for expressions: ⟨E, e⟩ → ⟨v, e′⟩.

use std::cmp::Ordering;

use super::hooks::Hooks;
use super::{Chance, Derived, Evaluator, Observer, Phrase, impossible, located, stuck, stuck_on};
use crate::maths::logarithm;
use crate::siml::check::Val::{self, Bool, Float, Int};
use crate::siml::check::{
    BinaryOp, Expr, ExprKind, Key, Lookup, LookupId, Primitive, Var, decode, encode,
};
use crate::siml::run::StuckKind::{self, BadWeights, DivisionByZero, Domain, EmptyRange, Overflow};
use crate::siml::run::{Culprit, Rule};

/// The part of a rule that follows its first premise. It is given v₁ and E₂.
type RestOfRule<'p, O, C, T> = fn(&mut Evaluator<'p, O, C>, T, &'p Expr) -> Derived<Val>;

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    /// Derives ⟨E, e⟩ → ⟨v, e′⟩ by the rule for E's form, and gives v.
    pub fn expression(&mut self, e: &'p Expr) -> Derived<Val> {
        if let Some(result) = C::hook_expression(self, e) {
            return result;
        }
        self.check_stack()?;
        self.derive(Phrase::Expression(e), |m| match &*e.kind {
            ExprKind::Lit(v) => m.lit(*v),
            ExprKind::Var(var) => m.var(*var),
            ExprKind::Enumerand(v) => m.enumerand(*v),
            ExprKind::Binary(op, e1, e2) => match op {
                BinaryOp::Plus => m.plus(e1, e2),
                BinaryOp::Minus => m.minus(e1, e2),
                BinaryOp::Mult => m.mult(e1, e2),
                BinaryOp::Div => m.by_type(e1, e2, Self::int_div, Self::float_div),
                BinaryOp::Mod => m.r#mod(e1, e2),
                BinaryOp::Power => m.power(e1, e2),
                BinaryOp::Range => m.by_type(e1, e2, Self::int_rand, Self::float_rand),
                BinaryOp::Equals => m.equals(e1, e2),
                BinaryOp::NotEquals => m.not_equals(e1, e2),
                BinaryOp::Less => m.less_than(e1, e2),
                BinaryOp::Greater => m.greater_than(e1, e2),
                BinaryOp::LessEquals => m.less_than_equals(e1, e2),
                BinaryOp::GreaterEquals => m.greater_than_equals(e1, e2),
                BinaryOp::And if m.bool(e1)? => m.and(e2),
                BinaryOp::And => m.and_sc(),
                BinaryOp::Or if m.bool(e1)? => m.or_sc(),
                BinaryOp::Or => m.or(e2),
            },
            ExprKind::Negate(e) => m.un_minus(e),
            ExprKind::Paren(e) => m.paren(e),
            ExprKind::Choice(pairs) => m.mult_choice(pairs),
            ExprKind::Not(e) => m.not(e),
            ExprKind::Call(call) => m.fcall_r(call),
            ExprKind::Intify(e) => m.intify(e),
            ExprKind::Floatify(e) => m.floatify(e),
            ExprKind::Primitive(f, e) => m.primitive(*f, e),
            ExprKind::Lookup(table, arguments) => m.lookup(*table, arguments),
        })
    }

    // Literals and identifiers

    fn lit(&mut self, v: Val) -> Derived<Val> {
        self.by(Rule::Lit);
        Ok(v)
    }

    fn var(&mut self, var: Var) -> Derived<Val> {
        self.by(Rule::Var);
        self.read(Rule::Var, var)
    }

    fn enumerand(&mut self, v: Val) -> Derived<Val> {
        self.by(Rule::Enumerand);
        Ok(v)
    }

    // Arithmetic operators

    fn plus(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.binary(Rule::Plus, e1, e2, |v| match v {
            (Int(v1), Int(v2)) => Some(integer(v1.checked_add(v2))),
            (Float(v1), Float(v2)) => Some(real(v1 + v2)),
            _ => None,
        })
    }

    fn minus(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.binary(Rule::Minus, e1, e2, |v| match v {
            (Int(v1), Int(v2)) => Some(integer(v1.checked_sub(v2))),
            (Float(v1), Float(v2)) => Some(real(v1 - v2)),
            _ => None,
        })
    }

    fn mult(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.binary(Rule::Mult, e1, e2, |v| match v {
            (Int(v1), Int(v2)) => Some(integer(v1.checked_mul(v2))),
            (Float(v1), Float(v2)) => Some(real(v1 * v2)),
            _ => None,
        })
    }

    fn int_div(&mut self, v1: i64, e2: &'p Expr) -> Derived<Val> {
        self.by(Rule::IntDiv);
        let v2 = self.int(e2)?;
        let v = if v2 == 0 { Err(DivisionByZero) } else { integer(v1.checked_div(v2)) };
        v.map_err(|kind| stuck_on(kind, Rule::IntDiv, &[Int(v1), Int(v2)]))
    }

    fn float_div(&mut self, v1: f64, e2: &'p Expr) -> Derived<Val> {
        self.by(Rule::FloatDiv);
        let v2 = self.float(e2)?;
        let v = if v2 == 0.0 { Err(DivisionByZero) } else { real(v1 / v2) };
        v.map_err(|kind| stuck_on(kind, Rule::FloatDiv, &[Float(v1), Float(v2)]))
    }

    fn r#mod(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.binary(Rule::Mod, e1, e2, |v| match v {
            (_, Int(0) | Float(0.0)) => Some(Err(DivisionByZero)),
            // The remainder always fits, even where the quotient does not.
            (Int(v1), Int(v2)) => Some(Ok(Int(v1.wrapping_rem(v2)))),
            (Float(v1), Float(v2)) => Some(real(libm::fmod(v1, v2))),
            _ => None,
        })
    }

    fn power(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.binary(Rule::Power, e1, e2, |v| match v {
            (Int(0), Int(..0)) | (Float(0.0), Float(..0.0)) => Some(Err(DivisionByZero)),
            (Int(_), Int(0)) => Some(Ok(Int(1))),
            // The powers of −1, 0 and 1 depend only on whether the exponent is even.
            (Int(v1 @ -1..=1), Int(v2)) => Some(Ok(Int(if v2 % 2 == 0 { v1 * v1 } else { v1 }))),
            // Any other base to a negative power is a fraction, which is truncated.
            (Int(_), Int(..0)) => Some(Ok(Int(0))),
            // Such a base overflows at 64, so a larger exponent need not fit in a `u32`.
            (Int(v1), Int(v2)) => Some(integer(v1.checked_pow(v2.min(64) as u32))),
            (Float(..0.0), Float(v2)) if v2.fract() != 0.0 => Some(Err(Domain)),
            (Float(v1), Float(v2)) => Some(real(libm::pow(v1, v2))),
            _ => None,
        })
    }

    fn un_minus(&mut self, e: &'p Expr) -> Derived<Val> {
        self.by(Rule::UnMinus);
        match self.expression(e)? {
            Int(v) => {
                integer(v.checked_neg()).map_err(|kind| stuck_on(kind, Rule::UnMinus, &[Int(v)]))
            }
            Float(v) => Ok(Float(-v)),
            _ => Err(impossible("the operand of `-` is not a number")),
        }
    }

    fn paren(&mut self, e: &'p Expr) -> Derived<Val> {
        self.by(Rule::Paren);
        self.expression(e)
    }

    // Probabilistic operators

    fn float_rand(&mut self, v1: f64, e2: &'p Expr) -> Derived<Val> {
        self.by(Rule::FloatRand);
        let v2 = self.float(e2)?;
        let fails = |kind| stuck_on(kind, Rule::FloatRand, &[Float(v1), Float(v2)]);
        if v1 > v2 {
            return Err(fails(EmptyRange));
        }
        // The width of the range must be a finite float too.
        real(v2 - v1).map_err(fails)?;
        C::draw_float(self, v1, v2).map(Float)
    }

    fn int_rand(&mut self, v1: i64, e2: &'p Expr) -> Derived<Val> {
        self.by(Rule::IntRand);
        let v2 = self.int(e2)?;
        if v1 > v2 {
            return Err(stuck_on(EmptyRange, Rule::IntRand, &[Int(v1), Int(v2)]));
        }
        C::draw_int(self, v1, v2).map(Int)
    }

    fn mult_choice(&mut self, pairs: &'p [(Expr, Expr)]) -> Derived<Val> {
        self.by(Rule::MultChoice);
        let fails = |kind, values: &[Val]| stuck_on(kind, Rule::MultChoice, values);
        let mut weights = Vec::with_capacity(pairs.len());
        let mut total = 0.0;
        for (e_w, _) in pairs {
            let w = self.float(e_w)?;
            C::hook_exact_float(self, w, e_w.span)?;
            if w < 0.0 {
                return Err(located(e_w.span, fails(BadWeights, &[Float(w)])));
            }
            real(total + w).map_err(|kind| fails(kind, &[Float(total), Float(w)]))?;
            total += w;
            weights.push(w);
        }
        if total == 0.0 {
            return Err(fails(BadWeights, &[]));
        }
        let i = C::draw_pair(self, &weights, total)?;
        self.expression(&pairs[i].1)
    }

    // Relational operators

    fn equals(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.relation(Rule::Equals, e1, e2, Ordering::is_eq)
    }

    fn not_equals(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.relation(Rule::NotEquals, e1, e2, Ordering::is_ne)
    }

    fn less_than(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.relation(Rule::LessThan, e1, e2, Ordering::is_lt)
    }

    fn greater_than(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.relation(Rule::GreaterThan, e1, e2, Ordering::is_gt)
    }

    fn less_than_equals(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.relation(Rule::LessThanEquals, e1, e2, Ordering::is_le)
    }

    fn greater_than_equals(&mut self, e1: &'p Expr, e2: &'p Expr) -> Derived<Val> {
        self.relation(Rule::GreaterThanEquals, e1, e2, Ordering::is_ge)
    }

    // Boolean operators. The value of E₁ has already chosen the rule.

    fn and_sc(&mut self) -> Derived<Val> {
        self.by(Rule::AndSc);
        Ok(Bool(false))
    }

    fn and(&mut self, e2: &'p Expr) -> Derived<Val> {
        self.by(Rule::And);
        self.expression(e2)
    }

    fn or_sc(&mut self) -> Derived<Val> {
        self.by(Rule::OrSc);
        Ok(Bool(true))
    }

    fn or(&mut self, e2: &'p Expr) -> Derived<Val> {
        self.by(Rule::Or);
        self.expression(e2)
    }

    fn not(&mut self, e: &'p Expr) -> Derived<Val> {
        self.by(Rule::Not);
        Ok(Bool(!self.bool(e)?))
    }

    // Built-in functions

    fn intify(&mut self, e: &'p Expr) -> Derived<Val> {
        self.by(Rule::Intify);
        let v = self.float(e)?;
        let truncated = i64::try_from(v as i128).ok();
        integer(truncated).map_err(|kind| stuck_on(kind, Rule::Intify, &[Float(v)]))
    }

    fn floatify(&mut self, e: &'p Expr) -> Derived<Val> {
        self.by(Rule::Floatify);
        Ok(Float(self.int(e)? as f64))
    }

    fn primitive(&mut self, f: Primitive, e: &'p Expr) -> Derived<Val> {
        self.by(Rule::Primitive);
        let x = self.float(e)?;
        let v = match f {
            Primitive::Sqrt if x >= 0.0 => Ok(Float(x.sqrt())),
            Primitive::Exp => real(libm::exp(x)),
            Primitive::Log if x > 0.0 => Ok(Float(logarithm(x))),
            Primitive::Sqrt | Primitive::Log => Err(StuckKind::Domain),
        };
        v.map_err(|kind| stuck_on(kind, Rule::Primitive, &[Float(x)]))
    }

    fn lookup(&mut self, table: LookupId, arguments: &'p [Expr]) -> Derived<Val> {
        self.by(Rule::Lookup);
        let key = self.arguments(arguments)?;
        for (v, e) in key.iter().zip(arguments) {
            C::hook_key(self, *v, e.span)?;
        }
        let Lookup { entries, result, .. } = &self.program[table];
        match entries.get(&Key::from_iter(key.iter().copied().map(encode))) {
            Some(v) => Ok(decode(v, *result)),
            None => Err(stuck(Domain, Rule::Lookup, Culprit::Key(table, key.to_vec()))),
        }
    }

    // What the rules above have in common

    /// Derives ⟨E₁, e⟩ → ⟨v₁, e′⟩ and ⟨E₂, e′⟩ → ⟨v₂, e″⟩. Then `side_condition` gives v, or the
    /// way that the rule is stuck, or `None` if the operands have the wrong types.
    #[inline(always)]
    fn binary(
        &mut self,
        rule: Rule,
        e1: &'p Expr,
        e2: &'p Expr,
        side_condition: impl FnOnce((Val, Val)) -> Option<Result<Val, StuckKind>>,
    ) -> Derived<Val> {
        self.by(rule);
        let v1 = self.expression(e1)?;
        let v2 = self.expression(e2)?;
        let v =
            side_condition((v1, v2)).ok_or_else(|| impossible("an operand has the wrong type"))?;
        v.map_err(|kind| stuck_on(kind, rule, &[v1, v2]))
    }

    /// Derives E₁, whose value chooses between a rule for ints and a rule for floats.
    #[inline(always)]
    fn by_type(
        &mut self,
        e1: &'p Expr,
        e2: &'p Expr,
        int: RestOfRule<'p, O, C, i64>,
        float: RestOfRule<'p, O, C, f64>,
    ) -> Derived<Val> {
        match self.expression(e1)? {
            Int(v1) => int(self, v1, e2),
            Float(v1) => float(self, v1, e2),
            _ => Err(impossible("a number was expected")),
        }
    }

    /// Derives both operands, and gives whether `holds` accepts the order of their values.
    fn relation(
        &mut self,
        rule: Rule,
        e1: &'p Expr,
        e2: &'p Expr,
        holds: impl Fn(Ordering) -> bool,
    ) -> Derived<Val> {
        let order = |v| match v {
            (Int(v1), Int(v2)) => Some(v1.cmp(&v2)),
            (Float(v1), Float(v2)) => v1.partial_cmp(&v2),
            (Bool(v1), Bool(v2)) => Some(v1.cmp(&v2)),
            (Val::Enum(t1, v1), Val::Enum(t2, v2)) if t1 == t2 => Some(v1.cmp(&v2)),
            _ => None,
        };
        self.binary(rule, e1, e2, |v| {
            let ordering = order(v)?;
            Some(Ok(Bool(holds(ordering))))
        })
    }

    /// sto(L_V(V, e_V, e_VG)). `rule` is stuck if the variable has no value.
    #[inline(always)]
    pub(super) fn read(&mut self, rule: Rule, var: Var) -> Derived<Val> {
        let v = self.e.l_v(var.name).and_then(|l| self.e.value_at(l));
        v.ok_or_else(|| stuck(StuckKind::UnsetVariable, rule, Culprit::Variable(var)))
    }

    /// Derives an expression that the checker has found to be a bool.
    #[inline(always)]
    pub(super) fn bool(&mut self, e: &'p Expr) -> Derived<bool> {
        let Bool(v) = self.expression(e)? else { return Err(impossible("a bool was expected")) };
        Ok(v)
    }

    /// Derives an expression that the checker has found to be an int.
    fn int(&mut self, e: &'p Expr) -> Derived<i64> {
        let Int(v) = self.expression(e)? else { return Err(impossible("an int was expected")) };
        Ok(v)
    }

    /// Derives an expression that the checker has found to be a float.
    fn float(&mut self, e: &'p Expr) -> Derived<f64> {
        let Float(v) = self.expression(e)? else { return Err(impossible("a float was expected")) };
        Ok(v)
    }
}

/// The result of checked integer arithmetic. The rules speak of ℤ, so a result that does not fit in
/// 64 bits is stuck, and never wraps.
pub(super) fn integer(v: Option<i64>) -> Result<Val, StuckKind> {
    v.map(Int).ok_or(Overflow)
}

/// The result of float arithmetic. The rules speak of ℝ, so one that is not finite is stuck.
fn real(v: f64) -> Result<Val, StuckKind> {
    if v.is_finite() { Ok(Float(v)) } else { Err(Overflow) }
}
