//! EPL's rules: the file that states them, and their names as a type.

use crate::rules::BuiltInRules;

#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "overflow", "call-depth", "out-of-fuel",
];

pub static RULES: BuiltInRules =
    BuiltInRules::new("epl", include_str!("../../../spec/epl/epl.rules"), KINDS, &["sto"]);

/// In the order of the file.
#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Rule {
    Lit, Const, Var, Plus, Minus, Times, Divide, Compare, Not, And, Or, Assign, Seq, IfTrue,
    IfFalse, WhileTrue, WhileFalse, Call, Constants, Variables, Procedures, Block, Program,
}

impl From<Rule> for usize {
    fn from(rule: Rule) -> Self {
        rule as Self
    }
}
