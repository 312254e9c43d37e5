//! The rules for comparisons and logical operators, whose judgement is ⟨b, env, sto⟩ → ⟨v, sto′⟩.
//! Each function takes the values of its rule's premises. It returns the value of the conclusion if
//! the side condition holds, and `None` if the rule does not apply.

use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::Operator;
use crate::courses::kal::tree::Value::{self, Bool};

/// The two rules for an operator, each with its function. Exactly one applies to any operands.
pub type RulePair = [(Rule, fn(Value, Value) -> Option<bool>); 2];

/// The rules for `!`, which ignore their second operand.
pub const NOT: RulePair =
    [(Rule::NotTrue, |v, _| not_true(v)), (Rule::NotFalse, |v, _| not_false(v))];

/// Returns the rules for a comparison or a logical operator.
pub fn rules(op: Operator) -> RulePair {
    match op {
        Operator::Equals => [(Rule::EqualsTrue, equals_true), (Rule::EqualsFalse, equals_false)],
        Operator::NotEquals => {
            [(Rule::NotEqualsTrue, notequals_true), (Rule::NotEqualsFalse, notequals_false)]
        }
        Operator::Greater => {
            [(Rule::GreaterThanTrue, greaterthan_true), (Rule::GreaterThanFalse, greaterthan_false)]
        }
        Operator::AtLeast => [
            (Rule::GreaterThanEqualsTrue, greaterthanequals_true),
            (Rule::GreaterThanEqualsFalse, greaterthanequals_false),
        ],
        Operator::Less => {
            [(Rule::LessThanTrue, lessthan_true), (Rule::LessThanFalse, lessthan_false)]
        }
        Operator::AtMost => [
            (Rule::LessThanEqualsTrue, lessthanequals_true),
            (Rule::LessThanEqualsFalse, lessthanequals_false),
        ],
        Operator::And => [(Rule::AndTrue, and_true), (Rule::AndFalse, and_false)],
        _ => [(Rule::OrTrue, or_true), (Rule::OrFalse, or_false)],
    }
}

fn equals_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 == v2).then_some(true)
}

fn equals_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 != v2).then_some(false)
}

fn notequals_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 != v2).then_some(true)
}

fn notequals_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 == v2).then_some(false)
}

fn greaterthan_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 > v2).then_some(true)
}

fn greaterthan_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 <= v2).then_some(false)
}

fn greaterthanequals_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 >= v2).then_some(true)
}

fn greaterthanequals_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 < v2).then_some(false)
}

fn lessthan_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 < v2).then_some(true)
}

fn lessthan_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 >= v2).then_some(false)
}

fn lessthanequals_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 <= v2).then_some(true)
}

fn lessthanequals_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 > v2).then_some(false)
}

fn not_true(v: Value) -> Option<bool> {
    (v == Bool(true)).then_some(false)
}

fn not_false(v: Value) -> Option<bool> {
    (v == Bool(false)).then_some(true)
}

fn and_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 == Bool(true) && v2 == Bool(true)).then_some(true)
}

fn and_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 == Bool(false) || v2 == Bool(false)).then_some(false)
}

fn or_true(v1: Value, v2: Value) -> Option<bool> {
    (v1 == Bool(true) || v2 == Bool(true)).then_some(true)
}

fn or_false(v1: Value, v2: Value) -> Option<bool> {
    (v1 == Bool(false) && v2 == Bool(false)).then_some(false)
}
