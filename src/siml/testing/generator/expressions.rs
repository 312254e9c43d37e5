//! Generates expressions of a given type. Throughout, `depth` is how many more operators may nest.

use super::plan::Feature::{
    BoundaryValues, Choices, Conversions, Division, Effects, Floats, Library, Logic, Noise, Powers,
    Ranges,
};
use super::state::{GeneratedFunction, Generator};
use super::terms::{GeneratedExpr, Ty};

pub const COMPARISONS: [&str; 6] = ["<", ">", "<=", ">=", "==", "!="];

impl Generator<'_> {
    /// Generates an expression for a place that expects `ty`. It may be a number of the other type,
    /// which the checker converts.
    pub(super) fn value(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        let written = match ty {
            Ty::Int if self.converts(6) => Ty::Float,
            Ty::Float if self.converts(6) => Ty::Int,
            _ => ty,
        };
        self.expression(written, depth).expected(ty)
    }

    /// Decides whether to use an implicit conversion here.
    fn converts(&mut self, percent: usize) -> bool {
        self.plan.has(Floats) && self.has(Conversions, percent)
    }

    /// Generates an expression whose own type is `ty`.
    pub(super) fn expression(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        if depth == 0 || self.rng.percent(10) {
            return self.leaf(ty);
        }
        let depth = depth - 1;
        let term = match (self.rng.below(20), ty) {
            (0..5, _) if let Some(function) = self.callee(&|f| f.result == Some(ty)) => {
                self.call(&function, depth)
            }
            (5..8, _) if self.plan.has(Choices) => self.choice(ty, depth),
            (9..15, Ty::Int | Ty::Float) if self.plan.has(Library) => self.library_call(ty, depth),
            (8, Ty::Int) if self.plan.has(Effects) => self.order_sensitive_int(),
            (8, Ty::Bool) if self.plan.has(BoundaryValues) => self.boundary_expression(ty),
            (_, Ty::Int | Ty::Float) => self.arithmetic(ty, depth),
            (_, Ty::Bool) => self.condition(depth),
            (_, Ty::Enum(..)) => self.leaf(ty),
        };
        if self.has(Noise, 8) { term.parenthesised() } else { term }
    }

    /// Applies `op` to two arbitrary expressions of type `ty`.
    fn operands(&mut self, op: &'static str, ty: Ty, depth: usize) -> GeneratedExpr {
        let types = match ty {
            Ty::Float if self.converts(15) => self.rng.pick([[Ty::Int, ty], [ty, Ty::Int]]),
            _ => [ty, ty],
        };
        let [left, right] = types.map(|ty| self.expression(ty, depth));
        self.op(left, op, right)
    }

    /// Generates arithmetic. Unless it takes a risk, it keeps divisors from zero, powers small and
    /// ranges from being empty.
    fn arithmetic(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        let op = match self.rng.below(13) {
            0..3 if self.plan.has(Division) => self.rng.pick(["/", "/", "%"]),
            3 if self.plan.has(Powers) => "^",
            4..7 if self.plan.has(Ranges) => "...",
            _ => self.rng.pick(["+", "+", "-", "-", "*"]),
        };
        let number = |n| GeneratedExpr::number(n, ty);
        let (left, right) = match (self.rng.below(14), op) {
            (0, _) => return self.expression(ty, depth).prefixed("-"),
            (1, _) if self.plan.has(Floats) => {
                let from = if ty == Ty::Int { Ty::Float } else { Ty::Int };
                return GeneratedExpr::call(&format!("{ty}ify"), &[self.value(from, depth)], ty);
            }
            (2, _) if self.plan.risk > 0 => (self.extreme(ty), self.extreme(ty)),
            (_, "+" | "-" | "*") => return self.operands(op, ty, depth),
            _ if self.takes_risk() || self.takes_risk() => return self.operands(op, ty, depth),
            (3..8, "/" | "%") => {
                let dividend = self.expression(ty, depth);
                let small = self.small(ty, depth);
                (dividend, self.op(small, "+", number(6)))
            }
            (_, "/" | "%") => {
                let divisor = self.rng.pick([1, 2, 2, 3, 4, 7, 8, 16, -1, -2, -3]);
                (self.expression(ty, depth), number(divisor))
            }
            (3..9, "^") => (self.small(ty, depth), number(self.rng.below(4) as i64)),
            (_, "^") if ty == Ty::Int => {
                (number(self.rng.pick([2, 3, -1, -2])), self.small(ty, depth))
            }
            (_, "^") => {
                (GeneratedExpr::float(self.rng.pick([2.0, 0.5, 1.5, 9.0])), self.small(ty, depth))
            }
            (3..6, _) => (number(0), number(self.rng.pick([1, 1, 1, 9]))),
            (6..10, _) => (number(-5), self.small(ty, depth)),
            _ => (self.small(ty, depth), number(9)),
        };
        self.op(left, op, right)
    }

    /// Generates an expression whose value is between −5 and 5.
    pub(super) fn small(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        let any = self.expression(ty, depth);
        self.op(any, "%", GeneratedExpr::number(5, ty))
    }

    fn condition(&mut self, depth: usize) -> GeneratedExpr {
        let (op, ty) = match self.rng.below(12) {
            0 => return self.expression(Ty::Bool, depth).prefixed("!"),
            1..6 if self.plan.has(Logic) => (self.rng.pick(["&&", "||"]), Ty::Bool),
            6..8 => (self.rng.pick(["==", "!="]), self.any_type()),
            _ => (self.rng.pick(COMPARISONS), self.number_type()),
        };
        self.operands(op, ty, depth)
    }

    fn choice(&mut self, ty: Ty, depth: usize) -> GeneratedExpr {
        let many = if depth == 0 { self.rng.pick([5, 9, 20]) } else { 4 };
        let count = self.rng.pick([1, 2, 2, 2, 2, 3, 3, many]);
        // The pair at `positive` has a weight above zero, and the one at `typed` has a value of
        // type `ty`.
        let positive = self.rng.below(count);
        let typed = self.rng.below(count);
        let takes_risk = self.takes_risk();
        let mixed = ty == Ty::Float && self.converts(50);
        let pair = |index| {
            let weight = match self.rng.below(6) {
                0..3 if takes_risk => self.extreme(Ty::Float),
                _ if takes_risk => self.expression(Ty::Float, depth),
                0 | 1 => {
                    let ty = self.number_type();
                    let small = self.small(ty, depth);
                    self.op(small, "+", GeneratedExpr::float(5.0))
                }
                2 if index != positive => GeneratedExpr::float(0.0),
                3 if self.converts(50) => GeneratedExpr::int(self.rng.pick([1, 3])),
                _ => GeneratedExpr::float(self.rng.pick([0.5, 1.0, 0.3, 2.0])),
            };
            (weight, self.expression(if mixed && index != typed { Ty::Int } else { ty }, depth))
        };
        GeneratedExpr::choice((0..count).map(pair).collect())
    }

    /// Picks a function that satisfies `wanted` and may be called here, if there is one.
    pub(super) fn callee(
        &mut self,
        wanted: &dyn Fn(&GeneratedFunction) -> bool,
    ) -> Option<GeneratedFunction> {
        let allowed = self
            .functions
            .iter()
            .filter(|f| (f.writes_no_global || !self.writes_no_global) && wanted(f));
        self.rng.choose(allowed).cloned()
    }

    /// Generates a call. A recursive function gets a counter that is small, or less than the
    /// caller's.
    pub(super) fn call(&mut self, function: &GeneratedFunction, depth: usize) -> GeneratedExpr {
        let mut arguments = Vec::new();
        if function.recursive {
            arguments.push(
                match self.counter.map(|name| GeneratedExpr::word(name.to_string(), Ty::Int)) {
                    Some(counter) => self.op(counter, "-", GeneratedExpr::int(1)),
                    None => GeneratedExpr::int(self.rng.below(4) as i64),
                },
            );
        }
        for &ty in &function.parameters[arguments.len()..] {
            arguments.push(self.value(ty, depth));
        }
        GeneratedExpr::call(
            &function.name.to_string(),
            &arguments,
            function.result.unwrap_or(Ty::Int),
        )
    }

    /// Generates a variable or a constant.
    pub(super) fn leaf(&mut self, ty: Ty) -> GeneratedExpr {
        let takes_risk = self.takes_risk() || self.takes_risk();
        if self.rng.percent(70)
            && let Some(variable) = self.variable(&|v| v.ty == ty && (v.set || takes_risk))
        {
            return variable.term();
        }
        let literal = if takes_risk { self.extreme(ty) } else { self.literal(ty) };
        if !self.plan.strict && self.has(Noise, 3) { literal.padded() } else { literal }
    }

    pub(super) fn literal(&mut self, ty: Ty) -> GeneratedExpr {
        let rng = &mut self.rng;
        match ty {
            Ty::Int => GeneratedExpr::int(rng.pick([0, 1, 1, 2, 2, 3, 4, 5, 7, 10, -1, -3, -7])),
            Ty::Float if !self.plan.strict && rng.percent(3) => {
                GeneratedExpr::scientific(rng.pick([2.5e-3, 1e1, -1.25e2, 1e-7]))
            }
            Ty::Float => GeneratedExpr::float(
                rng.pick([0.0, 1.0, 1.0, 0.5, 2.0, 0.1, 2.5, 7.25, -1.0, -2.5, -0.0]),
            ),
            Ty::Bool => GeneratedExpr::word(rng.percent(50).to_string(), ty),
            // In a long enum, pick enumerands that an integer of too few bits would confuse.
            Ty::Enum(number, count) => {
                let behind = if count > 16 {
                    rng.pick([0, 0, 1, 16, 256, 1 << 16])
                } else {
                    rng.below(count)
                };
                GeneratedExpr::enumerand(number, count, (count - 1).saturating_sub(behind))
            }
        }
    }
}
