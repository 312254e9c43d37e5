//! Converts a syntax tree to the terms that the rule interpreter runs. Each call of `Terms::add`
//! names a judgement of `triangle.rules`, and a form of phrase as written there without spaces.

use super::tree::{
    AP, Actual, C, Command, D, Declaration, E, Expression, Formal, Mode, T, TypeDenoter, V, VName,
};
use crate::courses::kit::{Terms, ToRuleValue};
use crate::derivation::Value;
use crate::source::with_stack;

/// Adds the terms for a command and all its parts, and returns the command's term.
pub fn command(c: &Command, t: &Terms) -> Value {
    let span = c.span;
    let e = |e| expression(e, t);
    with_stack(|| match &**c {
        C::Skip => t.add("command", "", span, []),
        C::Assign(v, e1) => t.add("command", "V:=E", span, [v_name(v, t), e(e1)]),
        C::Call(x, actuals) => {
            t.add("command", "I(A…)", span, [x.term(t), t.sequence(actuals, |a| actual(a, t))])
        }
        C::Seq(commands) => t.add("command", "C…", span, [t.sequence(commands, |c| command(c, t))]),
        C::Let(d, body) => t.add("command", "letDinC", span, [declaration(d, t), command(body, t)]),
        C::If(e1, c1, c2) => {
            t.add("command", "ifEthenCelseC", span, [e(e1), command(c1, t), command(c2, t)])
        }
        C::While(e1, body) => t.add("command", "whileEdoC", span, [e(e1), command(body, t)]),
    })
}

/// Adds the terms for an expression and all its parts, and returns the expression's term.
pub fn expression(phrase: &Expression, t: &Terms) -> Value {
    let span = phrase.span;
    let e = |e| expression(e, t);
    with_stack(|| match &**phrase {
        E::Integer(n) => t.add("expression", "L", span, [n.term(t)]),
        E::Character(c) => t.add("expression", "L", span, [Value::Char(*c)]),
        E::Name(v) => t.add("expression", "V", span, [v_name(v, t)]),
        E::Call(x, actuals) => {
            t.add("expression", "I(A…)", span, [x.term(t), t.sequence(actuals, |a| actual(a, t))])
        }
        E::Unary(o, e1) => t.add("expression", "OE", span, [o.term(t), e(e1)]),
        E::Binary(o, e1, e2) => t.add("expression", "EOE", span, [e(e1), o.term(t), e(e2)]),
        E::Let(d, body) => t.add("expression", "letDinE", span, [declaration(d, t), e(body)]),
        E::If(e0, e1, e2) => t.add("expression", "ifEthenEelseE", span, [e0, e1, e2].map(e)),
        E::Record(fields) => t.add(
            "expression",
            "{I~E…}",
            span,
            [t.sequence(fields, |(x, _)| x.term(t)), t.sequence(fields, |field| e(&field.1))],
        ),
        E::Array(elements) => t.add("expression", "[E…]", span, [t.sequence(elements, e)]),
    })
}

fn actual(a: &Actual, t: &Terms) -> Value {
    match &**a {
        AP::Const(e) => expression(e, t),
        AP::Var(v) => t.add("expression", "varV", a.span, [v_name(v, t)]),
        AP::Routine(Mode::Proc, x) => t.add("expression", "procI", a.span, [x.term(t)]),
        AP::Routine(_, x) => t.add("expression", "funcI", a.span, [x.term(t)]),
    }
}

fn v_name(v: &VName, t: &Terms) -> Value {
    with_stack(|| match &**v {
        V::Simple(x) => t.add("v-name", "I", v.span, [x.term(t)]),
        V::Field(record, x) => t.add("v-name", "V.I", v.span, [v_name(record, t), x.term(t)]),
        V::Index(array, e) => t.add("v-name", "V[E]", v.span, [v_name(array, t), expression(e, t)]),
    })
}

fn declaration(d: &Declaration, t: &Terms) -> Value {
    let span = d.span;
    let names = |formals: &[Formal]| t.sequence(formals, |formal| formal.name.term(t));
    with_stack(|| match &**d {
        D::Const(x, e) => t.add("declaration", "constI~E", span, [x.term(t), expression(e, t)]),
        D::Var(x, ty) => t.add("declaration", "varI:T", span, [x.term(t), denoter(ty, t)]),
        D::Type(x, ty) => t.add("declaration", "typeI~T", span, [x.term(t), denoter(ty, t)]),
        D::Proc(x, formals, c) => {
            t.add("declaration", "procI(I…)~C", span, [x.term(t), names(formals), command(c, t)])
        }
        D::Func(x, formals, _, e) => {
            t.add("declaration", "funcI(I…)~E", span, [x.term(t), names(formals), expression(e, t)])
        }
        D::Seq(declarations) => {
            t.add("declaration", "D…", span, [t.sequence(declarations, |d| declaration(d, t))])
        }
    })
}

fn denoter(ty: &TypeDenoter, t: &Terms) -> Value {
    with_stack(|| match &**ty {
        T::Name(x) => t.add("type", "I", ty.span, [x.term(t)]),
        T::Array(n, element) => {
            t.add("type", "arrayzofT", ty.span, [n.term(t), denoter(element, t)])
        }
        T::Record(fields) => t.add(
            "type",
            "recordI:T…end",
            ty.span,
            [t.sequence(fields, |(x, _)| x.term(t)), t.sequence(fields, |(_, ty)| denoter(ty, t))],
        ),
    })
}
