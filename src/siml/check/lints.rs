//! Phrases that run, and often mean something other than their author thinks.
//!
//! Each lint shows the reading, and both ways to write the phrase. Parentheses silence any of them.

use super::program::BinaryOp::{
    self, Div, Equals, Minus, Mod, Mult, NotEquals, Plus, Power, Range,
};
use super::program::{Expr, ExprKind};
use super::values::{Type, Val};
use crate::source::{Diagnostic, Problem, Sources, Span, with_stack};

/// Each is what is surprising, and then what the likelier form is for.
#[derive(Debug, thiserror::Error, strum::AsRefStr, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Trap {
    #[error("all that stands before the first `:` is a weight\nto work with the chosen value")]
    OperandInWeight,
    #[error("all that stands after the last `:` is one value\nto work with the chosen value")]
    OperandInValue,
    #[error("a choice of one pair always gives its value\nto be true with that probability")]
    LonePair,
    #[error("`...` takes only the operands next to it\nfor a range between those bounds")]
    RangeBound,
    #[error("the sign is part of the base\nto negate the power")]
    NegatedBase,
    #[error("`^` takes only the operand next to it\nfor a root")]
    SplitExponent,
    #[error("an int to a negative power is rounded to an int\nfor a fraction")]
    NegativeExponent,
    #[error("the quotient of two ints has lost its fraction\nto keep the fraction")]
    IntQuotient,
    #[error("the second comparison takes the result of the first\nto compare all three")]
    ChainedEquality,
}

impl Problem for Trap {}

/// A phrase of more bytes than these gets no quick fix, since each fix holds a copy of it.
const LONGEST_REGROUPED: usize = 2000;
const LONGEST_REWRITTEN: usize = 100;

pub fn lints(e: &Expr, sources: &Sources) -> Vec<Diagnostic> {
    let mut linter = Linter { sources, whole: e.span, found: Vec::new() };
    linter.visit(e, false);
    linter.found
}

/// An int expression written in floats, and what the ints have lost; unless they lose nothing.
pub fn as_floats(e: &Expr, sources: &Sources) -> Option<(String, &'static str)> {
    let mut loss = None;
    let text = (e.ty == Type::Int)
        .then(|| Linter { sources, whole: e.span, found: Vec::new() }.in_floats(e, &mut loss))?;
    Some(text).zip(loss)
}

/// Without any conversion that the checker has inserted.
fn bare(e: &Expr) -> &Expr {
    match &*e.kind {
        ExprKind::Intify(inner) | ExprKind::Floatify(inner) if inner.span == e.span => inner,
        _ => e,
    }
}

fn literal(e: &Expr) -> Option<f64> {
    let unsigned = |e: &Expr| match *bare(e).kind {
        ExprKind::Lit(Val::Int(n)) => Some(n as f64),
        ExprKind::Lit(Val::Float(x)) => Some(x),
        _ => None,
    };
    if let ExprKind::Negate(e) = &*bare(e).kind { unsigned(e).map(|x| -x) } else { unsigned(e) }
}

fn arithmetic(e: &Expr) -> Option<(BinaryOp, &Expr, &Expr)> {
    match &*bare(e).kind {
        ExprKind::Binary(op @ (Plus | Minus | Mult | Div | Mod | Power), e1, e2) => {
            Some((*op, e1, e2))
        }
        _ => None,
    }
}

fn range(e: &Expr) -> Option<(&Expr, &Expr)> {
    if let ExprKind::Binary(Range, low, high) = &*bare(e).kind { Some((low, high)) } else { None }
}

/// Whether the arithmetic after a range was probably meant as a part of its upper bound.
///
/// Each of `operands` follows the operator at the same position in `ops`, and there is at least one.
fn continues_upper_bound(whole: &Expr, operands: &[&Expr], ops: &[BinaryOp]) -> bool {
    let Some((low, high)) = range(whole) else { return false };
    let (is_float, starts_at_zero) = (whole.ty == Type::Float, literal(low) == Some(0.0));
    let is_next_a_variable = literal(operands[0]).is_none();
    if is_float && starts_at_zero && matches!(ops[0], Mult | Div) {
        // To scale the draw and to scale its bound come to the same, until something is added.
        // A draw between 0 and 1 is scaled and shifted on purpose, as in `0.0 ... 1.0 * z + a`.
        let is_shifted = ops.iter().any(|op| matches!(op, Plus | Minus));
        return is_shifted && literal(high).is_none_or(|high| high != 1.0 && is_next_a_variable);
    }
    match (literal(high), ops[0]) {
        (None, _) => true,
        // `0.0 ... 1.0 - p` and `0 ... 100 - n`, but not the die's `1 ... 6 - n`.
        (Some(_), Minus) => is_next_a_variable && (is_float || starts_at_zero),
        (Some(high), Mult) => is_next_a_variable && !is_float && high == 2.0,
        (Some(_), _) => false,
    }
}

/// Arithmetic as it stands in the text, up to any parentheses. `ops[i]` follows `operands[i]`.
#[derive(Default)]
struct Chain<'e> {
    operands: Vec<&'e Expr>,
    ops: Vec<BinaryOp>,
}

impl<'e> Chain<'e> {
    fn of(e: &'e Expr) -> Self {
        let mut chain = Self::default();
        chain.add(e);
        chain
    }

    fn add(&mut self, e: &'e Expr) {
        let Some((op, e1, e2)) = arithmetic(e) else { return self.operands.push(bare(e)) };
        with_stack(|| {
            self.add(e1);
            self.ops.push(op);
            self.add(e2);
        });
    }
}

struct Linter<'s> {
    sources: &'s Sources,
    /// The span of the outermost expression.
    whole: Span,
    found: Vec<Diagnostic>,
}

impl Linter<'_> {
    /// On one line, and without the middle of a long one.
    fn text(&self, span: Span) -> String {
        let text = self.sources.text(span);
        let ends = [
            &text[..text.floor_char_boundary(50)],
            &text[text.ceil_char_boundary(text.len().saturating_sub(50))..],
        ];
        let text = if text.len() > 110 { &ends.join(" … ") } else { text };
        Vec::from_iter(text.split_whitespace()).join(" ")
    }

    fn mentions(&self, span: Span, operand: &Expr) -> bool {
        let (text, name) = (self.text(span), self.text(operand.span));
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let stands_alone = |at: usize| {
            !text[..at].ends_with(is_word) && !text[at + name.len()..].starts_with(is_word)
        };
        literal(operand).is_none() && text.match_indices(&name).any(|(at, _)| stands_alone(at))
    }

    /// The text of `whole`, with parentheses around these parts of it, which are in order.
    fn grouped(&self, whole: Span, parts: &[Span]) -> String {
        let (mut text, mut start) = (String::new(), whole.start);
        let between = |start, end| {
            let span = Span { start, end };
            let space = |has: bool| if has { " " } else { "" };
            let raw = self.sources.text(span);
            [
                space(raw.starts_with(char::is_whitespace)),
                &self.text(span),
                space(raw.ends_with(char::is_whitespace)),
            ]
            .concat()
        };
        for part in parts {
            text += &format!("{}({})", between(start, part.start), self.text(*part));
            start = part.end;
        }
        text + &between(start, whole.end)
    }

    /// The same with nothing shortened, so that it can replace the text.
    fn grouped_in_full(&self, whole: Span, parts: &[Span]) -> String {
        let (mut text, mut start) = (String::new(), whole.start);
        for part in parts {
            let before = self.sources.text(Span { start, end: part.start });
            text.extend([before, "(", self.sources.text(*part), ")"]);
            start = part.end;
        }
        text + self.sources.text(Span { start, end: whole.end })
    }

    /// Reports a phrase that is probably meant as `likely`, and is read as if `read` had parentheses.
    /// `likely_edit` is the first of those in a form that can replace the phrase.
    fn report(
        &mut self,
        trap: Trap,
        span: Span,
        likely: &str,
        likely_edit: Option<String>,
        read: Span,
    ) {
        let (lint, reading) = (trap.at(span).lint(), self.grouped(span, &[read]));
        let help = format!("write `{likely}` {}, or `{reading}` to keep this reading", lint.help);
        let mut lint = lint.label(format!("read as `{reading}`")).help(help);
        if let Some(edit) = likely_edit {
            lint = lint.fix(span, edit).fix(span, self.grouped_in_full(span, &[read]));
        }
        self.found.push(lint);
    }

    /// Reports a phrase whose likely meaning needs only parentheses, around the parts `likely`.
    fn regroup(&mut self, trap: Trap, whole: Span, likely: &[Span], read: Span) {
        let has_edit = self.sources.text(whole).len() <= LONGEST_REGROUPED;
        let edit = has_edit.then(|| self.grouped_in_full(whole, likely));
        self.report(trap, whole, &self.grouped(whole, likely), edit, read);
    }

    /// Reports a phrase whose likely meaning is another expression.
    fn rewrite(&mut self, trap: Trap, whole: Span, likely: &str, read: Span) {
        // `likely` quotes the parts of the phrase, and shortens any that is long or has several lines.
        let text = self.sources.text(whole);
        let has_edit = text.len() <= LONGEST_REWRITTEN && !text.contains('\n');
        // Within a larger expression, the new operators could bind to their neighbours.
        let edit = if whole == self.whole { likely.to_owned() } else { format!("({likely})") };
        self.report(trap, whole, likely, has_edit.then_some(edit), read);
    }

    fn visit(&mut self, e: &Expr, is_enclosed: bool) {
        let e = bare(e);
        if arithmetic(e).is_some() {
            let chain = Chain::of(e);
            (0..chain.operands.len()).for_each(|at| _ = self.range_bounds(&chain, at));
            (0..chain.ops.len())
                .filter(|&at| chain.ops[at] == Power)
                .for_each(|at| self.power(&chain, at));
            return with_stack(|| {
                chain.operands.iter().for_each(|operand| self.visit(operand, false))
            });
        }
        match &*e.kind {
            ExprKind::Choice(pairs) => match &pairs[..] {
                [(weight, value)] if !is_enclosed && value.ty == Type::Bool => {
                    let likely = format!("0.0 ... 1.0 < {}", self.text(weight.span));
                    self.rewrite(Trap::LonePair, e.span, &likely, e.span);
                }
                _ => _ = (self.first_weight(e.span, pairs), self.last_value(e.span, pairs)),
            },
            ExprKind::Floatify(operand) if Chain::of(operand).ops.contains(&Div) => {
                let likely = self.in_floats(operand, &mut None);
                self.rewrite(Trap::IntQuotient, e.span, &likely, operand.span);
            }
            ExprKind::Binary(second @ (Equals | NotEquals), left, c)
                if let ExprKind::Binary(Equals | NotEquals, _, b) = &*left.kind
                    && b.ty == Type::Bool =>
            {
                let [first, b, c] = [left.span, b.span, c.span].map(|span| self.text(span));
                let likely = format!("{first} && {b} {second} {c}");
                self.rewrite(Trap::ChainedEquality, e.span, &likely, left.span);
            }
            _ => {}
        }
        let encloses = matches!(*e.kind, ExprKind::Paren(_));
        with_stack(|| e.each_operand(|operand| self.visit(operand, encloses)));
    }

    /// `cost + 0.1 : 500.0 | 0.9 : 0.0`, but not `1.0 - p : a | p : b`.
    fn first_weight(&mut self, choice: Span, pairs: &[(Expr, Expr)]) -> Option<()> {
        let ((weight, _), others) = pairs.split_first().filter(|(_, others)| !others.is_empty())?;
        let (op, left, right) = arithmetic(weight).filter(|(op, ..)| !matches!(op, Mod | Power))?;
        let weights = || others.iter().map(|(weight, _)| weight);
        let is_complement = |e: &Expr| {
            arithmetic(e).is_some_and(|(op, one, p)| {
                op == Minus
                    && literal(one) == Some(1.0)
                    && self.text(p.span) == self.text(right.span)
            })
        };
        // Without the left operand, the weights would be probabilities.
        let total: Option<f64> = weights().chain([right]).map(literal).sum();
        let is_whole =
            total.is_some_and(|total| (total - 1.0).abs() < 1e-9) || weights().any(is_complement);
        let first = Chain::of(left).operands[0];
        let start = match arithmetic(left) {
            Some((Plus | Minus, _, one))
                if op == Minus && literal(one) == Some(1.0) && literal(first).is_none() =>
            {
                one
            }
            _ if literal(first) == Some(1.0) => return None,
            _ if is_whole && (matches!(op, Plus | Minus) || literal(left).is_none()) => right,
            _ if matches!(op, Mult | Div) || literal(first).is_some() => return None,
            _ if weights().any(|other| {
                self.mentions(other.span, first) || op == Minus && self.mentions(other.span, right)
            }) =>
            {
                return None;
            }
            _ => right,
        };
        self.regroup(Trap::OperandInWeight, choice, &[start.span.to(choice)], weight.span);
        Some(())
    }

    /// `0.1 : 500.0 | 0.9 : 0.0 + cost`, where every value starts as a literal.
    fn last_value(&mut self, choice: Span, pairs: &[(Expr, Expr)]) -> Option<()> {
        let ((_, value), others) = pairs.split_last().filter(|(_, others)| !others.is_empty())?;
        let Chain { operands, ops } = Chain::of(value);
        let (k, next) = (literal(operands[0])?, operands.get(1)?);
        let is_odd =
            matches!(ops[0], Plus) || ops[0] == Mult && [0.0, 1.0].contains(&k.abs()) || k == 0.0;
        if is_odd
            && literal(next).is_none()
            && range(next).is_none()
            && others.iter().all(|(_, value)| literal(value).is_some())
        {
            self.regroup(Trap::OperandInValue, choice, &[choice.to(operands[0].span)], value.span);
        }
        Some(())
    }

    /// `0 ... n - 1` and `z - 0.5 ... z`, but not `n + 0 ... 2` or `1 ... 6 + 1 ... 6`.
    fn range_bounds(&mut self, Chain { operands, ops }: &Chain, at: usize) -> Option<()> {
        let (own, (low, high)) = (operands[at], range(operands[at])?);
        let plain = |operand: &&&Expr| range(operand).is_none();
        let before = operands[..at].iter().rev().take_while(plain).last();
        let after = operands[at + 1..].iter().take_while(plain).last();
        let upper = high.span.to(after.map_or(high.span, |last| last.span));
        let cuts_low = before.is_some() && {
            let (operand, op) = (operands[at - 1], ops[at - 1]);
            self.mentions(upper, operand)
                && !(op == Plus && literal(low) == Some(0.0) && after.is_none())
                || op == Mult
                    && literal(operand).is_some()
                    && literal(low).is_none()
                    && !matches!(*bare(low).kind, ExprKind::Negate(_))
        };
        let following = &operands[at + 1..][..operands[at + 1..].iter().take_while(plain).count()];
        let cuts_high = after.is_some()
            && (cuts_low || continues_upper_bound(own, following, &ops[at..][..following.len()]));
        let lower = before.filter(|_| cuts_low).map(|first| first.span.to(low.span));
        let bounds = Vec::from_iter(lower.into_iter().chain(cuts_high.then_some(upper)));
        bounds.first()?;
        let whole = lower.unwrap_or(own.span).to(if cuts_high { upper } else { own.span });
        self.regroup(Trap::RangeBound, whole, &bounds, own.span);
        Some(())
    }

    fn power(&mut self, Chain { operands, ops }: &Chain, at: usize) {
        let (base, exponent) = (operands[at], operands[at + 1]);
        let whole = base.span.to(exponent.span);
        if let ExprKind::Negate(size) = &*base.kind {
            self.regroup(Trap::NegatedBase, whole, &[size.span.to(whole)], base.span);
        } else if base.ty == Type::Int
            && exponent.ty == Type::Int
            && literal(exponent).is_some_and(|k| k < 0.0)
        {
            let [b, e] = [base, exponent].map(|e| self.in_floats(e, &mut None));
            self.rewrite(Trap::NegativeExponent, whole, &format!("{b} ^ {e}"), exponent.span);
        } else if literal(exponent) == Some(1.0) && ops.get(at + 1) == Some(&Div) {
            let (divisor, all) = (operands[at + 2], whole.to(operands[at + 2].span));
            let likely = format!(
                "{} ^ (1.0 / {})",
                self.text(base.span),
                self.in_floats(divisor, &mut None)
            );
            self.rewrite(Trap::SplitExponent, all, &likely, whole);
        }
    }

    /// `loss` is told what working in ints has lost.
    fn in_floats(&self, e: &Expr, loss: &mut Option<&'static str>) -> String {
        let is_short = e.span.end - e.span.start <= 100;
        match &*e.kind {
            _ if e.ty == Type::Float => self.text(e.span),
            ExprKind::Lit(Val::Int(n)) => format!("{n}.0"),
            ExprKind::Paren(inner) if is_short => format!("({})", self.in_floats(inner, loss)),
            ExprKind::Negate(inner) if is_short => {
                format!("-{}", self.in_floats(inner, loss)).replace("--", "- -")
            }
            ExprKind::Binary(op @ (Plus | Minus | Mult | Div | Power | Range), e1, e2)
                if is_short =>
            {
                *loss = loss.or(match op {
                    Div => Some("the quotient of two ints has lost its fraction by then"),
                    Range => Some("a range of ints gives only whole numbers"),
                    Power if literal(e2).is_some_and(|k| k < 0.0) => {
                        Some("the power has lost its fraction by then")
                    }
                    _ => None,
                });
                format!("{} {op} {}", self.in_floats(e1, loss), self.in_floats(e2, loss))
            }
            _ => format!("floatify({})", self.text(e.span)),
        }
    }
}
