//! The rules for calls of declared routines and of primitives.

use super::{Denotation, Env, Evaluator, Flow, ill_typed};
use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::Value::{self, Bool, Char, Float, Int};
use crate::courses::kal::tree::{E, Expression, FLOAT_RANGE, Primitive, Routine, Type};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{Derived, Fault};
use crate::derivation::EventSink;
use crate::source::Span;

/// A call of a declared routine.
#[derive(Clone, Copy)]
struct Call<'p> {
    routine: &'p Routine,
    actuals: &'p [Expression],
    span: Span,
}

/// An evaluated argument: a scalar is passed by value, and an array by reference.
enum Argument<'p> {
    Value(Value),
    Reference(Denotation<'p>),
}

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Runs a call by the rule that applies to it, and returns its result if it has one.
    pub(super) fn call(
        &mut self,
        x: Ident,
        actuals: &'p [Expression],
        span: Span,
        env: &Env<'p>,
    ) -> Derived<Option<Value>> {
        match (env.get(x.name).copied(), actuals) {
            (Some(Denotation::Routine(routine)), _) => {
                match (Rule::of_call(routine), Call { routine, actuals, span }) {
                    (rule @ Rule::CallVProc, call) => {
                        self.derive(rule, span, env, |m| m.call_v_proc(call, env)).map(|()| None)
                    }
                    (rule @ Rule::CallRProc, call) => {
                        self.derive(rule, span, env, |m| m.call_r_proc(call, env)).map(|()| None)
                    }
                    (rule @ Rule::CallVFunc, call) => {
                        self.derive(rule, span, env, |m| m.call_v_func(call, env)).map(Some)
                    }
                    (rule, call) => {
                        self.derive(rule, span, env, |m| m.call_r_func(call, env)).map(Some)
                    }
                }
            }
            (Some(Denotation::Primitive(primitive)), _) => match (primitive, actuals) {
                (Primitive::Write(_), [e]) => {
                    self.derive(Rule::Write, span, env, |m| m.write(e, env)).map(|()| None)
                }
                (Primitive::Read(ty), []) => {
                    self.derive(Rule::Read, span, env, |m| m.read(ty)).map(Some)
                }
                (Primitive::Convert(ty), [e]) => {
                    self.derive(Rule::Convert, span, env, |m| m.convert(ty, e, env)).map(Some)
                }
                (Primitive::SizeOf, [r]) => {
                    self.derive(Rule::SizeOf, span, env, |m| m.size_of(r, env)).map(Some)
                }
                _ => ill_typed(),
            },
            _ => ill_typed(),
        }
    }

    fn argument(&mut self, e: &'p Expression, env: &Env<'p>) -> Derived<Argument<'p>> {
        match &**e {
            E::WholeArray(r) => self
                .derive(Rule::Reference, e.span, env, |_| Self::reference(*r, env))
                .map(Argument::Reference),
            _ => self.expression(e, env).map(Argument::Value),
        }
    }

    fn reference(r: Ident, env: &Env<'p>) -> Derived<Denotation<'p>> {
        env.get(r.name).copied().map_or_else(ill_typed, Ok)
    }

    /// Derives the premises that all four call rules share: it evaluates the arguments, binds the
    /// parameters over the global environment, and runs the body.
    fn activate(
        &mut self,
        Call { routine, actuals, span }: Call<'p>,
        env: &Env<'p>,
    ) -> Derived<Flow> {
        let arguments: Vec<_> =
            actuals.iter().map(|e| self.argument(e, env)).collect::<Derived<_>>()?;
        self.in_call(span, |m| {
            let first = m.next_location();
            let mut env1 = m.globals.clone();
            for ((_, x), argument) in routine.formals.iter().zip(arguments) {
                let denotation = match argument {
                    Argument::Value(v) => Denotation::Variable(m.allocate(v, 1)?),
                    Argument::Reference(array) => array,
                };
                env1.insert(x.name, denotation);
            }
            let Some(body) = &routine.body else { return ill_typed() };
            let flow = m.block(body, &env1)?;
            m.free_from(first);
            Ok(flow)
        })
    }

    fn call_v_proc(&mut self, call: Call<'p>, env: &Env<'p>) -> Derived {
        self.activate(call, env).map(drop)
    }

    fn call_v_func(&mut self, call: Call<'p>, env: &Env<'p>) -> Derived<Value> {
        if let Flow::Return(Some(v)) = self.activate(call, env)? { Ok(v) } else { ill_typed() }
    }

    /// Each argument is passed according to its own shape, so a routine may take both values and
    /// arrays, and this rule needs no code of its own.
    fn call_r_proc(&mut self, call: Call<'p>, env: &Env<'p>) -> Derived {
        self.call_v_proc(call, env)
    }

    fn call_r_func(&mut self, call: Call<'p>, env: &Env<'p>) -> Derived<Value> {
        self.call_v_func(call, env)
    }

    fn write(&mut self, e: &'p Expression, env: &Env<'p>) -> Derived {
        match self.expression(e, env)? {
            Char(c) => self.output(&[c]),
            v => self.output(v.to_string().as_bytes()),
        }
    }

    fn read(&mut self, ty: Type) -> Derived<Value> {
        match ty {
            Type::Char => self.runtime.take_byte().map(Char),
            Type::Bool => self.runtime.read_bool().map(Bool),
            Type::Int => {
                let text = self.runtime.read_numeral(false)?;
                Ok(Int(text.parse().map_err(|_| Fault::too_large(&text, Fault::INT_RANGE))?))
            }
            Type::Float => {
                let text = self.runtime.read_numeral(true)?;
                let finite = text.parse().ok().filter(|x: &f64| x.is_finite());
                Ok(Float(finite.ok_or_else(|| Fault::too_large(&text, FLOAT_RANGE))?))
            }
        }
    }

    fn convert(&mut self, ty: Type, e: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        let n = match self.expression(e, env)? {
            v if v.ty() == ty => return Ok(v),
            v @ Float(x) => {
                self.check_overflow(i64::try_from(x as i128).ok(), || format!("ToInt({v})"))?
            }
            Int(n) => n,
            Char(code) => code.into(),
            Bool(truth) => truth.into(),
        };
        match ty {
            Type::Float => Ok(Float(n as f64)),
            Type::Char => Ok(Char(n.try_into().map_err(|_| Fault::BadCharacter(n))?)),
            _ => Ok(Int(n)),
        }
    }

    fn size_of(&mut self, r: &'p Expression, env: &Env<'p>) -> Derived<Value> {
        if let Argument::Reference(Denotation::Array(_, n)) = self.argument(r, env)? {
            Ok(Int(n))
        } else {
            ill_typed()
        }
    }
}
