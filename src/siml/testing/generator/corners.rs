//! A miniature that applies operators to special values, as constants and in fields.

use super::expressions::COMPARISONS;
use super::state::Generator;
use super::terms::{Term, Ty};

/// What an optimiser takes for special, most often the most special.
const INTS: [i64; 14] = [0, 0, 0, 1, 1, -1, -1, 2, -2, 3, i64::MAX, i64::MAX, i64::MIN, i64::MIN];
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

/// Roughly whether the run goes on after it. A wrong guess only ends it early.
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
    /// First many that are safe, and then some that may be stuck.
    pub(super) fn corners(&mut self) {
        // With no loop, any fuel is safe.
        (self.plan.iterations, self.plan.fuel) = (1, 1 << self.rng.pick([8, 8, 16, 31, 32, 62]));
        let ty = self.rng.pick([Ty::Int, Ty::Float]);
        self.put("type T ").braced(&mut |g| {
            let mut held = Vec::new();
            for _ in 0..4 {
                let (name, (value, number)) = (g.fresh('a'), g.special(ty));
                g.line().put(&format!("{ty} ")).declarator("", name, ty, Some(value)).put(";");
                held.push((g.bind(name, ty, true).term(), number));
            }
            for ty in [if ty == Ty::Int { Ty::Float } else { Ty::Int }, Ty::Bool] {
                let (name, value) = (g.fresh('a'), g.special(ty).0);
                g.line().put(&format!("{ty} ")).declarator("", name, ty, Some(value)).put(";");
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
                let mut pair = [held[g.rng.below(4)].clone(), g.special(ty)];
                match g.rng.below(5) {
                    0 => pair[1] = held[g.rng.below(4)].clone(),
                    1 | 2 => pair.reverse(),
                    _ => {}
                }
                let [(left, a), (right, b)] = pair;
                terms.extend(is_safe(a, op, b, ty).then(|| g.op(left, op, right)));
            }
            // Whichever operand goes first takes the first draw.
            for op in [g.rng.pick(ARITHMETIC), g.rng.pick(COMPARISONS)] {
                let [left, right] = [(1, 5), (if op == "..." { 5 } else { 1 }, 9)]
                    .map(|(low, high)| g.op(Term::number(low, ty), "...", Term::number(high, ty)));
                terms.push(g.op(left, op, right));
            }
            for _ in 0..3 {
                let (ty, depth) = (g.rng.pick([ty, ty, ty, Ty::Bool]), g.rng.pick([1, 1, 2]));
                terms.push(g.corner(ty, depth));
            }
            let names = Vec::from_iter(terms.iter().map(|_| g.fresh('a')));
            for (name, Term { ty, .. }) in names.iter().zip(&terms) {
                g.line().put(&format!("watched {ty} {name};"));
            }
            g.line().put("void iterate(int t) ").braced(&mut |g| {
                for (name, term) in names.iter().zip(&terms) {
                    g.line().say(&format!("{name} = "), term, ";");
                }
            });
        });
    }

    /// With roughly its value, if it is a number.
    fn special(&mut self, ty: Ty) -> (Term, f64) {
        let (n, x) = (self.rng.pick(INTS), self.rng.pick(FLOATS));
        match ty {
            Ty::Int => (Term::int(n), n as f64),
            Ty::Float => (Term::float(x), x),
            _ => (self.literal(ty), 0.0),
        }
    }

    fn corner(&mut self, ty: Ty, depth: usize) -> Term {
        if depth == 0 {
            let field = self.variable(&|v| v.ty == ty).filter(|_| self.rng.percent(55));
            return field.map_or_else(|| self.special(ty).0, |field| field.term());
        }
        let (op, operands) = match (ty, self.rng.below(12)) {
            (_, 0) => {
                return self.corner(ty, depth - 1).prefixed(if ty == Ty::Bool { "!" } else { "-" });
            }
            (Ty::Int, 1) => return Term::call("intify", &[self.corner(Ty::Float, depth - 1)], ty),
            (Ty::Float, 1) => {
                return Term::call("floatify", &[self.corner(Ty::Int, depth - 1)], ty);
            }
            (_, 2) if self.rng.percent(50) => {
                let count = self.rng.between(1, 3);
                let pair = |_| (self.corner(Ty::Float, 0), self.corner(ty, depth - 1));
                return Term::choice((0..count).map(pair).collect());
            }
            (Ty::Bool, 1..6) => (self.rng.pick(["&&", "||", "==", "!="]), ty),
            (Ty::Bool, _) => (self.rng.pick(COMPARISONS), self.rng.pick([Ty::Int, Ty::Float])),
            _ => (self.rng.pick(ARITHMETIC), ty),
        };
        let depths = self.rng.pick([[depth - 1, 0], [0, depth - 1]]);
        let [left, right] = depths.map(|depth| self.corner(operands, depth));
        let right = if self.rng.percent(8) { left.clone() } else { right };
        self.op(left, op, right)
    }
}
