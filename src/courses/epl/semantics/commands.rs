//! ⟨C, e, sto⟩ → sto′, and the declarations, blocks and programs around commands.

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
            Cmd::Seq(all) => self.derive(Rule::Seq, c.span, e, |m| m.seq(all, e)),
            Cmd::If(b, c1, c2) => {
                self.choose(Rule::IfTrue, c.span, e, |m| match m.boolean(b, e)? {
                    true => m.if_true(c1, e),
                    false => m.if_false(c2.as_ref(), e),
                })
            }
            Cmd::While(b, body) => {
                self.choose(Rule::WhileTrue, c.span, e, |m| m.while_true(b, body, e))
            }
            Cmd::Call(x) => self.derive(Rule::Call, c.span, e, |m| m.call(*x, c.span, e)),
        }
    }

    fn assign(&mut self, x: Ident, a: &'p Number, e: &Env<'p>) -> Derived {
        let z = self.number(a, e)?;
        let Some(&Denotation::Variable(l)) = e.get(x.name) else { return misused() };
        self.update(l, z)
    }

    fn seq(&mut self, all: &'p [Command], e: &Env<'p>) -> Derived {
        all.iter().try_for_each(|c| self.command(c, e))
    }

    fn if_true(&mut self, c1: &'p Command, e: &Env<'p>) -> Derived {
        self.by(Rule::IfTrue);
        self.command(c1, e)
    }

    fn if_false(&mut self, c2: Option<&'p Command>, e: &Env<'p>) -> Derived {
        self.by(Rule::IfFalse);
        c2.map_or(Ok(()), |c2| self.command(c2, e))
    }

    /// Its last premise is a lap of this loop, so that a loop takes no stack.
    fn while_true(&mut self, b: &'p Boolean, c: &'p Command, e: &Env<'p>) -> Derived {
        while self.boolean(b, e)? {
            self.by(Rule::WhileTrue);
            self.command(c, e)?;
            self.world.burn_fuel()?;
            self.lap(e);
        }
        self.while_false()
    }

    fn while_false(&mut self) -> Derived {
        self.by(Rule::WhileFalse);
        Ok(())
    }

    fn call(&mut self, x: Ident, span: Span, e: &Env<'p>) -> Derived {
        let Some(Denotation::Procedure(k, e1, _)) = e.get(x.name) else { return misused() };
        self.called(span, |m| e1.upgrade().map_or_else(misused, |e1| m.block(k, &e1)))
    }

    fn constants(&mut self, d: &Part<(Ident, i64)>, e: &Env<'p>) -> Derived<Env<'p>> {
        Ok(e.with(d.items.iter().map(|(x, z)| (x.name, Denotation::Constant(*z)))))
    }

    fn variables(&mut self, d: &Part<Ident>, e: &Env<'p>) -> Derived<Env<'p>> {
        self.locate(d.items.iter().map(|x| (x, 0)), e)
    }

    /// e[I_i ↦ l_i] and sto[l_i ↦ z_i], with each l_i = next.
    fn locate<'x>(
        &mut self,
        all: impl Iterator<Item = (&'x Ident, i64)>,
        e: &Env<'p>,
    ) -> Derived<Env<'p>> {
        let mut e = e.clone();
        for (x, z) in all {
            e.insert(x.name, Denotation::Variable(self.allocate(z, 1)?));
        }
        Ok(e)
    }

    fn procedures(d: &'p Procedures, e: &Env<'p>) -> Rc<Env<'p>> {
        Rc::new_cyclic(|e1| {
            e.with(
                d.items.iter().map(|(x, k)| {
                    (x.name, Denotation::Procedure(k, e1.clone(), (d.span, e.clone())))
                }),
            )
        })
    }

    fn block(&mut self, k: &'p Spanned<Block>, e: &Env<'p>) -> Derived {
        let Declarations { constants: d_c, variables: d_v, procedures: d_p } = &k.declarations;
        self.derive(Rule::Block, k.span, e, |m| {
            let (first, mut e, mut group) = (m.next(), e.clone(), None);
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
        let (p, arguments) = (self.program, self.world.arguments);
        let (all, empty) = (p.in_out.iter().zip(arguments.iter().copied()), &Env::default());
        self.derive(Rule::Program, p.span, empty, |m| {
            m.locate(all, empty).and_then(|e| m.block(&p.block, &e))
        })
    }
}
