//! Simple has no static rules: a misused name is an error only if it is reached. This warns of it.

use super::tree::{B, Block, Boolean, C, Command, D, Declaration, E, Expression, Program};
use crate::courses::kit::front::{Front, Ident, Scopes};
use crate::source::{Severity, with_stack};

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
    /// If this does not fit a sort of name: what that is, what is wanted, and the fix.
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
        Some([["a constant", "a variable", "an array"][sort as usize], wanted, fix])
    }
}

struct Checker<'a>(&'a mut Front, Scopes<Sort>);

pub fn check(program: &Program, front: &mut Front) {
    let errors = front.diagnostics.len();
    Checker(front, Scopes::default()).block(&program.block);
    front.diagnostics[errors..].iter_mut().for_each(|found| found.severity = Severity::Warning);
}

impl Checker<'_> {
    fn name(&mut self, x: Ident, how: Use) {
        if let Some(words) = self.1.find(self.0, x).and_then(|&sort| how.misuse(sort)) {
            self.1.misused(self.0, x, words);
        }
    }

    fn block(&mut self, k: &Block) {
        self.1.open();
        k.declaration.iter().for_each(|d| self.declaration(d));
        self.command(&k.command);
        self.1.close();
    }

    fn declaration(&mut self, d: &Declaration) {
        match &**d {
            D::Seq(all) => all.iter().for_each(|d| self.declaration(d)),
            D::Const(x, _) => self.1.declare(self.0, *x, Sort::Constant),
            D::Array(x, _) => self.1.declare(self.0, *x, Sort::Array),
            D::Var(x) => self.1.declare(self.0, *x, Sort::Variable),
        }
    }

    fn command(&mut self, c: &Command) {
        with_stack(|| match &**c {
            C::Seq(all) => all.iter().for_each(|c| self.command(c)),
            C::While(b, k) | C::If(b, k) => {
                self.boolean(b);
                self.block(k);
            }
            C::IfElse(b, k1, k2) => {
                self.boolean(b);
                [k1, k2].into_iter().for_each(|k| self.block(k));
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
            B::And(b1, b2) | B::Or(b1, b2) => [b1, b2].into_iter().for_each(|b| self.boolean(b)),
            B::Not(b) => self.boolean(b),
            B::True | B::False => {}
        });
    }

    fn expressions<const N: usize>(&mut self, all: [&Expression; N]) {
        for e in all {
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
