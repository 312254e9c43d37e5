//! Checks terms as patterns, which take values apart. A pattern compiles to tests, and binds each
//! of its metavariables to a path into the matched value.

use super::phrases::parse_phrase;
use super::scope::{TermChecker, Typed, primitive};
use super::terms::{match_dots, sort_of_letter};
use crate::rules::errors::{Checked, expected};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{Expr, StepOperation};
use crate::rules::syntax::tree::{Element, MetavariableIndex, Term, TermKind, TokenKind, Var};
use crate::source::Span;

impl TermChecker<'_> {
    /// Whether the left side of `where a = b` makes the line a match: it has a metavariable without
    /// a value, or is a constant.
    pub fn is_pattern(&self, term: &Term) -> bool {
        let is_new =
            |var: &Var| self.rule_set.sorts.find(&var.base).is_some() && !self.is_bound(var);
        match (&term.shape, self.tagged(term)) {
            (TermKind::Leaf(TokenKind::Word(var)), _) => {
                is_new(var) || self.rule_set.sorts.symbol(&var.base).is_some()
            }
            (TermKind::Phrase(elements), _) => {
                Element::parts(elements).any(|(var, ..)| is_new(var))
            }
            (TermKind::Unparsed(parts) | TermKind::Parsed(_, parts), _) => {
                parts.iter().any(|part| self.is_pattern(part))
            }
            (_, Some((_, items))) => items.iter().any(|item| self.is_pattern(item)),
            _ => term.node("[").and_then(match_dots).is_some_and(|(last, _)| self.is_pattern(last)),
        }
    }

    /// Emits a test that a value is of the sort `wanted`, unless its own sort ensures that.
    fn narrow(&mut self, typed: &Typed, wanted: &Sort, span: Span) -> Checked {
        let (value, found) = typed;
        let sorts = &self.rule_set.sorts;
        sorts.require(found, wanted, span)?;
        let Some(accepted) = sorts.classes(wanted) else { return Ok(()) };
        let possible = sorts.classes(found);
        let is_certain = possible
            .as_ref()
            .is_some_and(|possible| possible.iter().all(|class| accepted.contains(class)));
        if !is_certain {
            self.ops.push(StepOperation::Is { subject: value.clone(), accepted, possible });
        }
        if self.tests_whole_values() && !sorts.is_decided_by_class(found, wanted) {
            self.ops.push(StepOperation::Holds(Expr::IsOfSort(
                Box::new(value.clone()),
                wanted.clone(),
            )));
        }
        Ok(())
    }

    /// Matches a value against a pattern. A term that cannot take a value apart is compared with
    /// it.
    pub fn pattern(&mut self, term: &Term, typed: Typed) -> Checked {
        let span = term.span;
        let item = |index| Expr::Item(Box::new(typed.0.clone()), index);
        if let TermKind::Unparsed(pieces) = &term.shape {
            let parsed = parse_phrase(self.rule_set, pieces, &typed.1, span)?;
            self.pattern(&parsed, typed)?;
        } else if let TermKind::Parsed(form, parts) = &term.shape {
            let class = ValueClass::Form(*form);
            self.narrow(&typed, &Sort::simple(class), span)?;
            for (index, part) in parts.iter().enumerate() {
                self.pattern(
                    part,
                    (item(index), self.rule_set.sorts.operand_sort(&typed.1, class, index)),
                )?;
            }
            if self.conclusion_phrase.is_none() && typed.0 == Expr::Register(0) {
                self.conclusion_phrase = Some((*form, (0..parts.len()).map(item).collect()));
            }
        } else if let Some(elements) = self
            .as_injected_phrase(term, &typed.1)
            .or(term.elements().filter(|_| term.var().is_none()))
        {
            let form = self.known_form(&elements, span)?;
            self.narrow(&typed, &Sort::simple(ValueClass::Form(form)), span)?;
            let parts: Vec<_> = (0..Element::parts(&elements).count()).map(item).collect();
            for ((var, span, repeated), part) in Element::parts(&elements).zip(parts.clone()) {
                let sort = Sort::Named(self.rule_set.sorts.of(var, span)?);
                if repeated {
                    self.bind_sequence(var, span, (part, Sort::Of(ValueClass::Seq, vec![sort])))?
                } else {
                    self.bind(var, span, (part, sort))?
                }
            }
            if self.conclusion_phrase.is_none() && typed.0 == Expr::Register(0) {
                self.conclusion_phrase = Some((form, parts));
            }
        } else if let Some((tag, items)) = self.tagged(term) {
            let class = ValueClass::Tagged(tag, items.len());
            self.narrow(&typed, &Sort::simple(class), span)?;
            for (index, term) in items.iter().enumerate() {
                self.pattern(
                    term,
                    (item(index), self.rule_set.sorts.item_sort(&typed.1, class, index)),
                )?;
            }
        } else if let Some(var) =
            term.node("[").and_then(match_dots).and_then(|(last, _)| last.var())
        {
            self.bind_sequence(var, span, typed)?;
        } else if let Some(var) =
            term.var().filter(|var| self.rule_set.sorts.find(&var.base).is_some())
        {
            self.bind(var, span, typed)?;
        } else {
            match self.expression(term, &typed.1)? {
                Expr::Bool(truth) => {
                    self.narrow(&typed, &Sort::simple(ValueClass::Bool(truth)), span)?
                }
                Expr::Constant(word) => {
                    self.narrow(&typed, &Sort::simple(ValueClass::Constant(word)), span)?
                }
                other => self.ops.push(StepOperation::Holds(primitive("=", vec![typed.0, other]))),
            }
        }
        Ok(())
    }

    /// Binds a metavariable. If it has a value already, this tests that the two are equal.
    fn bind(&mut self, var: &Var, span: Span, typed: Typed) -> Checked {
        let sort = Sort::Named(self.rule_set.sorts.of(var, span)?);
        if self.is_bound(var) {
            let known = self.variable(var, span)?.0;
            self.ops.push(StepOperation::Holds(primitive("=", vec![typed.0, known])));
            return self.rule_set.sorts.require(&typed.1, &sort, span);
        }
        self.narrow(&typed, &sort, span)?;
        self.bindings.push((var.clone(), (typed.0, sort)));
        Ok(())
    }

    /// Binds `v_1, …, v_n` to a sequence, given `v_n`. It also binds n to the length, unless n has
    /// a value.
    fn bind_sequence(&mut self, last: &Var, span: Span, typed: Typed) -> Checked {
        let sort =
            Sort::Of(ValueClass::Seq, vec![Sort::Named(self.rule_set.sorts.of(last, span)?)]);
        let Some(MetavariableIndex(count, 0)) = &last.index else {
            return expected("a count", "write `v_1, …, v_n`", span);
        };
        self.narrow(&typed, &sort, span)?;
        if !self.is_bound(&Var::plain(count)) {
            self.bind(
                &Var::plain(count),
                span,
                (primitive("length", vec![typed.0.clone()]), sort_of_letter('i')),
            )?;
        }
        self.sequences.insert(last.with_index(None).formula(), (typed.0, sort));
        Ok(())
    }
}
