//! A template that applies operators to special values, both as constants and held in fields.

use super::expressions::COMPARISONS;
use super::state::Generator;
use super::terms::{GeneratedExpr, Ty};

/// The ints that an optimiser treats specially. The most special are repeated, to be picked more
/// often.
const INTS: [i64; 14] = [0, 0, 0, 1, 1, -1, -1, 2, -2, 3, i64::MAX, i64::MAX, i64::MIN, i64::MIN];
/// The floats that an optimiser treats specially, weighted in the same way.
const FLOATS: [f64; 18] = [
    0.0,
    0.0,
    0.0,
    -0.0,
    1.0,
    1.0,
    -1.0,
    -1.0,
    2.0,
    0.5,
    -0.5,
    0.1,
    3.0,
    f64::MAX,
    f64::MIN,
    -1e200,
    1025.0,
    5e-324,
];

const ARITHMETIC: [&str; 11] = ["+", "+", "-", "-", "*", "*", "/", "%", "^", "^", "..."];

/// Estimates whether `a op b` can be evaluated without getting stuck. A wrong guess only ends the
/// run early.
fn is_safe(a: f64, op: &str, b: f64, ty: Ty) -> bool {
    let result = match op {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => a % b,
        "^" => libm::pow(a, b),
        "..." => return a <= b && (b - a).is_finite(),
        _ => 0.0,
    };
    result.is_finite()
        && (ty != Ty::Int || result.abs() < 9e18 || [a, b].contains(&0.0) || b == 1.0 && op == "/")
}

impl Generator<'_> {
    /// Writes a type whose `iterate` first evaluates many operations that are safe, and then some
    /// that may get stuck.
    pub(super) fn operator_template(&mut self) {
        self.plan.iterations = 1;
        // With no loop, any fuel is safe.
        self.plan.fuel = 1 << self.rng.pick([8, 8, 16, 31, 32, 62]);
        let ty = self.rng.pick([Ty::Int, Ty::Float]);
        self.put("type T ").braced(&mut |g| {
            let mut fields = Vec::new();
            for _ in 0..4 {
                let name = g.fresh('a');
                let (value, number) = g.special_value(ty);
                g.define_variable(name, ty, value);
                fields.push((g.bind(name, ty, true).term(), number));
            }
            for ty in [if ty == Ty::Int { Ty::Float } else { Ty::Int }, Ty::Bool] {
                let name = g.fresh('a');
                let (value, _) = g.special_value(ty);
                g.define_variable(name, ty, value);
                g.bind(name, ty, true);
            }
            let mut terms = Vec::new();
            for _ in 0..16 {
                let op = if g.rng.percent(15) {
                    g.rng.pick(COMPARISONS)
                } else {
                    g.rng.pick(ARITHMETIC)
                };
                let op = if op == "+" && g.rng.percent(50) { g.rng.pick(["/", "%"]) } else { op };
                let mut pair = [fields[g.rng.below(4)].clone(), g.special_value(ty)];
                match g.rng.below(5) {
                    0 => pair[1] = fields[g.rng.below(4)].clone(),
                    1 | 2 => pair.reverse(),
                    _ => {}
                }
                let [(left, a), (right, b)] = pair;
                if is_safe(a, op, b, ty) {
                    terms.push(g.op(left, op, right));
                }
            }
            // Both operands draw, which tests that the left one takes the first draw.
            for op in [g.rng.pick(ARITHMETIC), g.rng.pick(COMPARISONS)] {
                let [left, right] =
                    [(1, 5), (if op == "..." { 5 } else { 1 }, 9)].map(|(low, high)| {
                        g.op(GeneratedExpr::number(low, ty), "...", GeneratedExpr::number(high, ty))
                    });
                terms.push(g.op(left, op, right));
            }
            for _ in 0..3 {
                let ty = g.rng.pick([ty, ty, ty, Ty::Bool]);
                let depth = g.rng.pick([1, 1, 2]);
                terms.push(g.special_expression(ty, depth));
            }
            let names = Vec::from_iter(terms.iter().map(|_| g.fresh('a')));
            for (name, GeneratedExpr { ty, .. }) in names.iter().zip(&terms) {
                g.line().put(&format!("watched {ty} {name};"));
            }
            g.line().put("void iterate(int t) ").braced(&mut |g| {
                for (name, term) in names.iter().zip(&terms) {
                    g.line().put_phrase(&format!("{name} = "), term, ";");
                }
            });
        });
    }

    /// Picks a special value. Also returns its approximate value, which is 0 if it is no number.
    fn special_value(&mut self, ty: Ty) -> (GeneratedExpr, f64) {
        let n = self.rng.pick(INTS);
        let x = self.rng.pick(FLOATS);
        match ty {
            Ty::Int => (GeneratedExpr::int(n), n as f64),
            Ty::Float => (GeneratedExpr::float(x), x),
            _ => (self.literal(ty), 0.0),
        }
    }

    /// Generates an expression whose leaves are special values and fields. It may get stuck.
    fn special_expression(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        if depth == 0 {
            if let Some(field) = self.variable(&|v| v.ty == ty)
                && self.rng.percent(55)
            {
                return field.term();
            }
            return self.special_value(ty).0;
        }
        let (op, operands) = match (ty, self.rng.below(12)) {
            (_, 0) => {
                let sign = if ty == Ty::Bool { "!" } else { "-" };
                return self.special_expression(ty, depth - 1).prefixed(sign);
            }
            (Ty::Int, 1) => {
                return GeneratedExpr::call(
                    "intify",
                    &[self.special_expression(Ty::Float, depth - 1)],
                    ty,
                );
            }
            (Ty::Float, 1) => {
                return GeneratedExpr::call(
                    "floatify",
                    &[self.special_expression(Ty::Int, depth - 1)],
                    ty,
                );
            }
            (_, 2) if self.rng.percent(50) => {
                let count = self.rng.between(1, 3);
                let pair = |_| {
                    (self.special_expression(Ty::Float, 0), self.special_expression(ty, depth - 1))
                };
                return GeneratedExpr::choice((0..count).map(pair).collect());
            }
            (Ty::Bool, 1..6) => (self.rng.pick(["&&", "||", "==", "!="]), ty),
            (Ty::Bool, _) => (self.rng.pick(COMPARISONS), self.rng.pick([Ty::Int, Ty::Float])),
            _ => (self.rng.pick(ARITHMETIC), ty),
        };
        let depths = self.rng.pick([[depth - 1, 0], [0, depth - 1]]);
        let [left, right] = depths.map(|depth| self.special_expression(operands, depth));
        let right = if self.rng.percent(8) { left.clone() } else { right };
        self.op(left, op, right)
    }
}
