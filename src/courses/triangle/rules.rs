//! Loads Triangle's rules from `triangle.rules`, and names them in an enum.

use crate::rules::BuiltInRules;

/// The kinds of run-time error with which a run can end.
#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "bad-modulus", "overflow", "bad-index", "bad-character", "unset-variable",
    "end-of-input", "bad-input", "call-depth", "out-of-fuel",
];

/// The built-in rules, with the amendment that `--reading tools` selects.
pub static RULES: BuiltInRules = BuiltInRules::new(
    "triangle",
    include_str!("../../../spec/triangle/triangle.rules"),
    KINDS,
    &["sto", "output"],
)
.with_amendment("tools", include_str!("../../../spec/triangle/tools.rules"));

/// A rule of `triangle.rules`. The variants are in the order of that file.
#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Rule {
    Skip, Assign, ProcCall, StandardProc, Seq, LetCommand, IfTrue, IfFalse, WhileTrue, WhileFalse,
    Literal, Read, FuncCall, StandardFunc, Unary, Binary, LetExpr, ChooseTrue, ChooseFalse, Record,
    Array, VarArgument, RoutineArgument, SimpleName, Field, Index, Const, Var, Routine, Type,
    DeclSeq, TypeName, ArrayType, RecordType,
}

impl From<Rule> for usize {
    fn from(rule: Rule) -> Self {
        rule as Self
    }
}
