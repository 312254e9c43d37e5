//! The forms of expression that the type rules and the machine rules have in common.

use crate::derivation::Value;
use crate::language::phrases::{Operand, Placed, phrase};
use crate::siml::check::program::BinaryOp;
use crate::source::Span;

/// The forms of expression that have one operand, or a list of them.
pub const CALL: &str = "_ ( _ ,… )";
pub const PARENTHESES: &str = "( _ )";
pub const NOT: &str = "! _";
pub const NEGATION: &str = "- _";

pub fn binary(op: BinaryOp, span: Span, operands: [Placed; 2]) -> Placed {
    phrase(&format!("_ {op} _"), span, operands.map(Operand::One))
}

/// A weight and its value.
pub fn pair(operands: [Placed; 2]) -> Placed {
    phrase("_ : _", operands[0].span.to(operands[1].span), operands.map(Operand::One))
}

/// A random choice among pairs of a weight and a value, of which the parser gives at least one.
pub fn choice(span: Span, pairs: impl Iterator<Item = Placed>) -> Placed {
    let join = |left: Placed, right: Placed| {
        phrase("_ | _", left.span.to(right.span), [left.into(), right.into()])
    };
    pairs.reduce(join).unwrap_or(Placed { value: Value::default(), span })
}
