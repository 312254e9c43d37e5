//! Loads KAL's rules from `kal.rules`, and names them in an enum.

use super::tree::{Operator, Primitive, Routine, Shape};
use crate::rules::BuiltInRules;

/// The kinds of run-time error with which a run can end.
#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "overflow", "bad-index", "bad-character", "end-of-input", "bad-input",
    "call-depth", "out-of-fuel",
];

/// KAL's built-in rules.
pub static RULES: BuiltInRules = BuiltInRules::new(
    "kal",
    include_str!("../../../spec/kal/kal.rules"),
    KINDS,
    &["sto", "output"],
)
.with_other_parts(&[&TYPE_RULES]);

/// KAL's built-in type rules.
pub static TYPE_RULES: BuiltInRules =
    BuiltInRules::typing("kal", include_str!("../../../spec/kal/typing.rules"));

/// A rule of `kal.rules`. The variants are in the order of that file.
#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Rule {
    Add, Subtract, Multiply, Divide, Modulo, Negate, Parenthesis, Numeral, Literal, Variable,
    Constant, Array, EqualsTrue, EqualsFalse, NotEqualsTrue, NotEqualsFalse, GreaterThanTrue,
    GreaterThanFalse, GreaterThanEqualsTrue, GreaterThanEqualsFalse, LessThanTrue, LessThanFalse,
    LessThanEqualsTrue, LessThanEqualsFalse, NotTrue, NotFalse, AndTrue, AndFalse, OrTrue, OrFalse,
    VarAss, ArrayAss, IfTrue, IfFalse, IfElseTrue, IfElseFalse, WhileTrue, WhileFalse, Sequence,
    Return, CallVProc, CallVFunc, CallRProc, CallRFunc, Reference, Write, Read, Convert, SizeOf,
    VarDecl, ConstDecl, ArrayDecl, ProcDecl, FuncDecl, Program,
}

impl From<Rule> for usize {
    fn from(rule: Rule) -> Self {
        rule as Self
    }
}

impl Rule {
    /// Returns the rule for an operator. Where there is one for each truth value, it is the true
    /// one.
    pub fn of(op: Operator) -> Self {
        match op {
            Operator::Add => Self::Add,
            Operator::Subtract => Self::Subtract,
            Operator::Multiply => Self::Multiply,
            Operator::Divide => Self::Divide,
            Operator::Modulo => Self::Modulo,
            Operator::Equals => Self::EqualsTrue,
            Operator::NotEquals => Self::NotEqualsTrue,
            Operator::Greater => Self::GreaterThanTrue,
            Operator::AtLeast => Self::GreaterThanEqualsTrue,
            Operator::Less => Self::LessThanTrue,
            Operator::AtMost => Self::LessThanEqualsTrue,
            Operator::And => Self::AndTrue,
            Operator::Or => Self::OrTrue,
        }
    }

    /// Returns the rule for a call: the `R` rules pass an array by reference, and the `V` rules
    /// pass only values.
    pub fn of_call(routine: &Routine) -> Self {
        let takes_array = routine.formals.iter().any(|(shape, _)| matches!(shape, Shape::Array(_)));
        match (takes_array, routine.result) {
            (false, None) => Self::CallVProc,
            (false, Some(_)) => Self::CallVFunc,
            (true, None) => Self::CallRProc,
            (true, Some(_)) => Self::CallRFunc,
        }
    }

    /// Returns the rule for a call of a primitive.
    pub fn of_primitive(primitive: Primitive) -> Self {
        match primitive {
            Primitive::Write(_) => Self::Write,
            Primitive::Read(_) => Self::Read,
            Primitive::Convert(_) => Self::Convert,
            Primitive::SizeOf => Self::SizeOf,
        }
    }
}
