//! Checks and compiles a sequence that applies one term to every element of another, such as
//! `[size(e_1), …, size(e_n)]`.

use super::scope::{TermChecker, Typed};
use crate::rules::errors::{Checked, expected};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::Expr;
use crate::rules::syntax::tree::{MetavariableIndex, Term, TermKind, TokenKind, Var};

/// Whether the elements of a sequence are a first, dots and a last.
pub fn has_dots(terms: &[Term]) -> bool {
    matches!(terms, [_, dots, _] if dots.node("…").is_some())
}

/// Whether two terms are the same, except that the first has the index 1 wherever the last has that of
/// `count`. That is set to the name of the first such index.
fn differ_by_index(first: &Term, last: &Term, count: &mut Option<String>) -> bool {
    let mut all_differ = |first: &[Term], last: &[Term]| {
        first.len() == last.len()
            && first.iter().zip(last).all(|(a, b)| differ_by_index(a, b, count))
    };
    match (&first.shape, &last.shape) {
        (TermKind::Node(a, first), TermKind::Node(b, last)) => a == b && all_differ(first, last),
        (TermKind::Unparsed(first), TermKind::Unparsed(last)) => all_differ(first, last),
        (TermKind::Leaf(a), TermKind::Leaf(b)) if a == b => true,
        (TermKind::Leaf(TokenKind::Word(a)), TermKind::Leaf(TokenKind::Word(b))) => {
            let Some(MetavariableIndex(name, 0)) = &b.index else { return false };
            *a == b.with_index(Some(MetavariableIndex(String::new(), 1)))
                && count.get_or_insert_with(|| name.clone()) == name
        }
        _ => false,
    }
}

/// Whether two terms are the first and the last of one series, as `k_1 ↦ v_1` and `k_n ↦ v_n` are.
pub fn are_ends_of_a_series(first: &Term, last: &Term) -> bool {
    differ_by_index(first, last, &mut None)
}

impl TermChecker<'_> {
    /// Compiles `[first, …, last]`. The last term is evaluated with each index in the place of its count.
    pub fn comprehension(&mut self, first: &Term, last: &Term) -> Checked<Typed> {
        let span = first.span.to(last.span);
        let mut count = None;
        let is_regular = differ_by_index(first, last, &mut count);
        let Some(count) = count.filter(|_| is_regular && !self.binds_when_read) else {
            let fix = "write `[f(v_1), …, f(v_n)]`, outside the rules of a relation";
            return expected("the same term on each side of the dots", fix, span);
        };
        let count = Var::plain(&count);
        let (length, _) = self.lookup(&count, last.span)?;
        let index = self.registers;
        let shown_pieces = self.pieces.len();
        self.registers += 1;
        self.bindings.push((count, (Expr::Register(index), Sort::simple(ValueClass::Int))));
        let (element, sort) = self.infer(last)?;
        self.bindings.pop();
        self.registers -= 1;
        // The index has no value outside the sequence, so a trace shows the element as it is written.
        self.pieces.truncate(shown_pieces);
        let expr = Expr::Comprehension { index, operands: Box::new([length, element]) };
        Ok((expr, Sort::Of(ValueClass::Seq, vec![sort])))
    }
}
