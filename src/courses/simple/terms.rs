//! Converts a program's syntax tree into the terms that `simple.rules` matches.

use super::tree::{B, Block, Boolean, C, Command, D, Declaration, E, Expression, Phrase, Program};
use crate::courses::kit::{Terms, ToRuleValue};
use crate::derivation::Value;
use crate::source::with_stack;

/// Registers every phrase of a program in `t`.
pub fn program(p: &Program, t: &Terms) {
    t.result_node.set(Some(("command", p.block.command.span)));
    t.add("program", "K.", p.span, [block(&p.block, t)]);
}

/// Registers a lone phrase and all its parts in `t`.
pub fn phrase(phrase: &Phrase, t: &Terms) {
    match phrase {
        Phrase::Command(c) => command(c, t),
        Phrase::Expression(e) => expression(e, t),
        Phrase::Boolean(b) => boolean(b, t),
    };
}

fn block(k: &Block, t: &Terms) -> Value {
    match &k.declaration {
        Some(d) => {
            t.add("block", "declDbeginCend", k.span, [declaration(d, t), command(&k.command, t)])
        }
        None => t.add("block", "beginCend", k.span, [command(&k.command, t)]),
    }
}

fn declaration(d: &Declaration, t: &Terms) -> Value {
    match &**d {
        D::Seq(items) => {
            t.add("declaration", "D…", d.span, [t.sequence(items, |d| declaration(d, t))])
        }
        D::Const(x, n) => t.add("declaration", "constI=N", d.span, [x.term(t), n.term(t)]),
        D::Array(x, n) => t.add("declaration", "varI[N]", d.span, [x.term(t), n.term(t)]),
        D::Var(x) => t.add("declaration", "varI", d.span, [x.term(t)]),
    }
}

fn command(c: &Command, t: &Terms) -> Value {
    let span = c.span;
    let e = |e| expression(e, t);
    with_stack(|| match &**c {
        C::Seq(items) => t.add("command", "C…", span, [t.sequence(items, |c| command(c, t))]),
        C::While(b, k) => t.add("command", "whileBdoK", span, [boolean(b, t), block(k, t)]),
        C::If(b, k) => t.add("command", "ifBthenK", span, [boolean(b, t), block(k, t)]),
        C::IfElse(b, k1, k2) => {
            t.add("command", "ifBthenKelseK", span, [boolean(b, t), block(k1, t), block(k2, t)])
        }
        C::Assign(x, e1) => t.add("command", "I:=E", span, [x.term(t), e(e1)]),
        C::AssignElement(x, e1, e2) => t.add("command", "I[E]:=E", span, [x.term(t), e(e1), e(e2)]),
        C::Block(k) => t.add("command", "K", span, [block(k, t)]),
        C::Skip => t.add("command", "skip", span, []),
    })
}

fn expression(e: &Expression, t: &Terms) -> Value {
    let binary =
        |form, e1, e2| t.add("expression", form, e.span, [expression(e1, t), expression(e2, t)]);
    with_stack(|| match &**e {
        E::Plus(e1, e2) => binary("E+E", e1, e2),
        E::Minus(e1, e2) => binary("E-E", e1, e2),
        E::Times(e1, e2) => binary("E*E", e1, e2),
        E::Divide(e1, e2) => binary("E/E", e1, e2),
        E::Modulo(e1, e2) => binary("E%E", e1, e2),
        E::Negate(e1) => t.add("expression", "-E", e.span, [expression(e1, t)]),
        E::Name(x) => t.add("expression", "I", e.span, [x.term(t)]),
        E::Numeral(n) => t.add("expression", "N", e.span, [n.term(t)]),
        E::Element(x, e1) => t.add("expression", "I[E]", e.span, [x.term(t), expression(e1, t)]),
        E::Length(x) => t.add("expression", "I.length", e.span, [x.term(t)]),
    })
}

fn boolean(b: &Boolean, t: &Terms) -> Value {
    let relation =
        |form, e1, e2| t.add("boolean", form, b.span, [expression(e1, t), expression(e2, t)]);
    with_stack(|| match &**b {
        B::Equal(e1, e2) => relation("E=E", e1, e2),
        B::Unequal(e1, e2) => relation("E!=E", e1, e2),
        B::Less(e1, e2) => relation("E<E", e1, e2),
        B::LessEqual(e1, e2) => relation("E<=E", e1, e2),
        B::Greater(e1, e2) => relation("E>E", e1, e2),
        B::GreaterEqual(e1, e2) => relation("E>=E", e1, e2),
        B::Not(b1) => t.add("boolean", "notB", b.span, [boolean(b1, t)]),
        B::And(b1, b2) => t.add("boolean", "BandB", b.span, [boolean(b1, t), boolean(b2, t)]),
        B::Or(b1, b2) => t.add("boolean", "BorB", b.span, [boolean(b1, t), boolean(b2, t)]),
        B::True => t.add("boolean", "true", b.span, []),
        B::False => t.add("boolean", "false", b.span, []),
    })
}
