//! The rules for expressions, ⟨E, e, sto⟩ → v, for V-names, ⟨V, e, sto⟩ → x, and for actual
//! parameters, ⟨AP, e, sto⟩ → a.

use std::rc::Rc;

use super::domains::Selector;
use super::{Denotation, Env, Evaluator, Value, Variable, ill_typed};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{Derived, Fault};
use crate::courses::triangle::rules::Rule;
use crate::courses::triangle::standard::Standard;
use crate::courses::triangle::tree::{AP, Actual, D, Declaration, E, Expression, V, VName};
use crate::derivation::EventSink;
use crate::source::{Span, excerpt};

/// Returns e(x), what the name is bound to.
fn bound<'p>(x: Ident, e: &Env<'p>) -> Derived<Denotation<'p>> {
    e.get(x.name).cloned().ok_or_else(ill_typed)
}

/// Returns the standard function that an operator names.
fn operator(o: Ident, e: &Env) -> Derived<Standard> {
    if let Some(Denotation::Standard(f)) = e.get(o.name) { Ok(*f) } else { Err(ill_typed()) }
}

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Evaluates an expression by the rule that applies to it.
    pub(super) fn expression(&mut self, phrase: &'p Expression, e: &Env<'p>) -> Derived<Value> {
        let span = phrase.span;
        match &**phrase {
            E::Integer(n) => {
                self.derive(Rule::Literal, span, e, |_| Self::literal(Value::Integer(*n)))
            }
            E::Character(c) => {
                self.derive(Rule::Literal, span, e, |_| Self::literal(Value::Char(*c)))
            }
            E::Name(v) => self.derive(Rule::Read, span, e, |m| m.read(v, e)),
            E::Call(x, actuals) => match e.get(x.name) {
                Some(&Denotation::Standard(f)) => {
                    self.derive(Rule::StandardFunc, span, e, |m| m.standard_func(f, actuals, e))
                }
                _ => self.derive(Rule::FuncCall, span, e, |m| m.func_call(*x, actuals, span, e)),
            },
            E::Unary(o, e1) => self.derive(Rule::Unary, span, e, |m| m.unary(*o, e1, e)),
            E::Binary(o, e1, e2) => self.derive(Rule::Binary, span, e, |m| m.binary(*o, e1, e2, e)),
            E::Let(d, body) => self.derive(Rule::LetExpr, span, e, |m| m.let_expr(d, body, e)),
            E::If(e0, e1, e2) => self.derive_by_cases(Rule::ChooseTrue, span, e, |m| {
                if m.holds(e0, e)? { m.choose_true(e1, e) } else { m.choose_false(e2, e) }
            }),
            E::Record(fields) => self.derive(Rule::Record, span, e, |m| m.record(fields, e)),
            E::Array(elements) => self.derive(Rule::Array, span, e, |m| m.array(elements, e)),
        }
    }

    fn literal(v: Value) -> Derived<Value> {
        Ok(v)
    }

    fn read(&mut self, name: &'p VName, e: &Env<'p>) -> Derived<Value> {
        let x = self.v_name(name, e)?;
        match self.content(&x)? {
            Value::Undefined => {
                Err(Fault::UnsetVariable(excerpt(self.runtime.sources.text(name.span))).into())
            }
            v => Ok(v.clone()),
        }
    }

    /// Evaluates a call's arguments. Returns the routine's declaration and the rules' e″, the
    /// environment of its body, which binds the routine itself and its parameters.
    pub(super) fn callee(
        &mut self,
        x: Ident,
        actuals: &'p [Actual],
        e: &Env<'p>,
    ) -> Derived<(&'p D, Env<'p>)> {
        let arguments = self.arguments(actuals, e)?;
        let routine = bound(x, e)?;
        let Denotation::Routine(d, e1) = &routine else { return Err(ill_typed()) };
        let (D::Proc(declared, formals, _) | D::Func(declared, formals, ..)) = &***d else {
            return Err(ill_typed());
        };
        let parameters = formals.iter().map(|formal| formal.name.name).zip(arguments);
        Ok((d, e1.with([(declared.name, routine.clone())].into_iter().chain(parameters))))
    }

    fn func_call(
        &mut self,
        x: Ident,
        actuals: &'p [Actual],
        span: Span,
        e: &Env<'p>,
    ) -> Derived<Value> {
        let (D::Func(.., body), e2) = self.callee(x, actuals, e)? else { return Err(ill_typed()) };
        self.in_call(span, |m| m.expression(body, &e2))
    }

    fn standard_func(&mut self, f: Standard, actuals: &'p [Actual], e: &Env<'p>) -> Derived<Value> {
        let arguments = self.arguments(actuals, e)?;
        let values: Vec<_> =
            arguments.iter().map(|a| self.content(a).cloned()).collect::<Derived<_>>()?;
        self.apply(f, &values)
    }

    fn unary(&mut self, o: Ident, e1: &'p Expression, e: &Env<'p>) -> Derived<Value> {
        let v = self.expression(e1, e)?;
        self.apply(operator(o, e)?, &[v])
    }

    fn binary(
        &mut self,
        o: Ident,
        e1: &'p Expression,
        e2: &'p Expression,
        e: &Env<'p>,
    ) -> Derived<Value> {
        let operands = [self.expression(e1, e)?, self.expression(e2, e)?];
        self.apply(operator(o, e)?, &operands)
    }

    fn let_expr(
        &mut self,
        d: &'p Declaration,
        body: &'p Expression,
        e: &Env<'p>,
    ) -> Derived<Value> {
        self.block(d, e, |m, e1| m.expression(body, e1))
    }

    fn choose_true(&mut self, e1: &'p Expression, e: &Env<'p>) -> Derived<Value> {
        self.apply_rule(Rule::ChooseTrue);
        self.expression(e1, e)
    }

    fn choose_false(&mut self, e2: &'p Expression, e: &Env<'p>) -> Derived<Value> {
        self.apply_rule(Rule::ChooseFalse);
        self.expression(e2, e)
    }

    fn record(&mut self, fields: &'p [(Ident, Expression)], e: &Env<'p>) -> Derived<Value> {
        let fields = fields.iter().map(|(x, ei)| Ok((x.name, self.expression(ei, e)?)));
        Ok(Value::Record(Rc::new(fields.collect::<Derived<_>>()?)))
    }

    fn array(&mut self, elements: &'p [Expression], e: &Env<'p>) -> Derived<Value> {
        Ok(Value::Array(Rc::new(
            elements.iter().map(|ei| self.expression(ei, e)).collect::<Derived<_>>()?,
        )))
    }

    /// Returns the value or the variable that a V-name identifies.
    pub(super) fn v_name(&mut self, v: &'p VName, e: &Env<'p>) -> Derived<Denotation<'p>> {
        match &**v {
            V::Simple(x) => self.derive(Rule::SimpleName, v.span, e, |_| Self::simple_name(*x, e)),
            V::Field(record, x) => self.derive(Rule::Field, v.span, e, |m| m.field(record, *x, e)),
            V::Index(array, e1) => self.derive(Rule::Index, v.span, e, |m| m.index(array, e1, e)),
        }
    }

    fn simple_name(x: Ident, e: &Env<'p>) -> Derived<Denotation<'p>> {
        bound(x, e)
    }

    fn field(&mut self, record: &'p VName, x: Ident, e: &Env<'p>) -> Derived<Denotation<'p>> {
        select(self.v_name(record, e)?, Selector::Field(x.name))
    }

    fn index(
        &mut self,
        array: &'p VName,
        e1: &'p Expression,
        e: &Env<'p>,
    ) -> Derived<Denotation<'p>> {
        let x = self.v_name(array, e)?;
        let i = self.expression(e1, e)?;
        let (Value::Array(elements), Value::Integer(i)) = (self.content(&x)?, i) else {
            return Err(ill_typed());
        };
        let last = elements.len() as i64 - 1;
        if i < 0 || i > last {
            return Err(Fault::BadIndex { index: i, bounds: Some((0, last)) }.into());
        }
        select(x, Selector::Index(i as usize))
    }

    /// Evaluates actual parameters from left to right.
    pub(super) fn arguments(
        &mut self,
        actuals: &'p [Actual],
        e: &Env<'p>,
    ) -> Derived<Vec<Denotation<'p>>> {
        let argument = |actual: &'p Actual| match &**actual {
            AP::Const(e1) => self.expression(e1, e).map(Denotation::Value),
            AP::Var(v) => self.derive(Rule::VarArgument, actual.span, e, |m| m.var_argument(v, e)),
            AP::Routine(_, x) => self
                .derive(Rule::RoutineArgument, actual.span, e, |_| Self::routine_argument(*x, e)),
        };
        actuals.iter().map(argument).collect()
    }

    fn var_argument(&mut self, v: &'p VName, e: &Env<'p>) -> Derived<Denotation<'p>> {
        self.v_name(v, e)
    }

    fn routine_argument(x: Ident, e: &Env<'p>) -> Derived<Denotation<'p>> {
        bound(x, e)
    }
}

/// Selects a field or an element of a value or a variable, which the rules write x.I and x\[i\].
fn select(x: Denotation, step: Selector) -> Derived<Denotation> {
    match x {
        Denotation::Value(v) => v.part(step).cloned().map(Denotation::Value).ok_or_else(ill_typed),
        Denotation::Variable(Variable { l, mut path }) => {
            path.push(step);
            Ok(Denotation::Variable(Variable { l, path }))
        }
        _ => Err(ill_typed()),
    }
}
