//! Triangle's rules: the file that states them, and their names as a type.

use crate::rules::BuiltInRules;

#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "bad-modulus", "overflow", "bad-index", "bad-character", "unset-variable",
    "end-of-input", "bad-input", "call-depth", "out-of-fuel",
];

pub static RULES: BuiltInRules = BuiltInRules::new(
    "triangle",
    include_str!("../../../spec/triangle/triangle.rules"),
    KINDS,
    &["sto", "output"],
)
.with_amendment("tools", include_str!("../../../spec/triangle/tools.rules"));

/// In the order of the file.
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
