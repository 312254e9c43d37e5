//! EPL's abstract syntax.

use crate::courses::kit::front::Ident;
use crate::source::{Span, Spanned};

/// A whole program: P ::= in/out I₁, …, Iₙ; K.
pub struct Program {
    pub in_out: Vec<Ident>,
    pub block: Spanned<Block>,
    pub span: Span,
}

/// A command or an expression that has no program around it.
pub enum Phrase {
    Command(Command),
    Number(Number),
    Boolean(Boolean),
}

/// A block, which is declarations followed by a command: K ::= D C.
pub struct Block {
    pub declarations: Declarations,
    pub command: Command,
}

/// The declarations of a block: D ::= D_C D_V D_P.
#[derive(Default)]
pub struct Declarations {
    pub constants: Part<(Ident, i64)>,
    pub variables: Part<Ident>,
    pub procedures: Part<(Ident, Spanned<Block>)>,
}

/// A block's declarations of one kind, and the span that covers them.
pub struct Part<T> {
    pub items: Vec<T>,
    pub span: Span,
}

impl<T> Default for Part<T> {
    fn default() -> Self {
        Self { items: Vec::new(), span: Span::default() }
    }
}

/// A command with its span.
pub type Command = Spanned<Cmd>;
/// A Boolean expression with its span.
pub type Boolean = Spanned<BExp>;
/// An arithmetic expression with its span.
pub type Number = Spanned<AExp>;

/// The forms of a command, C.
pub enum Cmd {
    Assign(Ident, Number),
    Call(Ident),
    Seq(Vec<Command>),
    If(Boolean, Command, Option<Command>),
    While(Boolean, Command),
}

/// The forms of a Boolean expression, B.
pub enum BExp {
    Compare(Relation, Number, Number),
    Not(Boolean),
    And(Boolean, Boolean),
    Or(Boolean, Boolean),
}

/// The forms of an arithmetic expression, A.
pub enum AExp {
    Lit(i64),
    Name(Ident),
    Binary(Arithmetic, Number, Number),
}

/// A binary arithmetic operator.
#[derive(Clone, Copy)]
pub enum Arithmetic {
    Plus,
    Minus,
    Times,
    Divide,
}

/// A comparison operator.
#[derive(Clone, Copy)]
pub enum Relation {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}
