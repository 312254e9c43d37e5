//! Simple's rules: the file that states them, and their names as a type.

use crate::rules::BuiltInRules;

/// The kinds of fault with which a run can be stuck.
#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "overflow", "unset-variable", "bad-index", "bad-length", "unknown-name",
    "misused-name", "out-of-fuel",
];

/// The built-in rules file.
pub static RULES: BuiltInRules =
    BuiltInRules::new("simple", include_str!("../../../spec/simple/simple.rules"), KINDS, &["sto"]);

/// The name of a rule. The variants are in the order of the rules file.
#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Rule {
    Program, DeclBlock, PlainBlock, DeclSeq, DeclConst, DeclVar, DeclArray, Seq, While, If, IfElse,
    Assign, AssignElement, Block, Skip, Plus, Minus, Times, Divide, Modulo, Negate, Name, Element,
    Numeral, Length, Equal, Unequal, Less, LessEqual, Greater, GreaterEqual, Not, And, Or, True,
    False,
}

impl From<Rule> for usize {
    fn from(rule: Rule) -> Self {
        rule as Self
    }
}
