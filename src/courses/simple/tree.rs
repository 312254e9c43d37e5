//! Simple's abstract syntax. The one-letter types are named after the metavariables of its
//! definition, and each has an alias that adds a span.

use crate::courses::kit::front::Ident;
use crate::source::{Span, Spanned};

/// A whole program: P ::= K.
pub struct Program {
    pub block: Block,
    pub span: Span,
}

/// A command or an expression that has no program around it.
pub enum Phrase {
    Command(Command),
    Expression(Expression),
    Boolean(Boolean),
}

/// A block with its span.
pub type Block = Spanned<K>;
/// A declaration with its span.
pub type Declaration = Spanned<D>;
/// A command with its span.
pub type Command = Spanned<C>;
/// An arithmetic expression with its span.
pub type Expression = Spanned<E>;
/// A Boolean expression with its span.
pub type Boolean = Spanned<B>;

/// A block: optional declarations, and a command in their scope.
pub struct K {
    pub declaration: Option<Declaration>,
    pub command: Command,
}

/// The forms of a declaration.
pub enum D {
    Seq(Vec<Declaration>),
    Const(Ident, i64),
    Array(Ident, i64),
    Var(Ident),
}

/// The forms of a command.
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

/// The forms of an arithmetic expression.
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

/// The forms of a Boolean expression.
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
