//! The valuation functions for programs (P), blocks (K), declarations (D) and commands (C).

use super::{DenotableValue, Environment, Evaluator, Poststore};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{Derived, Fault};
use crate::courses::simple::check::Use;
use crate::courses::simple::rules::Rule;
use crate::courses::simple::tree::{Block, Boolean, C, Command, D, Declaration, Expression};
use crate::derivation::EventSink;

type DeclarationResult = Derived<Environment>;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    pub(super) fn program(&mut self) -> Poststore {
        let p = self.program;
        let emptyenv = &Environment::default();
        self.derive(Rule::Program, p.span, emptyenv, |m| m.k(&p.block, emptyenv))
    }

    /// The valuation function K, for blocks.
    fn k(&mut self, k: &Block, e: &Environment) -> Poststore {
        match &k.declaration {
            Some(d) => self.derive(Rule::DeclBlock, k.span, e, |m| m.decl_block(d, &k.command, e)),
            None => self.derive(Rule::PlainBlock, k.span, e, |m| m.plain_block(&k.command, e)),
        }
    }

    fn decl_block(&mut self, d: &Declaration, c: &Command, e: &Environment) -> Poststore {
        let l = self.next_location();
        let e1 = &self.d(d, e)?;
        let poststore = self.c(c, e1);
        // Simple has no output, so this is the last chance to see what the program has done.
        if std::ptr::eq(c, &self.program.block.command) {
            self.results = self.variables(e1);
        }
        poststore?;
        self.free_from(l);
        Ok(())
    }

    fn plain_block(&mut self, c: &Command, e: &Environment) -> Poststore {
        self.c(c, e)
    }

    /// The valuation function D, for declarations.
    fn d(&mut self, d: &Declaration, e: &Environment) -> DeclarationResult {
        match &**d {
            D::Seq(items) => self.derive(Rule::DeclSeq, d.span, e, |m| m.decl_seq(items, e)),
            D::Const(x, n) => {
                self.derive(Rule::DeclConst, d.span, e, |_| Self::decl_const(*x, *n, e))
            }
            D::Var(x) => self.derive(Rule::DeclVar, d.span, e, |m| m.decl_var(*x, e)),
            D::Array(x, n) => self.derive(Rule::DeclArray, d.span, e, |m| m.decl_array(*x, *n, e)),
        }
    }

    fn decl_seq(&mut self, items: &[Declaration], e: &Environment) -> DeclarationResult {
        items.iter().try_fold(e.clone(), |e, d| self.d(d, &e))
    }

    fn decl_const(x: Ident, n: i64, e: &Environment) -> DeclarationResult {
        Ok(e.with([(x.name, DenotableValue::Constant(n))]))
    }

    fn decl_var(&mut self, x: Ident, e: &Environment) -> DeclarationResult {
        Ok(e.with([(x.name, DenotableValue::Location(self.allocate(None, 1)?))]))
    }

    fn decl_array(&mut self, x: Ident, n: i64, e: &Environment) -> DeclarationResult {
        if n <= 0 {
            return Err(Fault::BadLength(n).into());
        }
        Ok(e.with([(x.name, DenotableValue::Array(self.get_storage(n)?))]))
    }

    /// The valuation function C, for commands.
    fn c(&mut self, c: &Command, e: &Environment) -> Poststore {
        let span = c.span;
        match &**c {
            C::Seq(items) => self.derive(Rule::Seq, span, e, |m| m.seq(items, e)),
            C::While(b, k) => self.derive(Rule::While, span, e, |m| m.r#while(b, k, e)),
            C::If(b, k) => self.derive(Rule::If, span, e, |m| m.r#if(b, k, e)),
            C::IfElse(b, k1, k2) => {
                self.derive(Rule::IfElse, span, e, |m| m.if_else(b, [k1, k2], e))
            }
            C::Assign(x, e1) => self.derive(Rule::Assign, span, e, |m| m.assign(*x, e1, e)),
            C::AssignElement(x, e1, e2) => {
                self.derive(Rule::AssignElement, span, e, |m| m.assign_element(*x, [e1, e2], e))
            }
            C::Block(k) => self.derive(Rule::Block, span, e, |m| m.block(k, e)),
            C::Skip => self.derive(Rule::Skip, span, e, |_| Self::skip()),
        }
    }

    fn seq(&mut self, items: &[Command], e: &Environment) -> Poststore {
        items.iter().try_for_each(|c| self.c(c, e))
    }

    /// Computes the loop's fixed point by unfolding it for as long as the condition holds.
    fn r#while(&mut self, b: &Boolean, k: &Block, e: &Environment) -> Poststore {
        while self.b(b, e)? {
            self.k(k, e)?;
            self.runtime.use_fuel()?;
            self.next_iteration(e);
            self.apply_rule(Rule::While);
        }
        Ok(())
    }

    fn r#if(&mut self, b: &Boolean, k: &Block, e: &Environment) -> Poststore {
        if self.b(b, e)? { self.k(k, e) } else { Ok(()) }
    }

    fn if_else(&mut self, b: &Boolean, [k1, k2]: [&Block; 2], e: &Environment) -> Poststore {
        if self.b(b, e)? { self.k(k1, e) } else { self.k(k2, e) }
    }

    fn assign(&mut self, x: Ident, e1: &Expression, e: &Environment) -> Poststore {
        match e.get(x.name) {
            Some(&DenotableValue::Location(l)) => {
                let n = self.e(e1, e)?;
                self.update(l, Some(n))
            }
            other => Err(self.misuse(x, other, Use::Variable)),
        }
    }

    fn assign_element(
        &mut self,
        x: Ident,
        [e1, e2]: [&Expression; 2],
        e: &Environment,
    ) -> Poststore {
        let l = self.array(x, e)?.access(self.e(e1, e)?)?;
        let n2 = self.e(e2, e)?;
        self.update(l, Some(n2))
    }

    fn block(&mut self, k: &Block, e: &Environment) -> Poststore {
        self.k(k, e)
    }

    fn skip() -> Poststore {
        Ok(())
    }
}
