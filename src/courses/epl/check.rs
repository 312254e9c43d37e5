//! EPL's static rules: each name is declared once in a block, and used as what it is.

use super::tree::{AExp, BExp, Block, Boolean, Cmd, Command, Number, Program};
use crate::courses::kit::front::{Front, Ident, Scopes};
use crate::source::with_stack;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Constant,
    Variable,
    Procedure,
}

struct Checker<'a> {
    front: &'a mut Front,
    scopes: Scopes<Sort>,
}

pub fn check(program: &Program, front: &mut Front) {
    let mut c = Checker { front, scopes: Scopes::default() };
    program.in_out.iter().for_each(|&x| c.scopes.declare(c.front, x, Sort::Variable));
    c.block(&program.block);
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
        d.procedures.items.iter().for_each(|(_, k)| with_stack(|| self.block(k)));
        self.command(command);
        self.scopes.close();
    }

    fn require(&mut self, x: Ident, sorts: &[Sort], wanted: &'static str, fix: &'static str) {
        if let Some(&sort) = self.scopes.find(self.front, x).filter(|sort| !sorts.contains(sort)) {
            let is = ["a constant", "a variable", "a procedure"][sort as usize];
            self.scopes.misused(self.front, x, [is, wanted, fix]);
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
            Cmd::Seq(all) => all.iter().for_each(|c| self.command(c)),
            Cmd::If(b, c1, c2) => {
                self.boolean(b);
                [c1].into_iter().chain(c2).for_each(|c| self.command(c));
            }
            Cmd::While(b, c) => {
                self.boolean(b);
                self.command(c);
            }
        });
    }

    fn boolean(&mut self, b: &Boolean) {
        with_stack(|| match &**b {
            BExp::Compare(_, a1, a2) => [a1, a2].into_iter().for_each(|a| self.number(a)),
            BExp::Not(b) => self.boolean(b),
            BExp::And(b1, b2) | BExp::Or(b1, b2) => {
                [b1, b2].into_iter().for_each(|b| self.boolean(b))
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
            AExp::Binary(_, a1, a2) => [a1, a2].into_iter().for_each(|a| self.number(a)),
        });
    }
}
