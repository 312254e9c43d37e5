//! Warns of expressions that are valid, but often mean something other than their author thinks.
//!
//! Each lint shows how the phrase is read, and how to write either meaning. Parentheses silence any
//! of them. The lints are heuristics: they try to stay quiet on idioms that are written on purpose.

use super::program::BinaryOp::{
    self, Div, Equals, Minus, Mod, Mult, NotEquals, Plus, Power, Range,
};
use super::program::{Expr, ExprKind};
use super::values::{Type, Val};
use crate::source::{Diagnostic, Problem, Sources, Span, with_stack};

/// A kind of misleading expression. The first line of its text says what is surprising, and the
/// second says what the suggested form is for.
#[derive(Debug, thiserror::Error, strum::AsRefStr, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Lint {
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

impl Problem for Lint {}

/// A phrase of more bytes than this gets no quick fix that adds parentheses, since each fix holds a
/// copy of the phrase.
const LONGEST_REGROUPED: usize = 2000;
/// A phrase of more bytes than this gets no quick fix that replaces it with another expression.
const LONGEST_REWRITTEN: usize = 100;

/// Returns the lints for an outermost expression and everything in it.
pub fn lints(e: &Expr, sources: &Sources) -> Vec<Diagnostic> {
    let mut linter = Linter { sources, whole: e.span, found: Vec::new() };
    linter.visit(e, false);
    linter.found
}

/// Rewrites an int expression to work in floats, and says what working in ints loses. Returns
/// `None` if it is not an int expression, or loses nothing.
pub fn as_floats(e: &Expr, sources: &Sources) -> Option<(String, &'static str)> {
    if e.ty != Type::Int {
        return None;
    }
    let linter = Linter { sources, whole: e.span, found: Vec::new() };
    let mut loss = None;
    let text = linter.in_floats(e, &mut loss);
    Some((text, loss?))
}

/// Strips a conversion that the checker has inserted around `e`.
fn as_written(e: &Expr) -> &Expr {
    match &*e.kind {
        ExprKind::Intify(inner) | ExprKind::Floatify(inner) if inner.span == e.span => inner,
        _ => e,
    }
}

/// The value of `e`, if it is a numeric literal or a negated one.
fn literal(e: &Expr) -> Option<f64> {
    let unsigned = |e: &Expr| match *as_written(e).kind {
        ExprKind::Lit(Val::Int(n)) => Some(n as f64),
        ExprKind::Lit(Val::Float(x)) => Some(x),
        _ => None,
    };
    if let ExprKind::Negate(e) = &*as_written(e).kind {
        unsigned(e).map(|x| -x)
    } else {
        unsigned(e)
    }
}

/// The operator and the operands of `e`, if it is an arithmetic operation.
fn arithmetic(e: &Expr) -> Option<(BinaryOp, &Expr, &Expr)> {
    match &*as_written(e).kind {
        ExprKind::Binary(op @ (Plus | Minus | Mult | Div | Mod | Power), e1, e2) => {
            Some((*op, e1, e2))
        }
        _ => None,
    }
}

/// The bounds of `e`, if it is a range.
fn range(e: &Expr) -> Option<(&Expr, &Expr)> {
    if let ExprKind::Binary(Range, low, high) = &*as_written(e).kind {
        Some((low, high))
    } else {
        None
    }
}

/// Whether the arithmetic after a range was probably meant as a part of its upper bound.
///
/// There is at least one operand, and each follows the operator at the same position in `ops`.
fn continues_upper_bound(whole: &Expr, operands: &[&Expr], ops: &[BinaryOp]) -> bool {
    let Some((low, high)) = range(whole) else { return false };
    let is_float = whole.ty == Type::Float;
    let starts_at_zero = literal(low) == Some(0.0);
    let is_next_a_variable = literal(operands[0]).is_none();
    if is_float && starts_at_zero && matches!(ops[0], Mult | Div) {
        // To scale the draw and to scale its bound come to the same, until something is added.
        // A draw between 0 and 1 is scaled and shifted on purpose, as in `0.0 ... 1.0 * z + a`.
        let is_shifted = ops.iter().any(|op| matches!(op, Plus | Minus));
        return is_shifted && literal(high).is_none_or(|high| high != 1.0 && is_next_a_variable);
    }
    match (literal(high), ops[0]) {
        // `0 ... n - 1`: arithmetic after a bound that is no literal usually belongs to it.
        (None, _) => true,
        // `0.0 ... 1.0 - p` and `0 ... 100 - n`, but not the die's `1 ... 6 - n`.
        (Some(_), Minus) => is_next_a_variable && (is_float || starts_at_zero),
        // `1 ... 2 * n`, but not the scaled die of `1 ... 6 * n`.
        (Some(high), Mult) => is_next_a_variable && !is_float && high == 2.0,
        (Some(_), _) => false,
    }
}

/// A run of arithmetic, flattened into source order without looking inside parentheses. `ops[i]`
/// follows `operands[i]`.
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
        let Some((op, e1, e2)) = arithmetic(e) else { return self.operands.push(as_written(e)) };
        with_stack(|| {
            self.add(e1);
            self.ops.push(op);
            self.add(e2);
        });
    }
}

/// Collects the lints of one outermost expression.
struct Linter<'s> {
    sources: &'s Sources,
    /// The span of the outermost expression.
    whole: Span,
    found: Vec<Diagnostic>,
}

impl Linter<'_> {
    /// The text of a span for quoting: on one line, and with its middle left out if it is long.
    fn text(&self, span: Span) -> String {
        let text = self.sources.text(span);
        let ends = [
            &text[..text.floor_char_boundary(50)],
            &text[text.ceil_char_boundary(text.len().saturating_sub(50))..],
        ];
        let text = if text.len() > 110 { &ends.join(" … ") } else { text };
        Vec::from_iter(text.split_whitespace()).join(" ")
    }

    /// Whether the text of `operand`, which must not be a literal, occurs in `span` as whole words.
    fn mentions(&self, span: Span, operand: &Expr) -> bool {
        let (text, name) = (self.text(span), self.text(operand.span));
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let stands_alone = |index: usize| {
            !text[..index].ends_with(is_word) && !text[index + name.len()..].starts_with(is_word)
        };
        literal(operand).is_none()
            && text.match_indices(&name).any(|(index, _)| stands_alone(index))
    }

    /// The text of `whole`, with parentheses around these parts of it, which are in order.
    fn grouped(&self, whole: Span, parts: &[Span]) -> String {
        let mut text = String::new();
        let mut start = whole.start;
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

    /// Like [`Self::grouped`], but with nothing shortened, so that the result can replace the text.
    fn grouped_in_full(&self, whole: Span, parts: &[Span]) -> String {
        let mut text = String::new();
        let mut start = whole.start;
        for part in parts {
            let before = self.sources.text(Span { start, end: part.start });
            text.extend([before, "(", self.sources.text(*part), ")"]);
            start = part.end;
        }
        text + self.sources.text(Span { start, end: whole.end })
    }

    /// Reports a phrase that is read as if its part `read` had parentheses, but was probably meant
    /// as `likely`. `likely_edit` is `likely` in a form that can replace the phrase.
    fn report(
        &mut self,
        kind: Lint,
        span: Span,
        likely: &str,
        likely_edit: Option<String>,
        read: Span,
    ) {
        let lint = kind.at(span).lint();
        let reading = self.grouped(span, &[read]);
        let help = format!("write `{likely}` {}, or `{reading}` to keep this reading", lint.help);
        let mut lint = lint.label(format!("read as `{reading}`")).help(help);
        if let Some(edit) = likely_edit {
            lint = lint.fix(span, edit).fix(span, self.grouped_in_full(span, &[read]));
        }
        self.found.push(lint);
    }

    /// Reports a phrase whose likely meaning needs only parentheses, around the parts `likely`.
    fn regroup(&mut self, kind: Lint, whole: Span, likely: &[Span], read: Span) {
        let has_edit = self.sources.text(whole).len() <= LONGEST_REGROUPED;
        let edit = has_edit.then(|| self.grouped_in_full(whole, likely));
        self.report(kind, whole, &self.grouped(whole, likely), edit, read);
    }

    /// Reports a phrase whose likely meaning is another expression.
    fn rewrite(&mut self, kind: Lint, whole: Span, likely: &str, read: Span) {
        // `likely` shortens long or multi-line parts, so it can replace only a short phrase.
        let text = self.sources.text(whole);
        let has_edit = text.len() <= LONGEST_REWRITTEN && !text.contains('\n');
        // Within a larger expression, the new operators could bind to their neighbours.
        let edit = if whole == self.whole { likely.to_owned() } else { format!("({likely})") };
        self.report(kind, whole, likely, has_edit.then_some(edit), read);
    }

    /// Lints `e` and its subexpressions. `is_enclosed` says whether it stands directly in
    /// parentheses.
    fn visit(&mut self, e: &Expr, is_enclosed: bool) {
        let e = as_written(e);
        if arithmetic(e).is_some() {
            let chain = Chain::of(e);
            for index in 0..chain.operands.len() {
                self.range_bounds(&chain, index);
            }
            for (index, op) in chain.ops.iter().enumerate() {
                if *op == Power {
                    self.power(&chain, index);
                }
            }
            with_stack(|| {
                for operand in &chain.operands {
                    self.visit(operand, false);
                }
            });
            return;
        }
        match &*e.kind {
            ExprKind::Choice(pairs) => match &pairs[..] {
                // `p : true` looks like "true with probability p", but is always true.
                [(weight, value)] if !is_enclosed && value.ty == Type::Bool => {
                    let likely = format!("0.0 ... 1.0 < {}", self.text(weight.span));
                    self.rewrite(Lint::LonePair, e.span, &likely, e.span);
                }
                _ => {
                    self.first_weight(e.span, pairs);
                    self.last_value(e.span, pairs);
                }
            },
            // `floatify(a / b)` converts only after the division has dropped the fraction.
            ExprKind::Floatify(operand) if Chain::of(operand).ops.contains(&Div) => {
                let likely = self.in_floats(operand, &mut None);
                self.rewrite(Lint::IntQuotient, e.span, &likely, operand.span);
            }
            // `a == b == c` on bools is well typed, but compares `c` with the result of `a == b`.
            ExprKind::Binary(second @ (Equals | NotEquals), left, c)
                if let ExprKind::Binary(Equals | NotEquals, _, b) = &*left.kind
                    && b.ty == Type::Bool =>
            {
                let [first, b, c] = [left.span, b.span, c.span].map(|span| self.text(span));
                let likely = format!("{first} && {b} {second} {c}");
                self.rewrite(Lint::ChainedEquality, e.span, &likely, left.span);
            }
            _ => {}
        }
        let encloses = matches!(*e.kind, ExprKind::Paren(_));
        with_stack(|| e.for_each_operand(|operand| self.visit(operand, encloses)));
    }

    /// Catches `cost + 0.1 : 500.0 | 0.9 : 0.0`, where `cost` was meant to be added to the chosen
    /// value but is part of the first weight. A computed weight, as in `1.0 - p : a | p : b`,
    /// passes.
    fn first_weight(&mut self, choice: Span, pairs: &[(Expr, Expr)]) {
        let [(weight, _), others @ ..] = pairs else { return };
        let Some((op, left, right)) = arithmetic(weight) else { return };
        if others.is_empty() || matches!(op, Mod | Power) {
            return;
        }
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
        let sums_to_one =
            total.is_some_and(|total| (total - 1.0).abs() < 1e-9) || weights().any(is_complement);
        let first = Chain::of(left).operands[0];
        let is_shared = || {
            weights().any(|other| {
                self.mentions(other.span, first)
                    || (op == Minus && self.mentions(other.span, right))
            })
        };
        // Find the operand at which the weight was meant to start.
        let start = if let Some((Plus | Minus, _, one)) = arithmetic(left)
            && op == Minus
            && literal(one) == Some(1.0)
            && literal(first).is_none()
        {
            // In `cost + 1.0 - p : …`, the weight is the complement `1.0 - p`.
            one
        } else if literal(first) == Some(1.0) {
            // `1.0 - p - q : …` and `1.0 / 3.0 : …` are ordinary probabilities.
            return;
        } else if sums_to_one && (matches!(op, Plus | Minus) || literal(left).is_none()) {
            // The weights sum to 1 without the left operand, so it is probably not part of them.
            right
        } else if matches!(op, Mult | Div) || literal(first).is_some() || is_shared() {
            // A weight that is scaled, starts with a number, or shares a variable with another
            // weight is probably computed on purpose.
            return;
        } else {
            right
        };
        self.regroup(Lint::OperandInWeight, choice, &[start.span.to(choice)], weight.span);
    }

    /// Catches `0.1 : 500.0 | 0.9 : 0.0 + cost`, where `cost` was meant to be added to the chosen
    /// value but is part of the last value. Every other value must be a literal.
    fn last_value(&mut self, choice: Span, pairs: &[(Expr, Expr)]) {
        let [others @ .., (_, value)] = pairs else { return };
        if others.is_empty() {
            return;
        }
        let Chain { operands, ops } = Chain::of(value);
        let Some(number) = literal(operands[0]) else { return };
        let Some(next) = operands.get(1) else { return };
        // As a value, `5.0 + x` is unusual, and `1.0 * x` or `0.0 - x` is needlessly long.
        let is_unusual = ops[0] == Plus || (ops[0] == Mult && number.abs() == 1.0) || number == 0.0;
        if is_unusual
            && literal(next).is_none()
            && range(next).is_none()
            && others.iter().all(|(_, value)| literal(value).is_some())
        {
            self.regroup(Lint::OperandInValue, choice, &[choice.to(operands[0].span)], value.span);
        }
    }

    /// Lints the operand at `index`, if it is a range. `...` binds tighter than arithmetic, so in
    /// `0 ... n - 1` and `z - 0.5 ... z` the subtraction is not part of a bound. Arithmetic on
    /// draws, as in `n + 0 ... 2` or `1 ... 6 + 1 ... 6`, passes.
    fn range_bounds(&mut self, Chain { operands, ops }: &Chain, index: usize) {
        let draw = operands[index];
        let Some((low, high)) = range(draw) else { return };
        // A bound could extend over the neighbouring operands, as far as the next range.
        let is_plain = |operand: &&&Expr| range(operand).is_none();
        let first_before = operands[..index].iter().rev().take_while(is_plain).last();
        let following_count = operands[index + 1..].iter().take_while(is_plain).count();
        let following = &operands[index + 1..][..following_count];
        let upper = high.span.to(following.last().map_or(high.span, |last| last.span));

        let mut lower = None;
        if let Some(first) = first_before {
            let operand = operands[index - 1];
            let op = ops[index - 1];
            // `z - 0.5 ... z` has the same variable in both bounds, but `n + 0 ... n` adds a draw.
            let adds_draw = op == Plus && literal(low) == Some(0.0) && following.is_empty();
            let is_in_both_bounds = self.mentions(upper, operand) && !adds_draw;
            // `0.9 * x ... y` has a factor that was meant for the lower bound.
            let scales_bound = op == Mult
                && literal(operand).is_some()
                && literal(low).is_none()
                && !matches!(*as_written(low).kind, ExprKind::Negate(_));
            if is_in_both_bounds || scales_bound {
                lower = Some(first.span.to(low.span));
            }
        }
        let extends_upper = !following.is_empty()
            && (lower.is_some()
                || continues_upper_bound(draw, following, &ops[index..][..following_count]));

        let bounds = match (lower, extends_upper) {
            (Some(lower), true) => vec![lower, upper],
            (Some(lower), false) => vec![lower],
            (None, true) => vec![upper],
            (None, false) => return,
        };
        let whole = lower.unwrap_or(draw.span).to(if extends_upper { upper } else { draw.span });
        self.regroup(Lint::RangeBound, whole, &bounds, draw.span);
    }

    /// Lints the `^` at `ops[index]`. It catches `-x ^ 2`, which squares `-x`; `10 ^ -3`, which is
    /// rounded to an int; and `x ^ 1 / 2`, which halves `x ^ 1` and takes no root.
    fn power(&mut self, Chain { operands, ops }: &Chain, index: usize) {
        let (base, exponent) = (operands[index], operands[index + 1]);
        let whole = base.span.to(exponent.span);
        if let ExprKind::Negate(magnitude) = &*base.kind {
            self.regroup(Lint::NegatedBase, whole, &[magnitude.span.to(whole)], base.span);
        } else if base.ty == Type::Int
            && exponent.ty == Type::Int
            && literal(exponent).is_some_and(|k| k < 0.0)
        {
            let [b, e] = [base, exponent].map(|e| self.in_floats(e, &mut None));
            self.rewrite(Lint::NegativeExponent, whole, &format!("{b} ^ {e}"), exponent.span);
        } else if literal(exponent) == Some(1.0) && ops.get(index + 1) == Some(&Div) {
            let divisor = operands[index + 2];
            let with_divisor = whole.to(divisor.span);
            let likely = format!(
                "{} ^ (1.0 / {})",
                self.text(base.span),
                self.in_floats(divisor, &mut None)
            );
            self.rewrite(Lint::SplitExponent, with_divisor, &likely, whole);
        }
    }

    /// Returns the text of `e` rewritten to work in floats. If `loss` is empty, it is set to the
    /// first thing that working in ints loses.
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
