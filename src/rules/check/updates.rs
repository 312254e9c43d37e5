//! Checks and compiles the terms with `↦` in brackets: the update of a map, and substitution in a phrase.

use super::comprehensions::are_ends_of_a_series;
use super::scope::{TermChecker, Typed};
use super::terms::match_dots;
use crate::rules::errors::{Checked, expected};
use crate::rules::grammar::printer::declared;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{Expr, TemplatePiece};
use crate::rules::syntax::tree::Term;
use crate::source::Span;

impl TermChecker<'_> {
    /// Compiles `m[k ↦ v, …]` to one `Expr::Update` for each entry, or for each run of entries with
    /// dots.
    pub fn update(&mut self, whole: &Term, mut entries: &[Term]) -> Checked<Typed> {
        let (mut expr, sort) = self.infer(whole)?;
        let is_form = |class: &ValueClass| matches!(class, ValueClass::Form(_));
        if self.has_grammar()
            && self.rule_set.sorts.classes(&sort).is_some_and(|classes| classes.iter().any(is_form))
        {
            return self.substitution((expr, sort), entries, whole.span);
        }
        let wanted = self.entry_sorts(&sort, whole.span)?;
        while let Some(first) = entries.first() {
            let repeated = entries.get(..3).and_then(match_dots);
            // Version 1 reads only the last entry, and its files must go on loading.
            if let Some((last, span)) = repeated
                && self.has_grammar()
                && !are_ends_of_a_series(first, last)
            {
                let fix = "write `m[k_1 ↦ v_1, …, k_n ↦ v_n]`";
                return expected("the same entry on each side of the dots", fix, span);
            }
            let entry = repeated.map_or(first, |(last, _)| last);
            let Some(sides) = entry.node("↦") else {
                return expected("`key ↦ value`", "update a map as in `sto[l ↦ v]`", entry.span);
            };
            // With dots, the keys are a sequence. The value may be the same for all of them.
            let value_is_indexed = sides[1].var().is_some_and(|var| var.index.is_some());
            let is_repeated = [repeated.is_some(), repeated.is_some() && value_is_indexed];
            let mut operands = Vec::new();
            let mut sequences = Vec::new();
            for ((side, wanted), is_sequence) in sides.iter().zip(&wanted).zip(is_repeated) {
                if is_sequence {
                    let (sequence, sort) = self.dotted_sequence(side)?;
                    let wanted = Sort::Of(ValueClass::Seq, vec![wanted.clone()]);
                    self.rule_set.sorts.require(&sort, &wanted, side.span)?;
                    operands.push(sequence.clone());
                    sequences.push((sequence, sort));
                } else {
                    operands.push(self.expression(side, wanted)?);
                }
            }
            if let Some((_, span)) = repeated
                && value_is_indexed
            {
                self.pieces
                    .push((span, TemplatePiece::Rows { sequences, separator: " ↦ ".to_owned() }));
            }
            expr = Expr::Update {
                operands: Box::new([expr, operands[0].clone(), operands[1].clone()]),
                is_repeated,
            };
            entries = &entries[if repeated.is_some() { 3 } else { 1 }..];
        }
        Ok((expr, sort))
    }

    /// Compiles `e[x ↦ v]` or `e[v / x]`, given the phrase `e`.
    fn substitution(
        &mut self,
        (phrase, sort): Typed,
        entries: &[Term],
        span: Span,
    ) -> Checked<Typed> {
        let malformed = |span| {
            expected(
                "one substitution",
                "write `e[x ↦ v]` or `e[v / x]`, with a metavariable for x",
                span,
            )
        };
        let (name, replacement) = match entries {
            [entry] if let Some([name, replacement]) = entry.node("↦") => (name, replacement),
            [entry] if let Some([replacement, name]) = entry.node("/") => (name, replacement),
            _ => return malformed(span),
        };
        let (name_expr, name_sort) =
            self.typed_expression(name, &Sort::simple(ValueClass::Name))?;
        let Some(name_sort) = declared(&name_sort) else { return malformed(name.span) };
        let operands = Box::new([phrase, name_expr, self.infer(replacement)?.0]);
        Ok((Expr::Substitute { operands, phrase_sort: declared(&sort), name_sort }, sort))
    }
}
