//! The rules for declarations, ⟨D, e, sto⟩ → ⟨e′, sto′⟩, and for type denoters, ⟨T, e, sto⟩ → u.
//! Here u is a value of the type in which every part is undefined.

use std::rc::Rc;

use super::{Denotation, Env, Evaluator, Value, Variable, ill_typed};
use crate::courses::kit::Derived;
use crate::courses::kit::front::Ident;
use crate::courses::triangle::rules::Rule;
use crate::courses::triangle::tree::{D, Declaration, Expression, T, TypeDenoter};
use crate::derivation::EventSink;

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Derives a body in the environment that D gives, and then frees D's locations.
    pub(super) fn block<R>(
        &mut self,
        d: &'p Declaration,
        e: &Env<'p>,
        body: impl FnOnce(&mut Self, &Env<'p>) -> Derived<R>,
    ) -> Derived<R> {
        let first = self.next_location();
        let e1 = self.declaration(d, e)?;
        let result = body(self, &e1)?;
        self.free_from(first);
        Ok(result)
    }

    fn declaration(&mut self, d: &'p Declaration, e: &Env<'p>) -> Derived<Env<'p>> {
        match &**d {
            D::Const(x, e1) => self.derive(Rule::Const, d.span, e, |m| m.r#const(*x, e1, e)),
            D::Var(x, t) => self.derive(Rule::Var, d.span, e, |m| m.var(*x, t, e)),
            D::Proc(x, ..) | D::Func(x, ..) => {
                self.derive(Rule::Routine, d.span, e, |_| Self::routine(*x, d, e))
            }
            D::Type(x, t) => self.derive(Rule::Type, d.span, e, |m| m.r#type(*x, t, e)),
            D::Seq(declarations) => {
                self.derive(Rule::DeclSeq, d.span, e, |m| m.decl_seq(declarations, e))
            }
        }
    }

    fn r#const(&mut self, x: Ident, e1: &'p Expression, e: &Env<'p>) -> Derived<Env<'p>> {
        Ok(e.with([(x.name, Denotation::Value(self.expression(e1, e)?))]))
    }

    fn var(&mut self, x: Ident, t: &TypeDenoter, e: &Env<'p>) -> Derived<Env<'p>> {
        let u = self.type_denoter(t, e)?;
        let words = u.words();
        let variable = Variable { l: self.allocate(u, words)?, path: Default::default() };
        Ok(e.with([(x.name, Denotation::Variable(variable))]))
    }

    fn routine(x: Ident, d: &'p Declaration, e: &Env<'p>) -> Derived<Env<'p>> {
        Ok(e.with([(x.name, Denotation::Routine(d, e.clone()))]))
    }

    fn r#type(&mut self, x: Ident, t: &TypeDenoter, e: &Env<'p>) -> Derived<Env<'p>> {
        Ok(e.with([(x.name, Denotation::Type(self.type_denoter(t, e)?))]))
    }

    fn decl_seq(&mut self, declarations: &'p [Declaration], e: &Env<'p>) -> Derived<Env<'p>> {
        declarations.iter().try_fold(e.clone(), |e, d| self.declaration(d, &e))
    }

    fn type_denoter(&mut self, t: &TypeDenoter, e: &Env<'p>) -> Derived<Value> {
        match &**t {
            T::Name(x) => self.derive(Rule::TypeName, t.span, e, |_| Self::type_name(*x, e)),
            T::Array(n, element) => {
                self.derive(Rule::ArrayType, t.span, e, |m| m.array_type(*n, element, e))
            }
            T::Record(fields) => {
                self.derive(Rule::RecordType, t.span, e, |m| m.record_type(fields, e))
            }
        }
    }

    fn type_name(x: Ident, e: &Env<'p>) -> Derived<Value> {
        if let Some(Denotation::Type(u)) = e.get(x.name) { Ok(u.clone()) } else { Err(ill_typed()) }
    }

    fn array_type(&mut self, n: i64, element: &TypeDenoter, e: &Env<'p>) -> Derived<Value> {
        Ok(Value::Array(Rc::new(vec![self.type_denoter(element, e)?; n as usize])))
    }

    fn record_type(&mut self, fields: &[(Ident, TypeDenoter)], e: &Env<'p>) -> Derived<Value> {
        let fields = fields.iter().map(|(x, t)| Ok((x.name, self.type_denoter(t, e)?)));
        Ok(Value::Record(Rc::new(fields.collect::<Derived<_>>()?)))
    }
}
