//! Converts a program's syntax tree into the terms that `epl.rules` matches.

use super::tree::{
    AExp, BExp, Block, Boolean, Cmd, Command, Declarations, Number, Phrase, Program,
};
use crate::courses::kit::{Terms, ToRuleValue};
use crate::derivation::Value;
use crate::source::{Spanned, with_stack};

/// Registers every phrase of a program in `t`.
pub fn program(p: &Program, t: &Terms) {
    t.result_node.set(Some(("block", p.block.span)));
    t.add(
        "program",
        "in/outI…;K.",
        p.span,
        [t.sequence(&p.in_out, |x| x.term(t)), block(&p.block, t)],
    );
}

/// Registers a lone phrase and all its parts in `t`.
pub fn phrase(phrase: &Phrase, t: &Terms) {
    match phrase {
        Phrase::Command(c) => command(c, t),
        Phrase::Number(a) => number(a, t),
        Phrase::Boolean(b) => boolean(b, t),
    };
}

fn block(k: &Spanned<Block>, t: &Terms) -> Value {
    let Declarations { constants, variables, procedures } = &k.declarations;
    let mut items = Vec::new();
    if !constants.items.is_empty() {
        let names = t.sequence(&constants.items, |(x, _)| x.term(t));
        let values = t.sequence(&constants.items, |(_, z)| z.term(t));
        items.push(t.add("declarations", "constI=z…;", constants.span, [names, values]));
    }
    if !variables.items.is_empty() {
        let names = t.sequence(&variables.items, |x| x.term(t));
        items.push(t.add("declarations", "varI…;", variables.span, [names]));
    }
    if !procedures.items.is_empty() {
        let bodies = t.sequence(&procedures.items, |(_, k)| with_stack(|| block(k, t)));
        let names = t.sequence(&procedures.items, |(x, _)| x.term(t));
        items.push(t.add("declarations", "procI;K…;", procedures.span, [names, bodies]));
    }
    t.add("block", "D…C", k.span, [Value::seq(items), command(&k.command, t)])
}

fn command(c: &Command, t: &Terms) -> Value {
    with_stack(|| match &**c {
        Cmd::Assign(x, a) => t.add("command", "I:=A", c.span, [x.term(t), number(a, t)]),
        Cmd::Call(x) => t.add("command", "I()", c.span, [x.term(t)]),
        Cmd::Seq(items) => t.add("command", "C…", c.span, [t.sequence(items, |c| command(c, t))]),
        Cmd::If(b, c1, None) => {
            t.add("command", "ifBthenC", c.span, [boolean(b, t), command(c1, t)])
        }
        Cmd::If(b, c1, Some(c2)) => t.add(
            "command",
            "ifBthenCelseC",
            c.span,
            [boolean(b, t), command(c1, t), command(c2, t)],
        ),
        Cmd::While(b, body) => {
            t.add("command", "whileBdoC", c.span, [boolean(b, t), command(body, t)])
        }
    })
}

fn boolean(b: &Boolean, t: &Terms) -> Value {
    with_stack(|| match &**b {
        BExp::Compare(r, a1, a2) => {
            let r = t.name(["<", "<=", ">", ">=", "=", "<>"][*r as usize]);
            t.add("boolean", "ARA", b.span, [number(a1, t), r, number(a2, t)])
        }
        BExp::Not(b1) => t.add("boolean", "notB", b.span, [boolean(b1, t)]),
        BExp::And(b1, b2) => t.add("boolean", "BandB", b.span, [boolean(b1, t), boolean(b2, t)]),
        BExp::Or(b1, b2) => t.add("boolean", "BorB", b.span, [boolean(b1, t), boolean(b2, t)]),
    })
}

fn number(a: &Number, t: &Terms) -> Value {
    with_stack(|| match &**a {
        AExp::Lit(z) => t.add("arithmetic", "z", a.span, [z.term(t)]),
        AExp::Name(x) => t.add("arithmetic", "I", a.span, [x.term(t)]),
        AExp::Binary(op, a1, a2) => {
            let form = ["A+A", "A-A", "A*A", "A/A"][*op as usize];
            t.add("arithmetic", form, a.span, [number(a1, t), number(a2, t)])
        }
    })
}
