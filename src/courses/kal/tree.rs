//! KAL's abstract syntax, and the names of its primitive routines. The one-letter type names are
//! the metavariables of the report's rules.

use crate::courses::kit::front::Ident;
use crate::language::ScalarType;
use crate::source::Spanned;

/// The type of a scalar, or of an array's elements.
#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Type {
    Int,
    Float,
    Char,
    Bool,
}

impl Type {
    /// Returns the value with which a variable of this type starts.
    pub fn zero(self) -> Value {
        match self {
            Self::Int => Value::Int(0),
            Self::Float => Value::Float(0.0),
            Self::Char => Value::Char(0),
            Self::Bool => Value::Bool(false),
        }
    }
}

impl From<ScalarType> for Type {
    fn from(ty: ScalarType) -> Self {
        match ty {
            ScalarType::Int => Self::Int,
            ScalarType::Float => Self::Float,
            ScalarType::Char => Self::Char,
            ScalarType::Bool => Self::Bool,
        }
    }
}

/// A scalar value. A float is always finite.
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

/// A declaration with its place in the source.
pub type Declaration = Spanned<D>;
/// A command with its place in the source.
pub type Command = Spanned<C>;
/// The commands between a pair of braces, with their place in the source.
pub type Block = Spanned<Vec<Command>>;
/// An expression with its place in the source.
pub type Expression = Spanned<E>;

/// Commands or an expression that have no program around them.
pub enum Phrase {
    /// A block in braces.
    Block(Block),
    /// Commands without braces. Unless there is exactly one, they form a block all the same.
    Commands {
        commands: Block,
        /// Whether the `;` of the last command was left out.
        lacks_semicolon: bool,
    },
    Expression(Expression),
}

/// A declaration, named after the rules' metavariable D.
pub enum D {
    Variable(Type, Ident),
    Constant(Type, Ident, Spanned<Value>),
    /// An array, with its element type, its name and its length.
    Array(Type, Ident, i64),
    /// `array char s[] = "…"`
    String(Ident, Vec<u8>),
    Routine(Routine),
}

/// The declaration of a procedure or a function.
pub struct Routine {
    /// A function's result type, or `None` for a procedure.
    pub result: Option<Type>,
    pub name: Ident,
    pub formals: Vec<(Shape, Ident)>,
    /// The body, or `None` for a forward declaration.
    pub body: Option<Block>,
}

/// The type of a parameter or an expression, which is a scalar or a whole array.
#[derive(Clone, Copy, PartialEq, Eq, strum::Display)]
pub enum Shape {
    #[strum(to_string = "{0}")]
    Scalar(Type),
    #[strum(to_string = "array {0}")]
    Array(Type),
}

/// A command, named after the rules' metavariable C.
pub enum C {
    Declare(D),
    Assign(Ident, Expression),
    /// `r[a] = e`
    AssignElement(Ident, Expression, Expression),
    Call(Ident, Vec<Expression>),
    If(Expression, Block, Option<Block>),
    While(Expression, Block),
    Return(Option<Expression>),
}

/// An expression, named after the rules' metavariable e.
pub enum E {
    Literal(Value),
    Name(Ident),
    Element(Ident, Expression),
    /// `r[]`, which passes a whole array by reference.
    WholeArray(Ident),
    Call(Ident, Vec<Expression>),
    Parenthesis(Expression),
    Not(Expression),
    Negate(Expression),
    Binary(Operator, Expression, Expression),
}

/// A binary operator.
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

impl Operator {
    /// Returns the operator as it is written in KAL.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equals => "==",
            Self::NotEquals => "!=",
            Self::And => "&&",
            Self::Or => "||",
        }
    }
}

/// A routine that every program can call without declaring it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    Write(Type),
    Read(Type),
    /// A conversion to this type, which is never `bool`.
    Convert(Type),
    SizeOf,
}

/// The primitives, by the names under which programs call them.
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

/// The range of `float`, as error messages state it.
pub const FLOAT_RANGE: &str = "±1.8e308";
