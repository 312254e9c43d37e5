//! Expressions of a given type. `depth` is how many more operators may nest.

use super::{Function, Generator, Ty};
use crate::siml::syntax::float_literal;
use crate::siml::syntax::tree::{BinaryOp, Level};

const BOUNDARY_INTS: [&str; 10] = [
    "9223372036854775807",
    "9223372036854775806",
    "(-9223372036854775807 - 1)",
    "(-9223372036854775807)",
    "4611686018427387904",
    "9007199254740993",
    "4294967296",
    "3037000500",
    "2147483648",
    "(-1)",
];

const BOUNDARY_FLOATS: [f64; 8] =
    [f64::MAX, 1e308, 1e155, 9223372036854775808.0, 9007199254740992.0, 1e-308, 5e-324, 0.0];

impl Generator<'_> {
    /// An expression where a type is expected, so that a number of the other type will also do.
    pub(super) fn value(&mut self, ty: Ty, depth: usize) -> &mut Self {
        let ty = match ty {
            Ty::Int if self.dice.percent(4) => Ty::Float,
            Ty::Float if self.dice.percent(4) => Ty::Int,
            _ => ty,
        };
        self.expression(ty, depth, Level::Or)
    }

    /// An expression that binds at least as tightly as `least`.
    fn expression(&mut self, ty: Ty, depth: usize, least: Level) -> &mut Self {
        if depth == 0 || self.dice.percent(10) {
            return self.leaf(ty);
        }
        let depth = depth - 1;
        match (self.dice.below(20), ty) {
            (0..5, _) if let Some(function) = self.callee(|f| f.result == Some(ty)) => {
                self.call(&function, depth)
            }
            (5 | 6, _) => self.grouped(Level::Choice, least, |g| g.choice(ty, depth)),
            (_, Ty::Int | Ty::Float) => self.arithmetic(ty, depth, least),
            (_, Ty::Bool) => self.condition(depth, least),
            (_, Ty::Enum(..)) => self.leaf(ty),
        }
    }

    fn grouped(&mut self, level: Level, least: Level, write: impl FnOnce(&mut Self)) -> &mut Self {
        let (open, close) = if level < least { ("(", ")") } else { ("", "") };
        write(self.put(open));
        self.put(close)
    }

    /// `--strict` wants parentheses in most chains, so the left operand always binds more tightly.
    fn binary(
        &mut self,
        op: BinaryOp,
        least: Level,
        left: impl FnOnce(&mut Self, Level) -> &mut Self,
        right: impl FnOnce(&mut Self, Level) -> &mut Self,
    ) -> &mut Self {
        let (level, tighter) = op.levels();
        let left_level = match op {
            BinaryOp::Or => Level::Equality,
            BinaryOp::Power => Level::Range,
            BinaryOp::Range => Level::Prefix,
            _ => tighter,
        };
        self.grouped(level, least, |g| {
            _ = right(left(g, left_level).put(format_args!(" {op} ")), tighter)
        })
    }

    fn operands(&mut self, op: BinaryOp, ty: Ty, depth: usize, least: Level) -> &mut Self {
        let (left, right) = match (ty, self.dice.below(25)) {
            (Ty::Float, 0) => (Ty::Int, ty),
            (Ty::Float, 1) => (ty, Ty::Int),
            _ => (ty, ty),
        };
        self.binary(
            op,
            least,
            |g, l| g.expression(left, depth, l),
            |g, l| g.expression(right, depth, l),
        )
    }

    fn arithmetic(&mut self, ty: Ty, depth: usize, least: Level) -> &mut Self {
        use BinaryOp::{Div, Minus, Mod, Mult, Plus, Power, Range};
        let point = if ty == Ty::Float { ".0" } else { "" };
        let op = self
            .dice
            .pick([Plus, Plus, Plus, Minus, Minus, Mult, Mult, Div, Div, Mod, Power, Range, Range]);
        match (self.dice.below(14), op) {
            // The space keeps two signs from reading as `--`.
            (0, _) => self.put("- ").expression(ty, depth, Level::Prefix),
            (1, _) if ty == Ty::Int => self.put("intify(").value(Ty::Float, depth).put(")"),
            (1, _) => self.put("floatify(").value(Ty::Int, depth).put(")"),
            (2, _) if self.risk > 0 => {
                self.binary(op, least, |g, _| g.extreme(ty), |g, _| g.extreme(ty))
            }
            (_, Plus | Minus | Mult) => self.operands(op, ty, depth, least),
            _ if self.risky() || self.risky() => self.operands(op, ty, depth, least),
            (3..8, Div | Mod) => self.binary(
                op,
                least,
                |g, l| g.expression(ty, depth, l),
                |g, _| g.put("(").small(ty, depth).put(format_args!(" + 6{point})")),
            ),
            (_, Div | Mod) => self.binary(
                op,
                least,
                |g, l| g.expression(ty, depth, l),
                |g, _| {
                    let divisor = g.dice.pick([1, 2, 2, 3, 4, 7, 8, -1, -2, -3]);
                    g.put(format_args!("{divisor}{point}"))
                },
            ),
            (3..9, Power) => self.binary(
                op,
                least,
                |g, _| g.small(ty, depth),
                |g, _| {
                    let exponent = g.dice.below(4);
                    g.put(format_args!("{exponent}{point}"))
                },
            ),
            (_, Power) => {
                let base = self.dice.pick(if ty == Ty::Int {
                    ["2", "3", "-1", "-2"]
                } else {
                    ["2.0", "0.5", "1.5", "9.0"]
                });
                self.binary(op, least, |g, _| g.put(base), |g, _| g.small(ty, depth))
            }
            (3..6, _) => self.binary(
                op,
                least,
                |g, _| g.put(format_args!("0{point}")),
                |g, _| g.put(format_args!("1{point}")),
            ),
            (6..10, _) => self.binary(
                op,
                least,
                |g, _| g.put(format_args!("-5{point}")),
                |g, _| g.small(ty, depth),
            ),
            _ => self.binary(
                op,
                least,
                |g, _| g.small(ty, depth),
                |g, _| g.put(format_args!("9{point}")),
            ),
        }
    }

    /// A number between −5 and 5.
    fn small(&mut self, ty: Ty, depth: usize) -> &mut Self {
        self.put("(").expression(ty, depth, Level::Power).put(if ty == Ty::Int {
            " % 5)"
        } else {
            " % 5.0)"
        })
    }

    fn condition(&mut self, depth: usize, least: Level) -> &mut Self {
        use BinaryOp::{And, Equals, Greater, GreaterEquals, Less, LessEquals, NotEquals, Or};
        let (op, ty) = match self.dice.below(12) {
            0 => return self.put("!").expression(Ty::Bool, depth, Level::Prefix),
            1..5 => (self.dice.pick([And, Or]), Ty::Bool),
            5..7 => (self.dice.pick([Equals, NotEquals]), self.any_type()),
            _ => {
                let op =
                    self.dice.pick([Less, Greater, LessEquals, GreaterEquals, Equals, NotEquals]);
                (op, self.dice.pick([Ty::Int, Ty::Float]))
            }
        };
        self.operands(op, ty, depth, least)
    }

    fn choice(&mut self, ty: Ty, depth: usize) {
        let count = self.dice.between(1, 3);
        let (positive, reckless) = (self.dice.below(count), self.risky());
        for at in 0..count {
            self.put(if at > 0 { " | " } else { "" });
            match self.dice.below(6) {
                0..3 if reckless => self.extreme(Ty::Float),
                _ if reckless => self.expression(Ty::Float, depth, Level::Sum),
                0 | 1 => self.small(Ty::Float, depth).put(" + 5.0"),
                2 if at != positive => self.put("0.0"),
                _ => {
                    let weight = self.dice.pick(["0.5", "1.0", "0.3", "2.0", "1"]);
                    self.put(weight)
                }
            };
            self.put(" : ").expression(ty, depth, Level::Sum);
        }
    }

    pub(super) fn callee(&mut self, wanted: impl Fn(&Function) -> bool) -> Option<Function> {
        self.dice.choose(self.functions.iter().filter(|function| wanted(function))).cloned()
    }

    pub(super) fn call(&mut self, function: &Function, depth: usize) -> &mut Self {
        self.put(function.name).put("(");
        let Some((_, rest)) = function.parameters.split_first().filter(|_| function.recursive)
        else {
            return self.arguments(&function.parameters, depth).put(")");
        };
        match (self.counter, self.dice.below(4)) {
            (Some(counter), _) => self.put(counter).put(" - 1"),
            (None, levels) => self.put(levels),
        };
        self.put(if rest.is_empty() { "" } else { ", " }).arguments(rest, depth).put(")")
    }

    pub(super) fn arguments(&mut self, parameters: &[Ty], depth: usize) -> &mut Self {
        for (at, ty) in parameters.iter().enumerate() {
            self.put(if at > 0 { ", " } else { "" }).value(*ty, depth);
        }
        self
    }

    pub(super) fn leaf(&mut self, ty: Ty) -> &mut Self {
        let risky = self.risky() || self.risky();
        match self.variable(|v| v.ty == ty && (v.set || risky)) {
            Some(variable) if self.dice.percent(65) => self.put(variable.name),
            _ if risky => self.extreme(ty),
            _ => self.literal(ty),
        }
    }

    pub(super) fn literal(&mut self, ty: Ty) -> &mut Self {
        let text = match ty {
            Ty::Int => self
                .dice
                .pick(["0", "1", "1", "2", "2", "3", "4", "5", "7", "10", "-1", "-3", "-7"]),
            Ty::Float => self
                .dice
                .pick(["0.0", "1.0", "1.0", "0.5", "2.0", "0.1", "2.5", "7.25", "-1.0", "-2.5"]),
            Ty::Bool => self.dice.pick(["true", "false"]),
            Ty::Enum(number, count) => {
                let at = self.dice.below(count);
                return self.put(format_args!("E{number}_{at}"));
            }
        };
        self.put(text)
    }

    /// A number at the edge of its type, as often as not.
    fn extreme(&mut self, ty: Ty) -> &mut Self {
        let text = match ty {
            _ if self.dice.percent(45) => return self.literal(ty),
            Ty::Int => self.dice.pick(BOUNDARY_INTS).to_owned(),
            Ty::Float => {
                self.dice.pick(["", "", "-"]).to_owned()
                    + &float_literal(self.dice.pick(BOUNDARY_FLOATS))
            }
            _ => return self.literal(ty),
        };
        self.put(text)
    }
}
