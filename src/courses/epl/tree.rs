//! EPL's abstract syntax.

use crate::courses::kit::front::Ident;
use crate::source::{Span, Spanned};

/// P ::= in/out I₁, …, Iₙ; K.
pub struct Program {
    pub in_out: Vec<Ident>,
    pub block: Spanned<Block>,
    pub span: Span,
}

/// K ::= D C
pub struct Block {
    pub declarations: Declarations,
    pub command: Command,
}

/// D ::= D_C D_V D_P, each with its span.
#[derive(Default)]
pub struct Declarations {
    pub constants: Part<(Ident, i64)>,
    pub variables: Part<Ident>,
    pub procedures: Part<(Ident, Spanned<Block>)>,
}

pub struct Part<T> {
    pub items: Vec<T>,
    pub span: Span,
}

impl<T> Default for Part<T> {
    fn default() -> Self {
        Self { items: Vec::new(), span: Span::default() }
    }
}

pub type Command = Spanned<Cmd>;
pub type Boolean = Spanned<BExp>;
pub type Number = Spanned<AExp>;

pub enum Cmd {
    Assign(Ident, Number),
    Call(Ident),
    Seq(Vec<Command>),
    If(Boolean, Command, Option<Command>),
    While(Boolean, Command),
}

pub enum BExp {
    Compare(Relation, Number, Number),
    Not(Boolean),
    And(Boolean, Boolean),
    Or(Boolean, Boolean),
}

pub enum AExp {
    Lit(i64),
    Name(Ident),
    Binary(Arithmetic, Number, Number),
}

#[derive(Clone, Copy)]
pub enum Arithmetic {
    Plus,
    Minus,
    Times,
    Divide,
}

#[derive(Clone, Copy)]
pub enum Relation {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}
