//! Generates boundary values: numbers of every magnitude, and expressions on them that mostly do
//! not overflow.

use super::expressions::COMPARISONS;
use super::plan::Feature::{Choices, Floats, Ranges};
use super::state::Generator;
use super::terms::{GeneratedExpr, Ty};

const BOUNDARY_INTS: [i64; 10] = [
    i64::MAX,
    i64::MAX - 1,
    i64::MIN,
    -i64::MAX,
    1 << 62,
    (1 << 53) + 1,
    1 << 32,
    3_037_000_500,
    1 << 31,
    -1,
];

const BOUNDARY_FLOATS: [f64; 8] =
    [f64::MAX, 1e308, 1e155, 9223372036854775808.0, 9007199254740992.0, 1e-308, 5e-324, 0.0];

impl Generator<'_> {
    /// Generates a constant, which about half the time is a number at the limits of its type.
    pub(super) fn extreme(&mut self, ty: Ty) -> GeneratedExpr {
        match ty {
            _ if self.rng.percent(45) => self.literal(ty),
            Ty::Int => GeneratedExpr::int(self.rng.pick(BOUNDARY_INTS)),
            Ty::Float => GeneratedExpr::float(
                self.rng.pick([1.0, 1.0, -1.0]) * self.rng.pick(BOUNDARY_FLOATS),
            ),
            _ => self.literal(ty),
        }
    }

    /// Draws an int that has at most `bits` bits besides its sign, often near a power of two.
    pub(super) fn wide_int(&mut self, bits: usize) -> i64 {
        let round = self.rng.pick([7, 8, 15, 16, 31, 32, 53, 62]).min(bits - 1);
        let any = self.rng.below(bits);
        let power = 1_i64 << self.rng.pick([round, any]);
        let n = match self.rng.below(6) {
            0 | 1 => power,
            2 => power + self.rng.pick([-1, 1]),
            3 => (self.rng.next_u64() >> (64 - bits)) as i64,
            4 => i64::MAX >> (63 - bits),
            _ => power | (self.rng.next_u64() as i64 & (power - 1)),
        };
        if self.rng.percent(35) { -n } else { n }
    }

    /// Draws a float whose binary exponent is at most `most`, often near a limit of some format.
    pub(super) fn wide_float(&mut self, most: i32) -> f64 {
        let near =
            self.rng.pick([-1074, -1070, -1022, -150, -53, -20, -1, 24, 31, 52, 62, 128, 1022]);
        let exponent = (near + self.rng.below(3) as i32).min(most);
        let ones = (1 << 52) - 1;
        let fraction = self.rng.next_u64() & ones;
        let fraction = self.rng.pick([0, 1, ones, fraction, fraction]);
        let x = libm::scalbn(f64::from_bits(1_f64.to_bits() | fraction), exponent.min(1023));
        if self.rng.percent(30) { -x } else { x }
    }

    /// Generates an expression that gives `low`, `high` or a value between them, in a way that no
    /// optimiser can fold.
    fn either(&mut self, low: GeneratedExpr, high: GeneratedExpr) -> GeneratedExpr {
        if self.has(Ranges, 60) {
            return self.op(low, "...", high);
        }
        if self.plan.has(Choices) {
            return GeneratedExpr::choice(vec![
                (GeneratedExpr::float(1.0), low),
                (GeneratedExpr::float(1.0), high),
            ]);
        }
        let ty = low.ty;
        let either = if self.rng.percent(50) { low } else { high };
        let any = self.leaf(ty);
        let zero = self.op(any, "*", GeneratedExpr::number(0, ty));
        self.op(zero, "+", either)
    }

    fn opaque_int(&mut self, bits: usize) -> GeneratedExpr {
        let a = self.wide_int(bits);
        let b = if self.rng.percent(50) { self.wide_int(bits) } else { a };
        self.either(GeneratedExpr::int(a.min(b)), GeneratedExpr::int(a.max(b)))
    }

    fn opaque_float(&mut self, most: i32) -> GeneratedExpr {
        let a = self.wide_float(most);
        let b = if self.rng.percent(50) { self.wide_float(most) } else { a };
        self.either(GeneratedExpr::float(a.min(b)), GeneratedExpr::float(a.max(b)))
    }

    /// Applies `op` to two operands, each of which may or may not be a constant, since the VM has
    /// instructions for each case. `operand` is told whether to make a constant.
    fn with_mixed_operands(
        &mut self,
        op: &'static str,
        mut operand: impl FnMut(&mut Self, bool) -> GeneratedExpr,
    ) -> GeneratedExpr {
        let constants =
            self.rng.pick([[false, true], [false, true], [true, false], [false; 2], [true; 2]]);
        let [left, right] = constants.map(|is_constant| operand(self, is_constant));
        self.op(left, op, right)
    }

    /// Generates an expression that computes with boundary values.
    pub(super) fn boundary_expression(&mut self, ty: Ty) -> GeneratedExpr {
        match ty {
            Ty::Int => self.boundary_int_expression(),
            Ty::Float => self.boundary_float_expression(),
            Ty::Bool => self.close_comparison(),
            Ty::Enum(..) => self.leaf(ty),
        }
    }

    fn boundary_int_expression(&mut self) -> GeneratedExpr {
        let (op, bits) = match self.rng.below(12) {
            0 => {
                let low = self.rng.pick([0, 0, 0, 1]);
                let high = self.rng.pick([0, 0, 0, 1]);
                return self.either(
                    GeneratedExpr::int(i64::MIN + low),
                    GeneratedExpr::int(i64::MAX - high),
                );
            }
            1 => return self.opaque_int(63),
            2 => return self.opaque_int(63).prefixed("-"),
            3 | 4 => {
                let op = self.rng.pick(["/", "%"]);
                let power = 1 << self.rng.between(1, 62);
                let dividend = self.opaque_int(63);
                return self.op(dividend, op, GeneratedExpr::int(power));
            }
            5 => {
                let (base, most) =
                    self.rng.pick([(2, 62), (-2, 63), (3, 39), (10, 18), (1 << 20, 3)]);
                let exponent = self.either(GeneratedExpr::int(most / 2), GeneratedExpr::int(most));
                return self.op(GeneratedExpr::int(base), "^", exponent);
            }
            6 => {
                let base = self.rng.pick([-1, -1, 0, 1, 2]);
                let exponent = self.opaque_int(63);
                return self.op(GeneratedExpr::int(base), "^", exponent);
            }
            7 if self.plan.has(Floats) => {
                return GeneratedExpr::call("intify", &[self.opaque_float(62)], Ty::Int);
            }
            8 => ("*", self.rng.pick([31, 31, 32])),
            9 => (self.rng.pick(["/", "%"]), 63),
            _ => (self.rng.pick(["+", "-"]), 62),
        };
        self.with_mixed_operands(op, |g, is_constant| {
            if is_constant { GeneratedExpr::int(g.wide_int(bits)) } else { g.opaque_int(bits) }
        })
    }

    fn boundary_float_expression(&mut self) -> GeneratedExpr {
        let (op, most) = match self.rng.below(10) {
            0 => return self.opaque_float(1022),
            1 => return GeneratedExpr::call("floatify", &[self.opaque_int(63)], Ty::Float),
            2..5 if self.plan.has(Choices) => return self.extreme_weights_choice(),
            5 => {
                let base = self.either(GeneratedExpr::float(0.5), GeneratedExpr::float(1.9));
                let exponent = self.rng.pick([0.5, -0.5, 3.0, -1.0, 33.0, 1000.0, -1000.0, 1e-300]);
                return self.op(base, "^", GeneratedExpr::float(exponent));
            }
            6 => ("*", 500),
            7 => (self.rng.pick(["/", "%"]), 1022),
            _ => (self.rng.pick(["+", "-"]), 1022),
        };
        self.with_mixed_operands(op, |g, is_constant| {
            if is_constant {
                GeneratedExpr::float(g.wide_float(most))
            } else {
                g.opaque_float(most)
            }
        })
    }

    /// Generates a choice with tiny or huge weights, so that their sums, and the point that is
    /// drawn among them, have few bits or lose some.
    fn extreme_weights_choice(&mut self) -> GeneratedExpr {
        let unit = self.rng.pick([5e-324, 5e-324, 5e-324, f64::MIN_POSITIVE, 1e-50, 1e-17, 1e300]);
        let count = self.rng.between(2, 4);
        let positive = self.rng.below(count);
        let pair = |index| {
            let weight = unit * self.rng.between(usize::from(index == positive), 2) as f64;
            let weight = match self.rng.below(4) {
                0 => self.either(GeneratedExpr::float(weight), GeneratedExpr::float(weight)),
                _ => GeneratedExpr::float(weight),
            };
            (weight, GeneratedExpr::float(index as f64))
        };
        GeneratedExpr::choice((0..count).map(pair).collect())
    }

    /// Generates a comparison of numbers that differ in a single low or high bit, or not at all.
    fn close_comparison(&mut self) -> GeneratedExpr {
        let pair = if self.number_type() == Ty::Int {
            let n = self.wide_int(63);
            let bit = self.rng.pick([0, 0, 0, 8, 16, 32, 63]);
            [n.min(n ^ 1 << bit), n.max(n ^ 1 << bit)].map(GeneratedExpr::int)
        } else {
            let x = self.wide_float(1022);
            [x, x.next_up()].map(GeneratedExpr::float)
        };
        let op = self.rng.pick(COMPARISONS);
        self.with_mixed_operands(op, |g, is_constant| {
            let number = pair[g.rng.below(2)].clone();
            if is_constant { number } else { g.either(number.clone(), number) }
        })
    }
}
