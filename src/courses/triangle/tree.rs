//! Triangle's abstract syntax. An operator is a name, of a function in the standard environment.

use crate::courses::kit::front::Ident;
use crate::source::Spanned;

pub type Command = Spanned<C>;
pub type Expression = Spanned<E>;
pub type VName = Spanned<V>;
pub type Declaration = Spanned<D>;
pub type TypeDenoter = Spanned<T>;

pub enum C {
    Skip,
    Assign(VName, Expression),
    Call(Ident, Vec<Actual>),
    Seq(Vec<Command>),
    Let(Declaration, Command),
    If(Expression, Command, Command),
    While(Expression, Command),
}

pub enum E {
    Integer(i64),
    Character(u8),
    Name(VName),
    Call(Ident, Vec<Actual>),
    Unary(Ident, Expression),
    Binary(Ident, Expression, Expression),
    Let(Declaration, Expression),
    If(Expression, Expression, Expression),
    Record(Vec<(Ident, Expression)>),
    Array(Vec<Expression>),
}

pub enum V {
    Simple(Ident),
    Field(VName, Ident),
    Index(VName, Expression),
}

pub enum D {
    Const(Ident, Expression),
    Var(Ident, TypeDenoter),
    Proc(Ident, Vec<Formal>, Command),
    Func(Ident, Vec<Formal>, TypeDenoter, Expression),
    Type(Ident, TypeDenoter),
    Seq(Vec<Declaration>),
}

pub enum T {
    Name(Ident),
    Array(i64, TypeDenoter),
    Record(Vec<(Ident, TypeDenoter)>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Const,
    Var,
    Proc,
    Func,
}

pub type Formal = Spanned<FP>;
pub type Actual = Spanned<AP>;

/// Only a routine has parameters of its own, and only a procedure has no type.
pub struct FP {
    pub mode: Mode,
    pub name: Ident,
    pub formals: Vec<Formal>,
    pub denoter: Option<TypeDenoter>,
}

pub enum AP {
    Const(Expression),
    Var(VName),
    /// With `Mode::Proc` or `Mode::Func`.
    Routine(Mode, Ident),
}
