//! Triangle's abstract syntax. The short type names are the metavariables of the book and of
//! `triangle.rules`. An operator is the name of a function in the standard environment.

use crate::courses::kit::front::Ident;
use crate::source::Spanned;

/// A command with its place in the source.
pub type Command = Spanned<C>;
/// An expression with its place in the source.
pub type Expression = Spanned<E>;
/// A value-or-variable name with its place in the source.
pub type VName = Spanned<V>;
/// A declaration with its place in the source.
pub type Declaration = Spanned<D>;
/// A type denoter with its place in the source.
pub type TypeDenoter = Spanned<T>;

/// A command or an expression that has no program around it.
pub enum Phrase {
    Command(Command),
    Expression(Expression),
}

/// A command, named after the rules' metavariable C.
pub enum C {
    Skip,
    Assign(VName, Expression),
    Call(Ident, Vec<Actual>),
    Seq(Vec<Command>),
    Let(Declaration, Command),
    If(Expression, Command, Command),
    While(Expression, Command),
}

/// An expression, named after the rules' metavariable E.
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

/// A value-or-variable name (V-name), such as `a[i].x`, named after the rules' metavariable V.
pub enum V {
    Simple(Ident),
    Field(VName, Ident),
    Index(VName, Expression),
}

/// A declaration, named after the rules' metavariable D.
pub enum D {
    Const(Ident, Expression),
    Var(Ident, TypeDenoter),
    Proc(Ident, Vec<Formal>, Command),
    Func(Ident, Vec<Formal>, TypeDenoter, Expression),
    Type(Ident, TypeDenoter),
    Seq(Vec<Declaration>),
}

/// A type denoter, which is a type as the program writes it, named after the rules' metavariable T.
pub enum T {
    Name(Ident),
    /// `array n of T`
    Array(i64, TypeDenoter),
    Record(Vec<(Ident, TypeDenoter)>),
}

/// How a parameter is passed, which is also the kind of thing that a name stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Const,
    Var,
    Proc,
    Func,
}

/// A formal parameter with its place in the source.
pub type Formal = Spanned<FP>;
/// An actual parameter with its place in the source.
pub type Actual = Spanned<AP>;

/// A formal parameter, named after the book's metavariable FP.
pub struct FP {
    pub mode: Mode,
    pub name: Ident,
    /// The parameters of a `proc` or `func` parameter. Other modes have none.
    pub formals: Vec<Formal>,
    /// The parameter's type, or a `func` parameter's result type. A `proc` parameter has none.
    pub denoter: Option<TypeDenoter>,
}

/// An actual parameter, named after the book's metavariable AP.
pub enum AP {
    Const(Expression),
    Var(VName),
    /// `proc I` or `func I`. The mode is `Mode::Proc` or `Mode::Func`.
    Routine(Mode, Ident),
}
