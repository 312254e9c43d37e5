//! EPL's rules: the file that states them, and their names as a type.

use crate::language::machine::ACCOUNT_FUNCTION;
use crate::rules::BuiltInRules;

/// The kinds of fault with which a run can be stuck.
#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "overflow", "call-depth", "out-of-fuel",
];

/// The built-in rules file.
pub static RULES: BuiltInRules =
    BuiltInRules::new("epl", include_str!("../../../spec/epl/epl.rules"), KINDS, &["sto"])
        .with_other_parts(&[&MACHINE_RULES]);

/// The rules of AM and of the translation to its code, with the functions of them that simref calls.
pub static MACHINE_RULES: BuiltInRules = BuiltInRules::machine(
    "epl",
    include_str!("../../../spec/epl/machine.rules"),
    &[("translation", 3), ACCOUNT_FUNCTION],
);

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
