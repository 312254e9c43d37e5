//! Operators on floats of which only bounds are known. The rules still do the work, on values that
//! stand for the unknown ones.

use super::paths::Explorer;
use super::refusal::uncountable;
use super::state::Unknown;
use super::story::Drawn;
use crate::siml::check::{BinaryOp, Expr, ExprKind, Val};
use crate::siml::run::Halt;
use crate::siml::semantics::Derived;
use crate::source::Span;

/// Any narrower, and a range has too few floats to pass for the reals.
const NARROWEST: f64 = 1e-9;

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
    pub fn unknown(&self, v: Val) -> Option<Unknown> {
        self.chance.unknowns.get(Unknown::position(v)?).copied()
    }

    fn name(&mut self, unknown: Unknown) -> f64 {
        self.chance.unknowns.push(unknown);
        Unknown::named(self.chance.unknowns.len() - 1)
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        let is_uniform = high - low > (NARROWEST * high.max(-low)).max(1e-290);
        if low == high {
            low
        } else {
            self.name(Unknown { low, high, is_uniform, place: self.chance.place })
        }
    }

    /// Refuses an unknown, for this reason if it has not come of arithmetic.
    pub fn insist(&self, v: Val, why: &'static str, place: Option<Span>) -> Derived {
        match self.unknown(v) {
            Some(unknown) if unknown.is_uniform => {
                Err(uncountable(why, place.unwrap_or(unknown.place)))
            }
            Some(unknown) => Err(uncountable(ARITHMETIC, unknown.place)),
            None => Ok(()),
        }
    }

    /// The rule of `e`, if its operands had these values.
    fn rule_on(&mut self, e: &'p Expr, operands: &[Val]) -> Derived<Val> {
        self.chance.given.extend(operands.iter().rev());
        self.apply_rule(e)
    }

    pub fn on_floats(&mut self, e: &'p Expr, operands: [Option<&'p Expr>; 2]) -> Derived<Val> {
        use BinaryOp::{Mod, Range};
        let mut values = smallvec::SmallVec::<[Val; 2]>::new();
        for operand in operands.into_iter().flatten() {
            values.push(self.expression(operand)?);
        }
        match *e.kind {
            _ if values.iter().all(|v| Unknown::position(*v).is_none()) => self.rule_on(e, &values),
            ExprKind::Binary(Range, ..) => {
                self.refuse_all(e, &values, "a uniform float is the bound of a range")
            }
            ExprKind::Binary(Mod, ..) | ExprKind::Intify(_) => {
                self.refuse_all(e, &values, ARITHMETIC)
            }
            ExprKind::Binary(..) if e.ty != operands[0].map_or(e.ty, |operand| operand.ty) => {
                self.compare(e, [values[0], values[1]])
            }
            _ => self.bound(e, &values),
        }
    }

    fn refuse_all(&self, e: &Expr, values: &[Val], why: &'static str) -> Derived<Val> {
        values.iter().try_for_each(|v| self.insist(*v, why, Some(e.span)))?;
        Err(uncountable(why, e.span))
    }

    /// A uniform float is split at the value that it is compared with, which it never equals.
    fn compare(&mut self, e: &'p Expr, values: [Val; 2]) -> Derived<Val> {
        let (side, at, x) = match (values.map(Unknown::position), values) {
            ([Some(a), Some(b)], _) if a == b => return self.rule_on(e, &[Val::Float(0.0); 2]),
            ([Some(at), None], [_, Val::Float(x)]) if self.chance.unknowns[at].is_uniform => {
                (0, at, x)
            }
            ([None, Some(at)], [Val::Float(x), _]) if self.chance.unknowns[at].is_uniform => {
                (1, at, x)
            }
            _ => {
                return self.refuse_all(
                    e,
                    &values,
                    "a uniform float is compared with another that is not known",
                );
            }
        };
        let Unknown { low, high, place, .. } = self.chance.unknowns[at];
        let is_inside = low < x && x < high;
        let is_below = if is_inside { self.chance.fork(2) == 0 } else { high <= x };
        if is_inside {
            let unknown = &mut self.chance.unknowns[at];
            let (end, drawn) = if is_below {
                (&mut unknown.high, Drawn::Below(x))
            } else {
                (&mut unknown.low, Drawn::Above(x))
            };
            *end = x;
            let p = (unknown.high - unknown.low) / (high - low);
            self.chance.taken(p, Some((place, drawn)));
        }
        let mut stand_ins = [Val::Float(0.0); 2];
        stand_ins[side] = Val::Float(if is_below { -1.0 } else { 1.0 });
        self.rule_on(e, &stand_ins)
    }

    /// Each operator is monotone between the corners that are tried. If the rule applies at all of
    /// them, no way to be stuck is overlooked, and the result may yet come to nothing.
    fn bound(&mut self, e: &'p Expr, values: &[Val]) -> Derived<Val> {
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
            return self.refuse_all(e, values, ARITHMETIC);
        }
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        for at in 0..3_usize.pow(values.len() as u32) {
            let corner =
                Vec::from_iter(corners.iter().zip([at % 3, at / 3]).map(|(own, at)| own[at]));
            match self.rule_on(e, &corner).map_err(|halt| *halt) {
                Ok(Val::Float(x)) => (low, high) = (low.min(x), high.max(x)),
                Ok(_) | Err(Halt::Stuck(_)) => return self.refuse_all(e, values, ARITHMETIC),
                Err(halt) => return Err(Box::new(halt)),
            }
        }
        let earlier =
            values.iter().find_map(|v| self.unknown(*v).filter(|unknown| !unknown.is_uniform));
        let place = earlier.map_or(e.span, |unknown| unknown.place);
        Ok(Val::Float(if low == high {
            low
        } else {
            self.name(Unknown { low, high, is_uniform: false, place })
        }))
    }
}
