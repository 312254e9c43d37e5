//! The syntax tree: a file as it was written, with names not yet bound.

use crate::source::{Name, Nested, Span};

/// An occurrence of a name in the source.
#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A construct at the top level of a file.
#[derive(Clone, Debug)]
pub struct TopLevel {
    pub kind: TopLevelKind,
    pub span: Span,
}

/// The forms of top-level construct.
#[derive(Clone, Debug)]
pub enum TopLevelKind {
    Import { path: String, path_span: Span },
    ExternVariables(Variables),
    ExternFunction(FunctionHeader),
    Variables(Variables),
    Function(Function),
    Enum(Enum),
    Type(TypeDef),
    Create(Create),
}

/// The type of a variable, parameter or result, as it is written.
#[derive(Clone, Copy, Debug)]
pub struct TypeName {
    pub kind: TypeNameKind,
    pub span: Span,
}

/// The forms of type name. Any identifier is taken for the name of an enum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeNameKind {
    Int,
    Float,
    Bool,
    Enum(Name),
}

/// A definition of one or more variables: `[watched] [const] typename a = E, b, …;`.
#[derive(Clone, Debug)]
pub struct Variables {
    /// The span of the keyword `watched`, if it is there.
    pub watched: Option<Span>,
    pub constant: bool,
    pub ty: TypeName,
    pub declarators: Vec<Declarator>,
    pub span: Span,
}

/// One variable of a definition, such as `a = E`.
#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Ident,
    pub initialiser: Option<Expr>,
}

/// A function's result type, name and parameters.
#[derive(Clone, Debug)]
pub struct FunctionHeader {
    /// The result type, or `None` for `void`.
    pub result: Option<TypeName>,
    pub name: Ident,
    pub parameters: Vec<(TypeName, Ident)>,
}

/// The definition of a function.
#[derive(Clone, Debug)]
pub struct Function {
    pub header: FunctionHeader,
    /// The body, which is always a block.
    pub body: Stmt,
}

/// The definition of an enum: `enum Name { A, B }`.
#[derive(Clone, Debug)]
pub struct Enum {
    pub name: Ident,
    pub enumerands: Vec<Ident>,
}

/// The definition of a type of objects: `type Name { … }`.
#[derive(Clone, Debug)]
pub struct TypeDef {
    pub name: Ident,
    pub members: Vec<Member>,
}

/// A definition inside a type.
#[derive(Clone, Debug)]
pub struct Member {
    pub kind: MemberKind,
    pub span: Span,
}

/// The forms of member.
#[derive(Clone, Debug)]
pub enum MemberKind {
    Variables(Variables),
    Function(Function),
    Enum(Enum),
    /// Text that could not be parsed, and has been reported.
    Broken,
}

/// A statement that creates objects: `create 10 of T(…);`.
#[derive(Clone, Debug)]
pub struct Create {
    /// The number of objects, or 0 if a global gives the number.
    pub count: u64,
    /// A global that holds the count, which only `--create` may name.
    pub count_variable: Option<Name>,
    pub count_span: Span,
    pub call: Call,
}

/// A call of a function or constructor: `f(a, b)`.
#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Ident,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

/// A statement.
#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: Nested<StmtKind>,
    pub span: Span,
}

/// The forms of statement.
#[derive(Clone, Debug, Default)]
pub enum StmtKind {
    Block(Vec<Stmt>),
    Variables(Variables),
    While(Expr, Stmt),
    If(Expr, Stmt, Option<Stmt>),
    Assign(Ident, Expr),
    Call(Call),
    Increment(Ident),
    Decrement(Ident),
    Return(Expr),
    /// Text that could not be parsed, and has been reported.
    #[default]
    Broken,
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Self {
        Self { kind: Nested::new(kind), span }
    }
}

/// An expression.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Nested<ExprKind>,
    pub span: Span,
    /// The number of nodes on the longest path to a leaf. The parser uses it to enforce the nesting
    /// limit.
    pub height: u32,
}

/// The forms of expression.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(i64),
    Float(f64),
    Bool(bool),
    Name(Name),
    Call(Call),
    Paren(Expr),
    Not(Expr),
    Negate(Expr),
    Binary(BinaryOp, Expr, Expr),
    /// A random choice, `p : a | q : b`, as pairs of a weight and a value.
    Choice(Vec<(Expr, Expr)>),
}

impl Default for ExprKind {
    fn default() -> Self {
        Self::Int(0)
    }
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let operand_height = match &kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Bool(_) | ExprKind::Name(_) => None,
            ExprKind::Call(call) => call.arguments.iter().map(|e| e.height).max(),
            ExprKind::Paren(e) | ExprKind::Not(e) | ExprKind::Negate(e) => Some(e.height),
            ExprKind::Binary(_, e1, e2) => Some(e1.height.max(e2.height)),
            ExprKind::Choice(pairs) => pairs.iter().map(|(w, v)| w.height.max(v.height)).max(),
        };
        Self { kind: Nested::new(kind), span, height: operand_height.unwrap_or(0) + 1 }
    }
}

/// A binary operator. `Range` draws a random number between its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::Display)]
#[cfg_attr(test, derive(strum::VariantArray))]
pub enum BinaryOp {
    #[strum(serialize = "||")]
    Or,
    #[strum(serialize = "&&")]
    And,
    #[strum(serialize = "==")]
    Equals,
    #[strum(serialize = "!=")]
    NotEquals,
    #[strum(serialize = "<")]
    Less,
    #[strum(serialize = ">")]
    Greater,
    #[strum(serialize = "<=")]
    LessEquals,
    #[strum(serialize = ">=")]
    GreaterEquals,
    #[strum(serialize = "+")]
    Plus,
    #[strum(serialize = "-")]
    Minus,
    #[strum(serialize = "*")]
    Mult,
    #[strum(serialize = "/")]
    Div,
    #[strum(serialize = "%")]
    Mod,
    #[strum(serialize = "^")]
    Power,
    #[strum(serialize = "...")]
    Range,
}

/// A precedence level. The variants go from the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PrecedenceLevel {
    Or,
    And,
    Equality,
    Order,
    Choice,
    Sum,
    Product,
    Power,
    Range,
    Prefix,
}

impl BinaryOp {
    /// Returns the operator's precedence, and the loosest precedence that its right operand may
    /// have. The two are equal for a right-associative operator.
    pub fn levels(self) -> (PrecedenceLevel, PrecedenceLevel) {
        match self {
            Self::Or => (PrecedenceLevel::Or, PrecedenceLevel::And),
            Self::And => (PrecedenceLevel::And, PrecedenceLevel::Equality),
            Self::Equals | Self::NotEquals => (PrecedenceLevel::Equality, PrecedenceLevel::Order),
            Self::Less | Self::Greater | Self::LessEquals | Self::GreaterEquals => {
                (PrecedenceLevel::Order, PrecedenceLevel::Choice)
            }
            Self::Plus | Self::Minus => (PrecedenceLevel::Sum, PrecedenceLevel::Product),
            Self::Mult | Self::Div | Self::Mod => {
                (PrecedenceLevel::Product, PrecedenceLevel::Power)
            }
            Self::Power => (PrecedenceLevel::Power, PrecedenceLevel::Power),
            Self::Range => (PrecedenceLevel::Range, PrecedenceLevel::Range),
        }
    }
}
