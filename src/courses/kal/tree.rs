//! KAL's abstract syntax, and the names of its primitive routines.

use crate::courses::kit::front::Ident;
use crate::source::Spanned;

#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Type {
    Int,
    Float,
    Char,
    Bool,
}

/// A float is always finite.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Value {
    Int(i64),
    Float(f64),
    Char(u8),
    Bool(bool),
}

impl Value {
    pub fn ty(self) -> Type {
        match self {
            Self::Int(_) => Type::Int,
            Self::Float(_) => Type::Float,
            Self::Char(_) => Type::Char,
            Self::Bool(_) => Type::Bool,
        }
    }
}

pub type Declaration = Spanned<D>;
pub type Command = Spanned<C>;
pub type Block = Spanned<Vec<Command>>;
pub type Expression = Spanned<E>;

pub enum D {
    Variable(Type, Ident),
    Constant(Type, Ident, Spanned<Value>),
    Array(Type, Ident, i64),
    String(Ident, Vec<u8>),
    Routine(Routine),
}

pub struct Routine {
    /// A procedure has none.
    pub result: Option<Type>,
    pub name: Ident,
    pub formals: Vec<(Shape, Ident)>,
    /// A forward declaration has none.
    pub body: Option<Block>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Scalar(Type),
    Array(Type),
}

pub enum C {
    Declare(D),
    Assign(Ident, Expression),
    AssignElement(Ident, Expression, Expression),
    Call(Ident, Vec<Expression>),
    If(Expression, Block, Option<Block>),
    While(Expression, Block),
    Return(Option<Expression>),
}

pub enum E {
    Literal(Value),
    Name(Ident),
    Element(Ident, Expression),
    /// `r[]`
    Whole(Ident),
    Call(Ident, Vec<Expression>),
    Parenthesis(Expression),
    Not(Expression),
    Negate(Expression),
    Binary(Operator, Expression, Expression),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equals,
    NotEquals,
    And,
    Or,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    Write(Type),
    Read(Type),
    /// To any type but `bool`.
    Convert(Type),
    SizeOf,
}

pub const PRIMITIVES: [(&str, Primitive); 12] = [
    ("WriteChar", Primitive::Write(Type::Char)),
    ("WriteInt", Primitive::Write(Type::Int)),
    ("WriteFloat", Primitive::Write(Type::Float)),
    ("WriteBool", Primitive::Write(Type::Bool)),
    ("ReadChar", Primitive::Read(Type::Char)),
    ("ReadInt", Primitive::Read(Type::Int)),
    ("ReadFloat", Primitive::Read(Type::Float)),
    ("ReadBool", Primitive::Read(Type::Bool)),
    ("ToInt", Primitive::Convert(Type::Int)),
    ("ToFloat", Primitive::Convert(Type::Float)),
    ("ToChar", Primitive::Convert(Type::Char)),
    ("SizeOf", Primitive::SizeOf),
];

pub const FLOATS: &str = "±1.8e308";
