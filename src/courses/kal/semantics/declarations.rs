//! The rules for declarations, whose judgement is ⟨D, env, sto⟩ → ⟨env′, sto′⟩, and for programs.

use super::{Denotation, Env, Evaluator};
use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::{D, Routine, Type, Value};
use crate::courses::kit::Derived;
use crate::courses::kit::front::Ident;
use crate::derivation::EventSink;
use crate::source::Span;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Elaborates a declaration, and returns the extended environment.
    pub(super) fn declaration(&mut self, d: &'p D, span: Span, env: &Env<'p>) -> Derived<Env<'p>> {
        match d {
            D::Variable(ty, x) => {
                self.derive(Rule::VarDecl, span, env, |m| m.var_decl(*ty, *x, env))
            }
            D::Constant(_, c, v) => {
                self.derive(Rule::ConstDecl, span, env, |m| m.const_decl(*c, **v, env))
            }
            D::Array(ty, r, n) => self.derive(Rule::ArrayDecl, span, env, |m| {
                m.array_decl(*r, (0..*n).map(|_| ty.zero()), env)
            }),
            D::String(r, text) => self.derive(Rule::ArrayDecl, span, env, |m| {
                m.array_decl(*r, text.iter().copied().map(Value::Char), env)
            }),
            D::Routine(p) if p.result.is_none() => {
                self.derive(Rule::ProcDecl, span, env, |_| Self::proc_decl(p, env))
            }
            D::Routine(f) => self.derive(Rule::FuncDecl, span, env, |_| Self::func_decl(f, env)),
        }
    }

    fn var_decl(&mut self, ty: Type, x: Ident, env: &Env<'p>) -> Derived<Env<'p>> {
        let l = self.allocate(ty.zero(), 1)?;
        Ok(env.with([(x.name, Denotation::Variable(l))]))
    }

    fn const_decl(&mut self, c: Ident, v: Value, env: &Env<'p>) -> Derived<Env<'p>> {
        let l = self.allocate(v, 1)?;
        Ok(env.with([(c.name, Denotation::Constant(l))]))
    }

    fn array_decl(
        &mut self,
        r: Ident,
        values: impl Iterator<Item = Value>,
        env: &Env<'p>,
    ) -> Derived<Env<'p>> {
        let first = self.next_location();
        let mut n = 0;
        for v in values {
            self.allocate(v, 1)?;
            n += 1;
        }
        Ok(env.with([(r.name, Denotation::Array(first, n))]))
    }

    /// A forward declaration binds nothing, since a body runs in the final global environment.
    fn proc_decl(p: &'p Routine, env: &Env<'p>) -> Derived<Env<'p>> {
        Ok(env.with(p.body.iter().map(|_| (p.name.name, Denotation::Routine(p)))))
    }

    fn func_decl(f: &'p Routine, env: &Env<'p>) -> Derived<Env<'p>> {
        Self::proc_decl(f, env)
    }

    /// Elaborates the global declarations, and then calls `Run` if there is one.
    pub(super) fn program(&mut self, env: &Env<'p>) -> Derived {
        let mut globals = env.clone();
        for d in &self.program.declarations {
            globals = self.declaration(d, d.span, &globals)?;
        }
        self.globals = globals.clone();
        if let Some(run) = self.program.run {
            self.call(run, &[], run.span, &globals)?;
        }
        Ok(())
    }
}
