//! The rules for commands, whose judgement is ⟨C, e, sto⟩ → sto′.

use super::{Denotation, Env, Evaluator, Value, ill_typed};
use crate::courses::kit::Derived;
use crate::courses::kit::front::Ident;
use crate::courses::triangle::rules::Rule;
use crate::courses::triangle::standard::Standard;
use crate::courses::triangle::tree::{Actual, C, Command, D, Declaration, Expression, VName};
use crate::derivation::EventSink;
use crate::source::Span;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Executes a command by the rule that applies to it.
    pub(super) fn command(&mut self, c: &'p Command, e: &Env<'p>) -> Derived {
        let span = c.span;
        match &**c {
            C::Skip => self.derive(Rule::Skip, span, e, Self::skip),
            C::Assign(v, e1) => self.derive(Rule::Assign, span, e, |m| m.assign(v, e1, e)),
            C::Call(x, actuals) => match e.get(x.name) {
                Some(&Denotation::Standard(p)) => {
                    self.derive(Rule::StandardProc, span, e, |m| m.standard_proc(p, actuals, e))
                }
                _ => self.derive(Rule::ProcCall, span, e, |m| m.proc_call(*x, actuals, span, e)),
            },
            C::Seq(commands) => self.derive(Rule::Seq, span, e, |m| m.seq(commands, e)),
            C::Let(d, body) => {
                self.derive(Rule::LetCommand, span, e, |m| m.let_command(d, body, e))
            }
            C::If(e1, c1, c2) => self.derive_by_cases(Rule::IfTrue, span, e, |m| {
                if m.holds(e1, e)? { m.if_true(c1, e) } else { m.if_false(c2, e) }
            }),
            C::While(e1, body) => {
                self.derive_by_cases(Rule::WhileTrue, span, e, |m| m.while_true(e1, body, e))
            }
        }
    }

    /// Evaluates a condition, and tells whether it is true.
    pub(super) fn holds(&mut self, condition: &'p Expression, e: &Env<'p>) -> Derived<bool> {
        Ok(self.expression(condition, e)? == Value::Boolean(true))
    }

    fn skip(&mut self) -> Derived {
        Ok(())
    }

    fn assign(&mut self, name: &'p VName, e1: &'p Expression, e: &Env<'p>) -> Derived {
        let v = self.expression(e1, e)?;
        let x = self.v_name(name, e)?;
        self.store(&x, v)
    }

    fn proc_call(&mut self, x: Ident, actuals: &'p [Actual], span: Span, e: &Env<'p>) -> Derived {
        let (D::Proc(_, _, c), e2) = self.callee(x, actuals, e)? else { return Err(ill_typed()) };
        self.in_call(span, |m| m.command(c, &e2))
    }

    fn standard_proc(&mut self, p: Standard, actuals: &'p [Actual], e: &Env<'p>) -> Derived {
        let arguments = self.arguments(actuals, e)?;
        self.perform(p, &arguments)
    }

    fn seq(&mut self, commands: &'p [Command], e: &Env<'p>) -> Derived {
        commands.iter().try_for_each(|c| self.command(c, e))
    }

    fn let_command(&mut self, d: &'p Declaration, c: &'p Command, e: &Env<'p>) -> Derived {
        self.block(d, e, |m, e1| m.command(c, e1))
    }

    fn if_true(&mut self, c1: &'p Command, e: &Env<'p>) -> Derived {
        self.apply_rule(Rule::IfTrue);
        self.command(c1, e)
    }

    fn if_false(&mut self, c2: &'p Command, e: &Env<'p>) -> Derived {
        self.apply_rule(Rule::IfFalse);
        self.command(c2, e)
    }

    /// The rule's last premise, which runs the `while` command again, is the next iteration of this
    /// loop, so that a long loop takes no stack.
    fn while_true(&mut self, condition: &'p Expression, c: &'p Command, e: &Env<'p>) -> Derived {
        while self.holds(condition, e)? {
            self.apply_rule(Rule::WhileTrue);
            self.runtime.use_fuel()?;
            self.command(c, e)?;
            self.next_iteration(e);
        }
        self.while_false();
        Ok(())
    }

    fn while_false(&mut self) {
        self.apply_rule(Rule::WhileFalse);
    }
}
