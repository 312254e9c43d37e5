//! Checks terms as patterns, which take values apart.

use super::scope::{Scope, Typed, primitive};
use super::terms::{dots, sort_of};
use crate::rules::errors::{Checked, expected};
use crate::rules::il::rule_set::{Expr, Op};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::syntax::tree::{Element, Index, Kind, Shape, Term, Var};
use crate::source::Span;

impl Scope<'_> {
    /// Whether it has a metavariable to bind, or is a constant.
    pub fn is_pattern(&self, term: &Term) -> bool {
        let is_new = |var: &Var| self.book.sorts.find(&var.base).is_some() && !self.is_bound(var);
        match (&term.shape, self.tagged(term)) {
            (Shape::Leaf(Kind::Word(var)), _) => {
                is_new(var) || self.book.sorts.symbol(&var.base).is_some()
            }
            (Shape::Phrase(elements), _) => Element::parts(elements).any(|(var, ..)| is_new(var)),
            (_, Some((_, items))) => items.iter().any(|item| self.is_pattern(item)),
            _ => term.node("[").and_then(dots).is_some_and(|(last, _)| self.is_pattern(last)),
        }
    }

    /// Tests that a value is of a sort, unless it must be.
    fn narrow(&mut self, (value, found): &Typed, wanted: &Sort, span: Span) -> Checked {
        self.book.sorts.require(found, wanted, span)?;
        let (possible, Some(classes)) =
            (self.book.sorts.classes(found), self.book.sorts.classes(wanted))
        else {
            return Ok(());
        };
        if possible
            .as_ref()
            .is_none_or(|possible| possible.iter().any(|class| !classes.contains(class)))
        {
            self.ops.push(Op::Is(value.clone(), classes, possible));
        }
        Ok(())
    }

    pub fn pattern(&mut self, term: &Term, typed: Typed) -> Checked {
        let (span, item) = (term.span, |at| Expr::Item(Box::new(typed.0.clone()), at));
        if let Some(elements) =
            self.injected(term, &typed.1).or(term.elements().filter(|_| term.var().is_none()))
        {
            let form = self.known_form(&elements, span)?;
            self.narrow(&typed, &Sort::simple(Class::Form(form)), span)?;
            let parts: Vec<_> = (0..Element::parts(&elements).count()).map(item).collect();
            for ((var, span, repeated), part) in Element::parts(&elements).zip(parts.clone()) {
                let sort = Sort::Named(self.book.sorts.of(var, span)?);
                if repeated {
                    self.bind_all(var, span, (part, Sort::Of(Class::Seq, vec![sort])))?
                } else {
                    self.bind(var, span, (part, sort))?
                }
            }
            self.own = self.own.take().or((typed.0 == Expr::Register(0)).then_some((form, parts)));
        } else if let Some((tag, items)) = self.tagged(term) {
            let class = Class::Tagged(tag, items.len());
            self.narrow(&typed, &Sort::simple(class), span)?;
            for (at, term) in items.iter().enumerate() {
                self.pattern(term, (item(at), self.book.sorts.item(&typed.1, class, at)))?;
            }
        } else if let Some(var) = term.node("[").and_then(dots).and_then(|(last, _)| last.var()) {
            self.bind_all(var, span, typed)?;
        } else if let Some(var) = term.var().filter(|var| self.book.sorts.find(&var.base).is_some())
        {
            self.bind(var, span, typed)?;
        } else {
            match self.expression(term, &typed.1)? {
                Expr::Bool(truth) => {
                    self.narrow(&typed, &Sort::simple(Class::Bool(truth)), span)?
                }
                Expr::Constant(word) => {
                    self.narrow(&typed, &Sort::simple(Class::Constant(word)), span)?
                }
                other => self.ops.push(Op::Holds(primitive("=", vec![typed.0, other]))),
            }
        }
        Ok(())
    }

    /// A metavariable that has a value already must be equal to this one.
    fn bind(&mut self, var: &Var, span: Span, typed: Typed) -> Checked {
        let sort = Sort::Named(self.book.sorts.of(var, span)?);
        if self.is_bound(var) {
            let known = self.variable(var, span)?.0;
            self.ops.push(Op::Holds(primitive("=", vec![typed.0, known])));
            return self.book.sorts.require(&typed.1, &sort, span);
        }
        self.narrow(&typed, &sort, span)?;
        self.bound.push((var.clone(), (typed.0, sort)));
        Ok(())
    }

    /// Binds `v_1, …, v_n` by the last of them, and n unless it has a value.
    fn bind_all(&mut self, last: &Var, span: Span, typed: Typed) -> Checked {
        let sort = Sort::Of(Class::Seq, vec![Sort::Named(self.book.sorts.of(last, span)?)]);
        let Some(Index(count, 0)) = &last.index else {
            return expected("a count", "write `v_1, …, v_n`", span);
        };
        self.narrow(&typed, &sort, span)?;
        if !self.is_bound(&Var::plain(count)) {
            self.bind(
                &Var::plain(count),
                span,
                (primitive("length", vec![typed.0.clone()]), sort_of('i')),
            )?;
        }
        self.sequences.insert(last.at(None).formula(), (typed.0, sort));
        Ok(())
    }
}
