//! The rules for commands, whose judgement is ⟨C, env, sto⟩ → sto′.

use super::{Denotation, Env, Evaluator, Flow, element, ill_typed};
use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::{Block, C, Command, Expression, Value};
use crate::courses::kit::Derived;
use crate::courses::kit::front::Ident;
use crate::derivation::EventSink;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Executes a block, whose declarations do not outlive it.
    pub(super) fn block(&mut self, block: &'p Block, env: &Env<'p>) -> Derived<Flow> {
        self.derive(Rule::Sequence, block.span, env, |m| m.sequence(block, env.clone()))
    }

    /// Executes a command. A declaration extends `env`, for the commands after it.
    fn command(&mut self, c: &'p Command, env: &mut Env<'p>) -> Derived<Flow> {
        let span = c.span;
        match &**c {
            C::Declare(d) => *env = self.declaration(d, span, env)?,
            C::Assign(x, e) => self.derive(Rule::VarAss, span, env, |m| m.var_ass(*x, e, env))?,
            C::AssignElement(r, a, e) => {
                self.derive(Rule::ArrayAss, span, env, |m| m.array_ass(*r, a, e, env))?
            }
            C::Call(p, actuals) => {
                self.call(*p, actuals, span, env)?;
            }
            C::If(b, c1, None) => {
                return self.derive_by_cases(Rule::IfTrue, span, env, |m| {
                    if m.is_true(b, env)? { m.if_true(c1, env) } else { Ok(m.if_false()) }
                });
            }
            C::If(b, c1, Some(c2)) => {
                return self.derive_by_cases(Rule::IfElseTrue, span, env, |m| {
                    if m.is_true(b, env)? {
                        m.if_else_true(c1, env)
                    } else {
                        m.if_else_false(c2, env)
                    }
                });
            }
            C::While(b, body) => {
                return self
                    .derive_by_cases(Rule::WhileTrue, span, env, |m| m.while_true(b, body, env));
            }
            C::Return(e) => {
                return self.derive(Rule::Return, span, env, |m| m.r#return(e.as_ref(), env));
            }
        }
        Ok(Flow::Normal)
    }

    fn is_true(&mut self, b: &'p Expression, env: &Env<'p>) -> Derived<bool> {
        self.expression(b, env).map(|v| v == Value::Bool(true))
    }

    fn var_ass(&mut self, x: Ident, e: &'p Expression, env: &Env<'p>) -> Derived {
        let v = self.expression(e, env)?;
        let Some(&Denotation::Variable(l)) = env.get(x.name) else { return ill_typed() };
        self.update(l, v)
    }

    fn array_ass(
        &mut self,
        r: Ident,
        a: &'p Expression,
        e: &'p Expression,
        env: &Env<'p>,
    ) -> Derived {
        let v1 = self.expression(a, env)?;
        let v2 = self.expression(e, env)?;
        self.update(element(r, v1, env)?, v2)
    }

    fn if_true(&mut self, c: &'p Block, env: &Env<'p>) -> Derived<Flow> {
        self.apply_rule(Rule::IfTrue);
        self.block(c, env)
    }

    fn if_false(&mut self) -> Flow {
        self.apply_rule(Rule::IfFalse);
        Flow::Normal
    }

    fn if_else_true(&mut self, c1: &'p Block, env: &Env<'p>) -> Derived<Flow> {
        self.apply_rule(Rule::IfElseTrue);
        self.block(c1, env)
    }

    fn if_else_false(&mut self, c2: &'p Block, env: &Env<'p>) -> Derived<Flow> {
        self.apply_rule(Rule::IfElseFalse);
        self.block(c2, env)
    }

    /// The rule's last premise, which runs the `while` command again, is the next iteration of this
    /// loop, so that a long loop takes no stack.
    fn while_true(&mut self, b: &'p Expression, c: &'p Block, env: &Env<'p>) -> Derived<Flow> {
        while self.is_true(b, env)? {
            self.apply_rule(Rule::WhileTrue);
            self.runtime.use_fuel()?;
            if let returned @ Flow::Return(_) = self.block(c, env)? {
                return Ok(returned);
            }
            self.next_iteration(env);
        }
        Ok(self.while_false())
    }

    fn while_false(&mut self) -> Flow {
        self.apply_rule(Rule::WhileFalse);
        Flow::Normal
    }

    fn sequence(&mut self, commands: &'p [Command], mut env: Env<'p>) -> Derived<Flow> {
        let first = self.next_location();
        let mut flow = Flow::Normal;
        for c in commands {
            flow = self.command(c, &mut env)?;
            if let Flow::Return(_) = flow {
                break;
            }
        }
        self.free_from(first);
        Ok(flow)
    }

    fn r#return(&mut self, e: Option<&'p Expression>, env: &Env<'p>) -> Derived<Flow> {
        Ok(Flow::Return(e.map(|e| self.expression(e, env)).transpose()?))
    }
}
