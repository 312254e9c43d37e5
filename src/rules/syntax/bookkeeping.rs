//! Finds the bookkeeping in a line of a rule, which the plain view leaves out.
//!
//! A file lists the metavariables and functions that serve only to bound a run or to manage its
//! store, as in `bookkeeping fuel, fits`. Such lines still run like any others.

use super::tree::{Line, LineKind, Term, TermKind, Token};
use crate::source::Span;

/// The names that a file declares to be bookkeeping.
#[derive(Default)]
pub struct Bookkeeping {
    pub names: Vec<String>,
}

/// What the plain view shows of a line.
pub enum PlainLine {
    /// Nothing, since the line only tests or binds bookkeeping.
    Hidden,
    /// These tokens, which are the line's own without any updates of bookkeeping.
    Shown(Vec<Token>),
    /// These tokens, which compute an ordinary value from bookkeeping. A derivation shows only that
    /// value.
    ShownByValue(Vec<Token>),
}

impl Bookkeeping {
    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|declared| declared == name)
    }

    pub fn plain_line(&self, line: &Line) -> PlainLine {
        let mut tokens = line.tokens.clone();
        let condition = match &line.content {
            LineKind::Where(condition) => condition,
            LineKind::Transition(readings) => {
                for term in readings[0].inputs.iter().chain(&readings[0].outputs) {
                    self.remove_updates(term, &mut tokens);
                }
                return PlainLine::Shown(tokens);
            }
            LineKind::For(_) => return PlainLine::Shown(tokens),
        };
        self.remove_updates(condition, &mut tokens);
        let first_mention =
            tokens.iter().find(|token| token.var().is_some_and(|var| self.has(&var.base)));
        match (first_mention, condition.node("=")) {
            (None, _) => PlainLine::Shown(tokens),
            (Some(mention), Some([left, _])) if mention.span.start >= left.span.end => {
                PlainLine::ShownByValue(tokens)
            }
            _ => PlainLine::Hidden,
        }
    }

    /// Whether a part after `with` is bookkeeping, or is given the result of such a function.
    fn is_update(&self, part: &Term) -> bool {
        let is_named = |term: &Term| {
            let name = match &term.shape {
                TermKind::Node(TermKind::APPLY | TermKind::UPDATE, operands) => &operands[0],
                TermKind::Node(".", operands) => &operands[1],
                _ => term,
            };
            name.var().is_some_and(|var| self.has(&var.base))
        };
        part.node("=").map_or_else(|| is_named(part), |sides| sides.iter().any(is_named))
    }

    /// Removes the tokens of every update of bookkeeping within a term.
    fn remove_updates(&self, term: &Term, tokens: &mut Vec<Token>) {
        let (TermKind::Node(_, operands) | TermKind::Unparsed(operands)) = &term.shape else {
            return;
        };
        for operand in operands {
            self.remove_updates(operand, tokens);
        }
        let Some([whole, parts @ ..]) = term.node("with") else { return };
        let mut has_kept_a_part = false;
        for part in parts {
            let start = tokens.partition_point(|token| token.span.start < part.span.start);
            let end = tokens.partition_point(|token| token.span.start < part.span.end);
            let is_before_another = part.span.end < term.span.end;
            if !self.is_update(part) {
                has_kept_a_part = true;
            } else if is_before_another && !has_kept_a_part {
                // The comma after the part goes with it.
                tokens.drain(start..(end + 1).min(tokens.len()));
            } else {
                // The comma or the `with` before the part goes with it.
                tokens.drain(start.saturating_sub(1)..end);
            }
        }
        if !has_kept_a_part && whole.var().is_some() {
            remove_parentheses(whole.span, tokens);
        }
    }
}

/// Removes the parentheses around the one token at `span`, unless they are those of a call.
fn remove_parentheses(span: Span, tokens: &mut Vec<Token>) {
    let index = tokens.partition_point(|token| token.span.start < span.start);
    if let Some([open, _, close]) = tokens.get(index.saturating_sub(1)..index + 2)
        && open.is("(")
        && open.after_space
        && close.is(")")
    {
        tokens[index].after_space = true;
        tokens.remove(index + 1);
        tokens.remove(index - 1);
    }
}
