//! Applies operators to unknown floats, of which only bounds are known.
//!
//! A draw from a range of floats has too many outcomes to follow, so it stays symbolic, and a
//! comparison splits its range in two. The reference's rules still do the work, on stand-in values.

use super::history::Drawn;
use super::paths::Explorer;
use super::refusal::uncountable;
use super::state::Unknown;
use crate::siml::check::{BinaryOp, Expr, ExprKind, Val};
use crate::siml::run::Halt;
use crate::siml::semantics::Derived;
use crate::source::Span;

/// The least width of a range, relative to its bounds, that has enough floats to pass for the
/// reals.
const NARROWEST: f64 = 1e-9;

/// The reason for refusing a float that has been computed from a uniform one.
pub const ARITHMETIC: &str = "arithmetic on a uniform float reaches a result";

/// The operands of an expression, if they are floats that its rule takes one after the other.
pub fn float_operands(e: &Expr) -> Option<[Option<&Expr>; 2]> {
    let operands = match &*e.kind {
        ExprKind::Binary(_, e1, e2) => [Some(e1), Some(e2)],
        ExprKind::Negate(e) | ExprKind::Intify(e) | ExprKind::Primitive(_, e) => [Some(e), None],
        _ => return None,
    };
    (operands[0]?.ty == crate::siml::check::Type::Float).then_some(operands)
}

impl<'p> Explorer<'p> {
    /// What is known of `v`, or `None` if it is an ordinary value.
    pub fn unknown(&self, v: Val) -> Option<Unknown> {
        self.chance.unknowns.get(Unknown::position(v)?).copied()
    }

    /// Adds an unknown to the current state, and gives the NaN that names it.
    fn add_unknown(&mut self, unknown: Unknown) -> f64 {
        self.chance.unknowns.push(unknown);
        Unknown::named(self.chance.unknowns.len() - 1)
    }

    /// Draws a float from `low` to `high`, as a new unknown unless the two are equal.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        let is_uniform = high - low > (NARROWEST * high.max(-low)).max(1e-290);
        if low == high {
            low
        } else {
            self.add_unknown(Unknown { low, high, is_uniform, place: self.chance.place })
        }
    }

    /// Refuses the model if `v` is unknown. A uniform float is refused for the reason `why`, at
    /// `place` or else at its draw. One that has come of arithmetic is refused at that arithmetic.
    pub fn require_known(&self, v: Val, why: &'static str, place: Option<Span>) -> Derived {
        match self.unknown(v) {
            Some(unknown) if unknown.is_uniform => {
                Err(uncountable(why, place.unwrap_or(unknown.place)))
            }
            Some(unknown) => Err(uncountable(ARITHMETIC, unknown.place)),
            None => Ok(()),
        }
    }

    /// Applies the rule of `e` as if its operands had these values.
    fn apply_rule_to(&mut self, e: &'p Expr, operands: &[Val]) -> Derived<Val> {
        self.chance.operand_values.extend(operands.iter().rev());
        self.apply_rule(e)
    }

    /// Derives `e`, an operator whose operands are floats that may be unknown.
    pub fn on_floats(&mut self, e: &'p Expr, operands: [Option<&'p Expr>; 2]) -> Derived<Val> {
        use BinaryOp::{Mod, Range};
        let mut values = smallvec::SmallVec::<[Val; 2]>::new();
        for operand in operands.into_iter().flatten() {
            values.push(self.expression(operand)?);
        }
        match *e.kind {
            _ if values.iter().all(|v| Unknown::position(*v).is_none()) => {
                self.apply_rule_to(e, &values)
            }
            ExprKind::Binary(Range, ..) => {
                self.refuse_operands(e, &values, "a uniform float is the bound of a range")
            }
            ExprKind::Binary(Mod, ..) | ExprKind::Intify(_) => {
                self.refuse_operands(e, &values, ARITHMETIC)
            }
            // Only a comparison has a type other than that of its operands.
            ExprKind::Binary(..) if e.ty != operands[0].map_or(e.ty, |operand| operand.ty) => {
                self.compare(e, [values[0], values[1]])
            }
            _ => self.bound_result(e, &values),
        }
    }

    /// Refuses the model because an operand of `e` is unknown.
    fn refuse_operands(&self, e: &Expr, values: &[Val], why: &'static str) -> Derived<Val> {
        for v in values {
            self.require_known(*v, why, Some(e.span))?;
        }
        Err(uncountable(why, e.span))
    }

    /// Compares a uniform float with a known value. If the value lies within the float's range, the
    /// path forks and the range is split there. The two are equal with probability 0.
    fn compare(&mut self, e: &'p Expr, values: [Val; 2]) -> Derived<Val> {
        // `side` says which operand is unknown, and `x` is the value of the other.
        let (side, position, x) = match (values.map(Unknown::position), values) {
            ([Some(a), Some(b)], _) if a == b => {
                return self.apply_rule_to(e, &[Val::Float(0.0); 2]);
            }
            ([Some(position), None], [_, Val::Float(x)])
                if self.chance.unknowns[position].is_uniform =>
            {
                (0, position, x)
            }
            ([None, Some(position)], [Val::Float(x), _])
                if self.chance.unknowns[position].is_uniform =>
            {
                (1, position, x)
            }
            _ => {
                return self.refuse_operands(
                    e,
                    &values,
                    "a uniform float is compared with another that is not known",
                );
            }
        };
        let Unknown { low, high, place, .. } = self.chance.unknowns[position];
        let is_inside = low < x && x < high;
        let is_below = if is_inside { self.chance.fork(2) == 0 } else { high <= x };
        if is_inside {
            let unknown = &mut self.chance.unknowns[position];
            let (end, drawn) = if is_below {
                (&mut unknown.high, Drawn::Below(x))
            } else {
                (&mut unknown.low, Drawn::Above(x))
            };
            *end = x;
            let p = (unknown.high - unknown.low) / (high - low);
            self.chance.record_draw(p, Some((place, drawn)));
        }
        let mut stand_ins = [Val::Float(0.0); 2];
        stand_ins[side] = Val::Float(if is_below { -1.0 } else { 1.0 });
        self.apply_rule_to(e, &stand_ins)
    }

    /// Applies arithmetic to unknown floats, and gives an unknown with bounds on the result.
    ///
    /// Each operator is monotone between the points that are tried: the bounds of each operand, and
    /// zero. If the rule applies at all of them, it cannot be stuck in between. So the model need
    /// not be refused unless the result is used.
    fn bound_result(&mut self, e: &'p Expr, values: &[Val]) -> Derived<Val> {
        let corners = |v: &Val| match self.unknown(*v) {
            Some(Unknown { low, high, .. }) => {
                [low, 0.0_f64.clamp(low, high), high].map(Val::Float)
            }
            None => [*v; 3],
        };
        let corners = Vec::from_iter(values.iter().map(corners));
        // A negative base is stuck at exponents that lie between whole ones.
        if matches!(
            (&*e.kind, corners[0][0]),
            (ExprKind::Binary(BinaryOp::Power, ..), Val::Float(..0.0))
        ) && self.unknown(values[1]).is_some()
        {
            return self.refuse_operands(e, values, ARITHMETIC);
        }
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        for combination in 0..3_usize.pow(values.len() as u32) {
            let picks = [combination % 3, combination / 3];
            let corner =
                Vec::from_iter(corners.iter().zip(picks).map(|(points, pick)| points[pick]));
            match self.apply_rule_to(e, &corner).map_err(|halt| *halt) {
                Ok(Val::Float(x)) => {
                    low = low.min(x);
                    high = high.max(x);
                }
                Ok(_) | Err(Halt::Stuck(_)) => return self.refuse_operands(e, values, ARITHMETIC),
                Err(halt) => return Err(Box::new(halt)),
            }
        }
        let earlier =
            values.iter().find_map(|v| self.unknown(*v).filter(|unknown| !unknown.is_uniform));
        let place = earlier.map_or(e.span, |unknown| unknown.place);
        Ok(Val::Float(if low == high {
            low
        } else {
            self.add_unknown(Unknown { low, high, is_uniform: false, place })
        }))
    }
}
