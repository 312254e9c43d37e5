//! Simple's abstract syntax.

use crate::courses::kit::front::Ident;
use crate::source::{Span, Spanned};

/// P ::= K.
pub struct Program {
    pub block: Block,
    pub span: Span,
}

pub type Block = Spanned<K>;
pub type Declaration = Spanned<D>;
pub type Command = Spanned<C>;
pub type Expression = Spanned<E>;
pub type Boolean = Spanned<B>;

pub struct K {
    pub declaration: Option<Declaration>,
    pub command: Command,
}

pub enum D {
    Seq(Vec<Declaration>),
    Const(Ident, i64),
    Array(Ident, i64),
    Var(Ident),
}

pub enum C {
    Seq(Vec<Command>),
    While(Boolean, Block),
    If(Boolean, Block),
    IfElse(Boolean, Block, Block),
    Assign(Ident, Expression),
    AssignElement(Ident, Expression, Expression),
    Block(Block),
    Skip,
}

pub enum E {
    Plus(Expression, Expression),
    Minus(Expression, Expression),
    Times(Expression, Expression),
    Divide(Expression, Expression),
    Modulo(Expression, Expression),
    Negate(Expression),
    Name(Ident),
    Numeral(i64),
    Element(Ident, Expression),
    Length(Ident),
}

pub enum B {
    Equal(Expression, Expression),
    Unequal(Expression, Expression),
    Less(Expression, Expression),
    LessEqual(Expression, Expression),
    Greater(Expression, Expression),
    GreaterEqual(Expression, Expression),
    Not(Boolean),
    And(Boolean, Boolean),
    Or(Boolean, Boolean),
    True,
    False,
}
