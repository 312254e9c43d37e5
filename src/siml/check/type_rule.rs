//! Names the type rules of `typing.rules` that a program can break.

use crate::siml::syntax::tree::{self, BinaryOp};

/// A type rule. The oracle checks that an error names the rule at which the type rules stop.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "kebab-case", prefix = "T-")]
#[rustfmt::skip]
pub enum TypeRule {
    Var, Paren, UnMinus, Not, Plus, Minus, Mult, Div, Mod, Power, Range, LessThan, GreaterThan,
    LessThanEquals, GreaterThanEquals, Equals, NotEquals, And, Or, Choice, Fcall, EnumType, Header,
    Vardef, Watched, Assign, Increment, Decrement, Block, If, IfElse, While, Call, Return, Function,
    Method, MemberEnum, Global, GlobalSet, GlobalFunction, Enum, Type, Create, CreateCounted,
    Extern, ExternSet, ExternInitialiser, ExternFunction, Set, Table, Program,
}

impl TypeRule {
    /// The rule for an expression, or `None` for a literal, which breaks no rule.
    pub fn of_expression(e: &tree::Expr) -> Option<Self> {
        use tree::ExprKind as Written;
        Some(match &*e.kind {
            Written::Int(_) | Written::Float(_) | Written::Bool(_) => return None,
            Written::Name(_) => Self::Var,
            Written::Call(_) => Self::Fcall,
            Written::Paren(_) => Self::Paren,
            Written::Not(_) => Self::Not,
            Written::Negate(_) => Self::UnMinus,
            Written::Binary(op, ..) => Self::of_operator(*op),
            Written::Choice(_) => Self::Choice,
        })
    }

    fn of_operator(op: BinaryOp) -> Self {
        match op {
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
            BinaryOp::Div => Self::Div,
            BinaryOp::Mod => Self::Mod,
            BinaryOp::Power => Self::Power,
            BinaryOp::Range => Self::Range,
        }
    }

    /// The rule for a top-level construct, or `None` for an import, which breaks no rule.
    pub fn of_construct(construct: &tree::TopLevel) -> Option<Self> {
        use tree::TopLevelKind as Written;
        Some(match &construct.kind {
            Written::Import { .. } => return None,
            Written::ExternVariables(_) => Self::Extern,
            Written::ExternFunction(_) => Self::ExternFunction,
            Written::Variables(_) => Self::Global,
            Written::Function(_) => Self::GlobalFunction,
            Written::Enum(_) => Self::Enum,
            Written::Type(_) => Self::Type,
            Written::Create(create) if create.count_variable.is_some() => Self::CreateCounted,
            Written::Create(_) => Self::Create,
        })
    }

    /// The rule for a statement. A definition that is the body of an `if` or a `while` is a block.
    pub fn of_statement(s: &tree::Stmt) -> Self {
        use tree::StmtKind as Written;
        match &*s.kind {
            Written::Block(_) | Written::Variables(_) | Written::Broken => Self::Block,
            Written::While(..) => Self::While,
            Written::If(_, _, None) => Self::If,
            Written::If(_, _, Some(_)) => Self::IfElse,
            Written::Assign(..) => Self::Assign,
            Written::Call(_) => Self::Call,
            Written::Increment(_) => Self::Increment,
            Written::Decrement(_) => Self::Decrement,
            Written::Return(_) => Self::Return,
        }
    }
}
