//! What the metavariables of one rule stand for, as its lines are checked in order.

use std::collections::HashMap;

use crate::derivation::{Symbol, plain};
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::rule_set::{Expr, Op, Piece, RuleSet};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::syntax::tree::{Index, Var};
use crate::source::{Problem, Span, closest};

pub type Typed = (Expr, Sort);

/// An open `for`.
pub struct Repetition {
    pub index: String,
    /// Each variable that one round hands to the next, as it is read, and its register.
    pub chains: Vec<(Var, usize)>,
    /// What must happen before the first round.
    pub prelude: Vec<Op>,
}

pub struct Scope<'b> {
    pub book: &'b mut RuleSet,
    pub bound: Vec<(Var, Typed)>,
    /// `v_1, …, v_n`, by the formula of `v`.
    pub sequences: HashMap<String, Typed>,
    /// The registers of the sequences that have been read.
    pub read: Vec<Expr>,
    pub repetitions: Vec<Repetition>,
    pub registers: usize,
    /// The operations of the line at hand, and where values go in its text.
    pub ops: Vec<Op>,
    pub pieces: Vec<(Span, Piece)>,
    /// The conclusion's form and parts. To write them again is to mean the same phrase.
    pub own: Option<(Symbol, Vec<Expr>)>,
}

impl<'b> Scope<'b> {
    pub fn new(book: &'b mut RuleSet, registers: usize) -> Self {
        let (bound, sequences, read, repetitions, ops, pieces, own) = Default::default();
        Self { book, bound, sequences, read, repetitions, registers, ops, pieces, own }
    }

    pub fn register(&mut self) -> usize {
        self.registers += 1;
        self.registers - 1
    }

    pub fn explicit(&self, var: &Var) -> Option<Typed> {
        self.bound.iter().rfind(|(own, _)| own == var).map(|(_, typed)| typed.clone())
    }

    /// `sto′` is that part of `e′`, unless a pattern has bound it: the record, and the part.
    pub fn implicit(&self, var: &Var) -> Option<(Typed, Typed)> {
        let (record, _) = self.book.sorts.owner(&var.base).filter(|_| var.index.is_none())?;
        let base = self.book.sorts.declared[record].names[0].clone();
        let whole = self.explicit(&Var { base, ..var.clone() })?;
        Some((whole.clone(), self.part(whole.0, &var.base)?))
    }

    pub fn part(&self, whole: Expr, name: &str) -> Option<Typed> {
        let (sorts, (record, at)) = (&self.book.sorts, self.book.sorts.owner(name)?);
        Some((
            Expr::Part(Box::new(whole), sorts.tag_of_record(record), at),
            Sort::Named(sorts.find(name)?),
        ))
    }

    pub fn is_bound(&self, var: &Var) -> bool {
        self.explicit(var).is_some()
            || self.implicit(var).is_some()
            || var.index.is_some() && self.sequences.contains_key(&var.at(None).formula())
    }

    pub fn sequence(&mut self, var: &Var, span: Span) -> Checked<Typed> {
        let Some(typed) = self.sequences.get(&var.at(None).formula()).cloned() else {
            return self.unbound(var, span);
        };
        self.read.push(typed.0.clone());
        Ok(typed)
    }

    pub fn lookup(&mut self, var: &Var, span: Span) -> Checked<Typed> {
        if let Some(typed) = self.explicit(var).or_else(|| Some(self.implicit(var)?.1)) {
            return Ok(typed);
        }
        let Some(Index(name, offset)) = &var.index else { return self.unbound(var, span) };
        if self.is_bound(var) {
            let (sequence, sort) = self.sequence(var, span)?;
            let position = match &**name {
                "" => Expr::Int((*offset).into()),
                _ => primitive(
                    "+",
                    vec![self.lookup(&Var::plain(name), span)?.0, Expr::Int((*offset).into())],
                ),
            };
            return Ok((
                Expr::At(Box::new([sequence, position])),
                self.book.sorts.item(&sort, Class::Seq, 0),
            ));
        }
        // In the first round it is the variable with the first index, and then what the last round bound.
        let Some(at) = self.repetitions.iter().rposition(|open| open.index == *name) else {
            return self.unbound(var, span);
        };
        let first = var.at(Some(Index(String::new(), offset + 1)));
        let Some((start, _)) = self.explicit(&first) else { return self.unbound(&first, span) };
        let (register, sort) = (self.register(), Sort::Named(self.book.sorts.of(var, span)?));
        self.repetitions[at].prelude.push(Op::Let(register, start));
        self.repetitions[at].chains.push((var.clone(), register));
        self.bound.push((var.clone(), (Expr::Register(register), sort.clone())));
        Ok((Expr::Register(register), sort))
    }

    pub fn unbound<T>(&self, var: &Var, span: Span) -> Checked<T> {
        self.book.sorts.of(var, span)?;
        let (name, same_letter) =
            (plain(&var.formula()), self.bound.iter().filter(|(own, _)| own.base == var.base));
        let others: Vec<_> = same_letter.map(|(own, _)| plain(&own.formula())).collect();
        let error = RuleError::UnboundName(name.clone()).at(span);
        let error = error.did_you_mean(closest(&name, others.iter().map(String::as_str)));
        Err(Box::new(if others.is_empty() {
            error
        } else {
            error.note(format!("bound so far: {}", others.join(", ")))
        }))
    }
}

pub fn primitive(name: &str, operands: Vec<Expr>) -> Expr {
    Expr::Primitive(
        crate::rules::run::primitives::position(name, operands.len()).unwrap_or_default(),
        operands,
    )
}
