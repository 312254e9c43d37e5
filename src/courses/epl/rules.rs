//! EPL's rules: the file that states them, and their names as a type.

use crate::rules::BuiltInRules;

/// The kinds of fault with which a run can be stuck.
#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "overflow", "call-depth", "out-of-fuel",
];

/// The built-in rules file.
pub static RULES: BuiltInRules =
    BuiltInRules::new("epl", include_str!("../../../spec/epl/epl.rules"), KINDS, &["sto"]);

/// The name of a rule. The variants are in the order of the rules file.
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
