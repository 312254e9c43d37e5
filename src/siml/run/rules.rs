//! SimL's transition rules: the file that states them, and their names as a type.

use crate::language::machine::ACCOUNT_FUNCTION;
use crate::rules::BuiltInRules;
use crate::siml::check::TYPE_RULES;
use crate::siml::check::{BinaryOp, Expr, ExprKind, Type};

/// The ways to be stuck that a line of the rules may name after `else`.
#[rustfmt::skip]
const KINDS: &[&str] = &[
    "division-by-zero", "overflow", "domain", "empty-range", "bad-weights", "unset-variable",
    "missing-return", "call-depth", "out-of-fuel",
];

/// SimL's built-in rules, which are read from the specification's own file.
pub static RULES: BuiltInRules = BuiltInRules::new(
    "siml",
    include_str!("../../../spec/siml/siml.rules"),
    KINDS,
    &["sto", "e_VG"],
)
.with_state_named("e")
.with_other_parts(&[&TYPE_RULES, &MACHINE_RULES]);

/// The rules of the stack machine and of the translation to its code, with the functions of them that
/// simref calls.
pub static MACHINE_RULES: BuiltInRules = BuiltInRules::machine(
    "siml",
    include_str!("../../../spec/siml/machine.rules"),
    &[("𝒯", 2), ("link", 6), ("open", 4), ("location", 2), ("after", 2), ACCOUNT_FUNCTION],
);

/// The name of one of SimL's transition rules. The variants are in the order of the file.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    strum::Display,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Rule {
    Lit,
    Var,
    Enumerand,
    Plus,
    Minus,
    Mult,
    IntDiv,
    FloatDiv,
    Mod,
    Power,
    UnMinus,
    Paren,
    FloatRand,
    IntRand,
    MultChoice,
    Equals,
    NotEquals,
    LessThan,
    GreaterThan,
    LessThanEquals,
    GreaterThanEquals,
    AndSc,
    And,
    OrSc,
    Or,
    Not,
    Intify,
    Floatify,
    Primitive,
    Lookup,
    #[strum(serialize = "fcall-R")]
    FcallR,
    #[strum(serialize = "fstat-R")]
    FstatR,
    #[strum(serialize = "fstat-no-R")]
    FstatNoR,
    Assign,
    Increment,
    Decrement,
    IfTrue,
    IfFalse,
    IfElseTrue,
    IfElseFalse,
    WhileTrue,
    WhileFalse,
    Block,
    VarStat,
    #[strum(serialize = "var-stat-E")]
    VarStatE,
    Return,
    #[strum(serialize = "R-statement")]
    RStatement,
    Import,
    Create,
    VarDecl,
    FunDecl,
    VarTop,
    #[strum(serialize = "var-top-E")]
    VarTopE,
    FunTop,
    EnumTop,
    TypeDef,
    FunType,
    VarType,
    #[strum(serialize = "var-type-E")]
    VarTypeE,
    EnumType,
    Instantiate,
    Iterate,
    Watch,
    TopLevel,
    CreationList,
    Iteration,
    Simulation,
}

impl Rule {
    /// The rule for an expression. For `&&` and `||` it is the one that evaluates both operands.
    pub fn of(e: &Expr) -> Self {
        match &*e.kind {
            ExprKind::Lit(_) => Self::Lit,
            ExprKind::Var(_) => Self::Var,
            ExprKind::Enumerand(_) => Self::Enumerand,
            ExprKind::Negate(_) => Self::UnMinus,
            ExprKind::Not(_) => Self::Not,
            ExprKind::Paren(_) => Self::Paren,
            ExprKind::Choice(_) => Self::MultChoice,
            ExprKind::Call(_) => Self::FcallR,
            ExprKind::Intify(_) => Self::Intify,
            ExprKind::Primitive(..) => Self::Primitive,
            ExprKind::Lookup(..) => Self::Lookup,
            ExprKind::Floatify(_) => Self::Floatify,
            ExprKind::Binary(op, ..) => match op {
                BinaryOp::Or => Self::Or,
                BinaryOp::And => Self::And,
                BinaryOp::Equals => Self::Equals,
                BinaryOp::NotEquals => Self::NotEquals,
                BinaryOp::Less => Self::LessThan,
                BinaryOp::Greater => Self::GreaterThan,
                BinaryOp::LessEquals => Self::LessThanEquals,
                BinaryOp::GreaterEquals => Self::GreaterThanEquals,
                BinaryOp::Plus => Self::Plus,
                BinaryOp::Minus => Self::Minus,
                BinaryOp::Mult => Self::Mult,
                BinaryOp::Div if e.ty == Type::Int => Self::IntDiv,
                BinaryOp::Div => Self::FloatDiv,
                BinaryOp::Mod => Self::Mod,
                BinaryOp::Power => Self::Power,
                BinaryOp::Range if e.ty == Type::Int => Self::IntRand,
                BinaryOp::Range => Self::FloatRand,
            },
        }
    }
}
