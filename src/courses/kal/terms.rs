//! Converts a syntax tree to the terms that the rule interpreter runs. Each call of `Terms::add`
//! names a judgement of `kal.rules`, and a form of phrase as written there without spaces.

use super::check::Program;
use super::tree::{self, Block, C, Command, D, E, Expression, Phrase, Routine, Shape, Type};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{Terms, ToRuleValue};
use crate::derivation::{Symbol, Value};
use crate::source::{Span, with_stack};

impl From<tree::Value> for Value {
    fn from(v: tree::Value) -> Self {
        match v {
            tree::Value::Int(n) => Self::int(n),
            tree::Value::Float(x) => Self::Float(x),
            tree::Value::Char(c) => Self::Char(c),
            tree::Value::Bool(truth) => Self::Bool(truth),
        }
    }
}

impl ToRuleValue for tree::Value {
    fn term(&self, _: &Terms) -> Value {
        Value::from(*self)
    }
}

impl ToRuleValue for Type {
    fn term(&self, t: &Terms) -> Value {
        t.name(&self.to_string())
    }
}

/// Adds the terms for a program and all its parts.
pub fn program(p: &Program, t: &Terms) {
    let declarations = t.sequence(&p.declarations, |d| declaration(d, d.span, t));
    let run = t.sequence(&p.run, |run| call(*run, &[], run.span, t));
    t.add("program", "D…e…", p.span, [declarations, run]);
}

/// Adds the terms for a lone phrase and all its parts.
pub fn phrase(phrase: &Phrase, t: &Terms) {
    let term = match phrase {
        Phrase::Block(commands) => block(commands, t),
        Phrase::Commands { commands, lacks_semicolon } => {
            lone_commands(commands, *lacks_semicolon, t)
        }
        Phrase::Expression(e) => expression(e, t),
    };
    t.root.replace(("phrase", term));
}

/// Returns the term for commands without braces. It is shown by its form, so that it has its braces
/// and its last `;`, wherever the form can show them.
fn lone_commands(commands: &Block, lacks_semicolon: bool, t: &Terms) -> Value {
    // The form of a call has no `;`, and that of a string does not quote its characters.
    let is_call_or_string = |c: &Command| matches!(**c, C::Call(..) | C::Declare(D::String(..)));
    let is_shown_as_written = lacks_semicolon && commands.last().is_some_and(is_call_or_string);
    let mut terms: Vec<_> = commands.iter().map(|c| command(c, t)).collect();
    if lacks_semicolon
        && !is_shown_as_written
        && let Some(Value::Phrase(last)) = terms.pop()
    {
        terms.push(Value::phrase(last.form, last.span, false, last.parts.to_vec()));
    }
    match <[Value; 1]>::try_from(terms) {
        Ok([only]) => only,
        Err(terms) => {
            let parts = vec![Value::seq(terms)];
            Value::phrase(Symbol::of("{S…}"), commands.span, is_shown_as_written, parts)
        }
    }
}

/// Returns two sequences: the types of a routine's parameters, and their names.
pub fn formals(routine: &Routine, t: &Terms) -> [Value; 2] {
    let shape = |(shape, _): &(Shape, Ident)| {
        if let Shape::Scalar(ty) = shape { ty.term(t) } else { t.name("array") }
    };
    [t.sequence(&routine.formals, shape), t.sequence(&routine.formals, |(_, x)| x.term(t))]
}

fn declaration(d: &D, span: Span, t: &Terms) -> Value {
    match d {
        D::Variable(ty, x) => t.add("phrase", "Tx;", span, [ty.term(t), x.term(t)]),
        D::Constant(ty, c, v) => {
            t.add("phrase", "constantTx=v;", span, [ty.term(t), c.term(t), v.term(t)])
        }
        D::Array(ty, r, n) => {
            t.add("phrase", "arrayTx[z];", span, [ty.term(t), r.term(t), n.term(t)])
        }
        D::String(r, text) => t.add(
            "phrase",
            "arraycharx[]=w;",
            span,
            [r.term(t), t.sequence(text, |c| Value::Char(*c))],
        ),
        D::Routine(routine) => {
            let p = routine.name.term(t);
            let [types, names] = formals(routine, t);
            let result = routine.result.map(|ty| ty.term(t));
            let body = routine.body.as_ref().map(|body| block(body, t));
            match (result, body) {
                (None, Some(body)) => {
                    t.add("phrase", "procedurex(Tx…)B", span, [p, types, names, body])
                }
                (None, None) => t.add("phrase", "procedurex(Tx…);", span, [p, types, names]),
                (Some(ty), Some(body)) => {
                    t.add("phrase", "functionTx(Tx…)B", span, [ty, p, types, names, body])
                }
                (Some(ty), None) => {
                    t.add("phrase", "functionTx(Tx…);", span, [ty, p, types, names])
                }
            }
        }
    }
}

fn block(commands: &Block, t: &Terms) -> Value {
    t.add(
        "phrase",
        "{S…}",
        commands.span,
        [t.sequence(commands.iter(), |c| with_stack(|| command(c, t)))],
    )
}

fn command(c: &Command, t: &Terms) -> Value {
    let span = c.span;
    let e = |e| expression(e, t);
    match &**c {
        C::Declare(d) => declaration(d, span, t),
        C::Assign(x, e1) => t.add("phrase", "x=e;", span, [x.term(t), e(e1)]),
        C::AssignElement(r, a, e1) => t.add("phrase", "x[e]=e;", span, [r.term(t), e(a), e(e1)]),
        C::Call(p, actuals) => call(*p, actuals, span, t),
        C::If(b, c1, None) => t.add("phrase", "if(e)B", span, [e(b), block(c1, t)]),
        C::If(b, c1, Some(c2)) => {
            t.add("phrase", "if(e)BelseB", span, [e(b), block(c1, t), block(c2, t)])
        }
        C::While(b, body) => t.add("phrase", "while(e)B", span, [e(b), block(body, t)]),
        C::Return(Some(e1)) => t.add("phrase", "returne;", span, [e(e1)]),
        C::Return(None) => t.add("phrase", "return;", span, []),
    }
}

fn call(p: Ident, actuals: &[Expression], span: Span, t: &Terms) -> Value {
    t.add("phrase", "x(e…)", span, [p.term(t), t.sequence(actuals, |e| expression(e, t))])
}

fn expression(phrase: &Expression, t: &Terms) -> Value {
    let span = phrase.span;
    let e = |e| expression(e, t);
    with_stack(|| match &**phrase {
        E::Literal(v @ (tree::Value::Int(_) | tree::Value::Float(_))) => {
            t.add("phrase", "num", span, [v.term(t)])
        }
        E::Literal(v) => t.add("phrase", "lit", span, [v.term(t)]),
        E::Name(x) => t.add("phrase", "x", span, [x.term(t)]),
        E::Element(r, a) => t.add("phrase", "x[e]", span, [r.term(t), e(a)]),
        E::WholeArray(r) => t.add("phrase", "x[]", span, [r.term(t)]),
        E::Call(f, actuals) => call(*f, actuals, span, t),
        E::Parenthesis(inner) => t.add("phrase", "(e)", span, [e(inner)]),
        E::Not(b) => t.add("phrase", "!e", span, [e(b)]),
        E::Negate(a) => t.add("phrase", "-e", span, [e(a)]),
        E::Binary(op, e1, e2) => {
            t.add("phrase", &format!("e{}e", op.symbol()), span, [e(e1), e(e2)])
        }
    })
}
