//! The rules for commands, ⟨C, e, sto⟩ → sto′, and for declarations, blocks and programs.

use std::rc::Rc;

use super::{Denotation, Env, Evaluator, Procedures, misused};
use crate::courses::epl::rules::Rule;
use crate::courses::epl::tree::{Block, Boolean, Cmd, Command, Declarations, Number, Part};
use crate::courses::kit::Derived;
use crate::courses::kit::front::Ident;
use crate::derivation::EventSink;
use crate::source::{Span, Spanned};

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    fn command(&mut self, c: &'p Command, e: &Env<'p>) -> Derived {
        match &**c {
            Cmd::Assign(x, a) => self.derive(Rule::Assign, c.span, e, |m| m.assign(*x, a, e)),
            Cmd::Seq(commands) => self.derive(Rule::Seq, c.span, e, |m| m.seq(commands, e)),
            Cmd::If(b, c1, c2) => self.derive_by_cases(Rule::IfTrue, c.span, e, |m| {
                if m.boolean(b, e)? { m.if_true(c1, e) } else { m.if_false(c2.as_ref(), e) }
            }),
            Cmd::While(b, body) => {
                self.derive_by_cases(Rule::WhileTrue, c.span, e, |m| m.while_true(b, body, e))
            }
            Cmd::Call(x) => self.derive(Rule::Call, c.span, e, |m| m.call(*x, c.span, e)),
        }
    }

    fn assign(&mut self, x: Ident, a: &'p Number, e: &Env<'p>) -> Derived {
        let z = self.number(a, e)?;
        let Some(&Denotation::Variable(l)) = e.get(x.name) else { return misused() };
        self.update(l, z)
    }

    fn seq(&mut self, commands: &'p [Command], e: &Env<'p>) -> Derived {
        commands.iter().try_for_each(|c| self.command(c, e))
    }

    fn if_true(&mut self, c1: &'p Command, e: &Env<'p>) -> Derived {
        self.apply_rule(Rule::IfTrue);
        self.command(c1, e)
    }

    fn if_false(&mut self, c2: Option<&'p Command>, e: &Env<'p>) -> Derived {
        self.apply_rule(Rule::IfFalse);
        c2.map_or(Ok(()), |c2| self.command(c2, e))
    }

    /// The rule's last premise is the next iteration of this loop, so that a loop needs no stack.
    fn while_true(&mut self, b: &'p Boolean, c: &'p Command, e: &Env<'p>) -> Derived {
        while self.boolean(b, e)? {
            self.apply_rule(Rule::WhileTrue);
            self.command(c, e)?;
            self.runtime.use_fuel()?;
            self.next_iteration(e);
        }
        self.while_false()
    }

    fn while_false(&mut self) -> Derived {
        self.apply_rule(Rule::WhileFalse);
        Ok(())
    }

    fn call(&mut self, x: Ident, span: Span, e: &Env<'p>) -> Derived {
        let Some(Denotation::Procedure { body, env, .. }) = e.get(x.name) else { return misused() };
        self.in_call(span, |m| match env.upgrade() {
            Some(e1) => m.block(body, &e1),
            None => misused(),
        })
    }

    fn constants(&mut self, d: &Part<(Ident, i64)>, e: &Env<'p>) -> Derived<Env<'p>> {
        Ok(e.with(d.items.iter().map(|(x, z)| (x.name, Denotation::Constant(*z)))))
    }

    fn variables(&mut self, d: &Part<Ident>, e: &Env<'p>) -> Derived<Env<'p>> {
        self.locate(d.items.iter().map(|x| (x, 0)), e)
    }

    /// Allocates and binds variables: e[I_i ↦ l_i] and sto[l_i ↦ z_i], where each l_i is a fresh
    /// location.
    fn locate<'x>(
        &mut self,
        bindings: impl Iterator<Item = (&'x Ident, i64)>,
        e: &Env<'p>,
    ) -> Derived<Env<'p>> {
        let mut e = e.clone();
        for (x, z) in bindings {
            e.insert(x.name, Denotation::Variable(self.allocate(z, 1)?));
        }
        Ok(e)
    }

    fn procedures(d: &'p Procedures, e: &Env<'p>) -> Rc<Env<'p>> {
        Rc::new_cyclic(|e1| {
            let closure = |body| Denotation::Procedure {
                body,
                env: e1.clone(),
                group: d.span,
                outer_env: e.clone(),
            };
            e.with(d.items.iter().map(|(x, k)| (x.name, closure(k))))
        })
    }

    fn block(&mut self, k: &'p Spanned<Block>, e: &Env<'p>) -> Derived {
        let Declarations { constants: d_c, variables: d_v, procedures: d_p } = &k.declarations;
        self.derive(Rule::Block, k.span, e, |m| {
            let first = m.next_location();
            let mut e = e.clone();
            // This keeps the procedures' environment alive until the block ends.
            let mut group = None;
            if !d_c.items.is_empty() {
                e = m.derive(Rule::Constants, d_c.span, &e, |m| m.constants(d_c, &e))?;
            }
            if !d_v.items.is_empty() {
                e = m.derive(Rule::Variables, d_v.span, &e, |m| m.variables(d_v, &e))?;
            }
            if !d_p.items.is_empty() {
                e = m.derive(Rule::Procedures, d_p.span, &e, |_| {
                    Ok(Env::clone(group.insert(Self::procedures(d_p, &e))))
                })?;
            }
            m.command(&k.command, &e)?;
            m.free_from(first);
            Ok(())
        })
    }

    pub(super) fn program(&mut self) -> Derived {
        let p = self.program;
        let bindings = p.in_out.iter().zip(self.runtime.arguments.iter().copied());
        let empty = &Env::default();
        self.derive(Rule::Program, p.span, empty, |m| {
            let e = m.locate(bindings, empty)?;
            m.block(&p.block, &e)
        })
    }
}
