//! Warns about undeclared and misused names. Simple has no static rules, so such a name is an error
//! only if the run reaches it.

use super::tree::{B, Block, Boolean, C, Command, D, Declaration, E, Expression, Phrase, Program};
use crate::courses::kit::front::{FrontEnd, Ident, Scopes};
use crate::language::PhraseVariable;
use crate::source::{Severity, with_stack};

/// What a name is declared as.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Constant,
    Variable,
    Array,
}

/// The ways to use a name.
#[derive(Clone, Copy)]
pub enum Use {
    Number,
    Variable,
    Array,
}

impl Use {
    /// Returns `None` if a name of `sort` may be used in this way. Otherwise returns three parts of
    /// a message: what the name is, what is wanted, and the fix.
    pub fn misuse(self, sort: Sort) -> Option<[&'static str; 3]> {
        let (wanted, fix) = match (self, sort) {
            (Self::Number | Self::Variable, Sort::Array) => {
                ("a number", "name one element, as in `a[1]`")
            }
            (Self::Variable, Sort::Constant) => ("a variable", "declare it with `var`"),
            (Self::Array, Sort::Constant | Sort::Variable) => {
                ("an array", "declare it with a length, as in `var a[9]`")
            }
            _ => return None,
        };
        let is = match sort {
            Sort::Constant => "a constant",
            Sort::Variable => "a variable",
            Sort::Array => "an array",
        };
        Some([is, wanted, fix])
    }
}

struct Checker<'a> {
    front: &'a mut FrontEnd,
    scopes: Scopes<Sort>,
}

/// Checks a program, and reports everything that it finds as a warning.
pub fn check(program: &Program, front: &mut FrontEnd) {
    warn(front, |checker| checker.block(&program.block));
}

/// Checks a lone phrase in a scope that holds `variables`, and reports everything that it finds as
/// a warning.
pub fn check_phrase(phrase: &Phrase, variables: &[PhraseVariable], front: &mut FrontEnd) {
    warn(front, |checker| {
        for variable in variables {
            let sort = if variable.is_constant {
                Sort::Constant
            } else if variable.is_array {
                Sort::Array
            } else {
                Sort::Variable
            };
            checker.scopes.declare(checker.front, variable.into(), sort);
        }
        match phrase {
            Phrase::Command(c) => checker.command(c),
            Phrase::Expression(e) => checker.expressions([e]),
            Phrase::Boolean(b) => checker.boolean(b),
        }
    });
}

/// Runs `check` with an empty scope, and turns the errors that it reports into warnings.
fn warn(front: &mut FrontEnd, check: impl FnOnce(&mut Checker)) {
    let first_new = front.diagnostics.len();
    check(&mut Checker { front, scopes: Scopes::default() });
    for diagnostic in &mut front.diagnostics[first_new..] {
        diagnostic.severity = Severity::Warning;
    }
}

impl Checker<'_> {
    fn name(&mut self, x: Ident, usage: Use) {
        if let Some(words) = self.scopes.resolve(self.front, x).and_then(|&sort| usage.misuse(sort))
        {
            self.scopes.report_misuse(self.front, x, words);
        }
    }

    fn block(&mut self, k: &Block) {
        self.scopes.open();
        if let Some(declaration) = &k.declaration {
            self.declaration(declaration);
        }
        self.command(&k.command);
        self.scopes.close();
    }

    fn declaration(&mut self, d: &Declaration) {
        match &**d {
            D::Seq(declarations) => {
                for declaration in declarations {
                    self.declaration(declaration);
                }
            }
            D::Const(x, _) => self.scopes.declare(self.front, *x, Sort::Constant),
            D::Array(x, _) => self.scopes.declare(self.front, *x, Sort::Array),
            D::Var(x) => self.scopes.declare(self.front, *x, Sort::Variable),
        }
    }

    fn command(&mut self, c: &Command) {
        with_stack(|| match &**c {
            C::Seq(commands) => {
                for command in commands {
                    self.command(command);
                }
            }
            C::While(b, k) | C::If(b, k) => {
                self.boolean(b);
                self.block(k);
            }
            C::IfElse(b, k1, k2) => {
                self.boolean(b);
                self.block(k1);
                self.block(k2);
            }
            C::Assign(x, e) => {
                self.name(*x, Use::Variable);
                self.expressions([e]);
            }
            C::AssignElement(x, e1, e2) => {
                self.name(*x, Use::Array);
                self.expressions([e1, e2]);
            }
            C::Block(k) => self.block(k),
            C::Skip => {}
        });
    }

    fn boolean(&mut self, b: &Boolean) {
        with_stack(|| match &**b {
            B::Equal(e1, e2)
            | B::Unequal(e1, e2)
            | B::Less(e1, e2)
            | B::LessEqual(e1, e2)
            | B::Greater(e1, e2)
            | B::GreaterEqual(e1, e2) => {
                self.expressions([e1, e2]);
            }
            B::And(b1, b2) | B::Or(b1, b2) => {
                self.boolean(b1);
                self.boolean(b2);
            }
            B::Not(b) => self.boolean(b),
            B::True | B::False => {}
        });
    }

    fn expressions<const N: usize>(&mut self, expressions: [&Expression; N]) {
        for e in expressions {
            with_stack(|| match &**e {
                E::Plus(e1, e2)
                | E::Minus(e1, e2)
                | E::Times(e1, e2)
                | E::Divide(e1, e2)
                | E::Modulo(e1, e2) => self.expressions([e1, e2]),
                E::Negate(e) => self.expressions([e]),
                E::Name(x) => self.name(*x, Use::Number),
                E::Numeral(_) => {}
                E::Element(x, e) => {
                    self.name(*x, Use::Array);
                    self.expressions([e]);
                }
                E::Length(x) => self.name(*x, Use::Array),
            });
        }
    }
}
