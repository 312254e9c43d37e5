//! EPL's static rules: each name is declared once in a block, and used as what it is.

use super::tree::{AExp, BExp, Block, Boolean, Cmd, Command, Number, Phrase, Program};
use crate::courses::kit::front::{FrontEnd, Ident, Scopes};
use crate::language::PhraseVariable;
use crate::source::with_stack;

/// What a name is declared as.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Constant,
    Variable,
    Procedure,
}

struct Checker<'a> {
    front: &'a mut FrontEnd,
    scopes: Scopes<Sort>,
}

/// Checks a program, and reports its errors to `front`.
pub fn check(program: &Program, front: &mut FrontEnd) {
    let mut checker = Checker { front, scopes: Scopes::default() };
    for &x in &program.in_out {
        checker.scopes.declare(checker.front, x, Sort::Variable);
    }
    checker.block(&program.block);
}

/// Checks a lone phrase in a scope that holds `variables`, and reports its errors to `front`.
pub fn check_phrase(phrase: &Phrase, variables: &[PhraseVariable], front: &mut FrontEnd) {
    let mut checker = Checker { front, scopes: Scopes::default() };
    for variable in variables {
        let sort = if variable.is_constant { Sort::Constant } else { Sort::Variable };
        checker.scopes.declare(checker.front, variable.into(), sort);
    }
    match phrase {
        Phrase::Command(c) => checker.command(c),
        Phrase::Number(a) => checker.number(a),
        Phrase::Boolean(b) => checker.boolean(b),
    }
}

impl Checker<'_> {
    fn block(&mut self, Block { declarations: d, command }: &Block) {
        self.scopes.open();
        let constants = d.constants.items.iter().map(|(x, _)| (*x, Sort::Constant));
        let variables = d.variables.items.iter().map(|x| (*x, Sort::Variable));
        let procedures = d.procedures.items.iter().map(|(x, _)| (*x, Sort::Procedure));
        for (x, sort) in constants.chain(variables).chain(procedures) {
            self.scopes.declare(self.front, x, sort);
        }
        for (_, body) in &d.procedures.items {
            with_stack(|| self.block(body));
        }
        self.command(command);
        self.scopes.close();
    }

    /// Reports an error unless `x` is declared as one of `sorts`.
    fn require(&mut self, x: Ident, sorts: &[Sort], wanted: &'static str, fix: &'static str) {
        if let Some(&sort) = self.scopes.resolve(self.front, x).filter(|sort| !sorts.contains(sort))
        {
            let is = match sort {
                Sort::Constant => "a constant",
                Sort::Variable => "a variable",
                Sort::Procedure => "a procedure",
            };
            self.scopes.report_misuse(self.front, x, [is, wanted, fix]);
        }
    }

    fn command(&mut self, c: &Command) {
        with_stack(|| match &**c {
            Cmd::Assign(x, a) => {
                self.require(
                    *x,
                    &[Sort::Variable],
                    "a variable",
                    "assign to a name that `var` declares",
                );
                self.number(a);
            }
            Cmd::Call(x) => self.require(
                *x,
                &[Sort::Procedure],
                "a procedure",
                "call a name that `proc` declares",
            ),
            Cmd::Seq(commands) => {
                for command in commands {
                    self.command(command);
                }
            }
            Cmd::If(b, c1, c2) => {
                self.boolean(b);
                self.command(c1);
                if let Some(c2) = c2 {
                    self.command(c2);
                }
            }
            Cmd::While(b, c) => {
                self.boolean(b);
                self.command(c);
            }
        });
    }

    fn boolean(&mut self, b: &Boolean) {
        with_stack(|| match &**b {
            BExp::Compare(_, a1, a2) => {
                self.number(a1);
                self.number(a2);
            }
            BExp::Not(b) => self.boolean(b),
            BExp::And(b1, b2) | BExp::Or(b1, b2) => {
                self.boolean(b1);
                self.boolean(b2);
            }
        });
    }

    fn number(&mut self, a: &Number) {
        with_stack(|| match &**a {
            AExp::Lit(_) => {}
            AExp::Name(x) => {
                let fix = "a procedure gives no value: have it assign to a variable";
                self.require(*x, &[Sort::Constant, Sort::Variable], "a number", fix);
            }
            AExp::Binary(_, a1, a2) => {
                self.number(a1);
                self.number(a2);
            }
        });
    }
}
