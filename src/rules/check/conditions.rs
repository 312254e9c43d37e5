//! Checks the parts of a line that rules, functions and claims have in common: which judgement a
//! premise is about, side conditions, and `else` clauses.

use super::phrases::{evident_sort, is_phrase_of};
use super::scope::TermChecker;
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::il::judgement::Judgement;
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{Expr, LineTemplate, OnFailure, StepOperation, TemplatePiece};
use crate::rules::print::listing::token_formula;
use crate::rules::syntax::bookkeeping::PlainLine;
use crate::rules::syntax::tree::{ElseClause, Line, Term, TermKind, Token, Transition, Var};
use crate::source::{Problem, Span, closest};

/// Whether a transition has a judgement's shape, and as many inputs and outputs.
pub fn has_shape_of(judgement: &Judgement, transition: &Transition) -> bool {
    judgement.relation == transition.relation
        && judgement.inputs.len() == transition.inputs.len()
        && judgement.outputs.len() == transition.outputs.len()
}

/// Finds the judgement of a line, and the reading of the line that has its shape. Among judgements
/// of one shape it takes the one whose sorts fit best, and then the `preferred` one.
pub fn judgement_of<'t>(
    rule_set: &RuleSet,
    readings: &'t [Transition],
    preferred: Option<usize>,
    span: Span,
) -> Checked<(usize, &'t Transition)> {
    let with_reading = |index: usize| {
        let reading =
            readings.iter().find(|reading| has_shape_of(&rule_set.judgements[index], reading));
        reading.map(|reading| (index, reading))
    };
    let candidates = Vec::from_iter((0..rule_set.judgements.len()).filter_map(with_reading));
    if let [only] = candidates[..] {
        return Ok(only);
    }
    let rank = |&(index, reading): &(usize, &Transition)| {
        let judgement = &rule_set.judgements[index];
        let misfits = match rule_set.syntax {
            Some(_) => misfits_of_arguments(rule_set, judgement, reading),
            None => misfits_of_phrase(rule_set, judgement, reading),
        };
        (misfits, Some(index) != preferred)
    };
    match candidates.into_iter().min_by_key(rank) {
        Some(best) => Ok(best),
        None => expected(
            "a declared judgement",
            "check its arrow, and count its inputs and outputs",
            span,
        ),
    }
}

/// Whether a line's phrase lacks the very sort of the judgement's, lacks a sort that overlaps it, and
/// lacks one of its forms.
fn misfits_of_phrase(
    rule_set: &RuleSet,
    judgement: &Judgement,
    reading: &Transition,
) -> [usize; 3] {
    let sorts = &rule_set.sorts;
    let (phrase, first) = (&reading.inputs[0], &judgement.inputs[0]);
    let named = phrase.var().and_then(|var| sorts.find(&var.base)).map(Sort::Named);
    let form = phrase.elements().and_then(|elements| sorts.form_of(&elements).ok());
    let is_same_sort = named.as_ref() == Some(first);
    let overlaps = named.as_ref().is_some_and(|sort| sorts.overlap(first, sort, 1));
    let has_form =
        form.is_some_and(|form| sorts.overlap(first, &Sort::simple(ValueClass::Form(form)), 1));
    [!is_same_sort, !overlaps, !has_form].map(usize::from)
}

/// How many of a line's arguments cannot have the judgement's sort, need not have it, and are not
/// declared to have exactly it.
fn misfits_of_arguments(
    rule_set: &RuleSet,
    judgement: &Judgement,
    reading: &Transition,
) -> [usize; 3] {
    let sorts = &rule_set.sorts;
    let mut misfits = [0; 3];
    for (argument, term) in reading.inputs.iter().chain(&reading.outputs).enumerate() {
        let wanted = judgement.argument_sort(argument);
        let fails = match (&term.shape, evident_sort(term, sorts)) {
            (TermKind::Unparsed(pieces), _) => [!is_phrase_of(rule_set, pieces, wanted); 3],
            (_, Sort::Any) => continue,
            (_, own) => {
                [!sorts.overlap(&own, wanted, 1), !sorts.is_subsort(&own, wanted), own != *wanted]
            }
        };
        for (count, fails) in misfits.iter_mut().zip(fails) {
            *count += usize::from(fails);
        }
    }
    misfits
}

/// What a side condition has been compiled to.
pub enum CompiledCondition<'t> {
    Test,
    /// The pattern `left` is matched with `value`, which is that of the term `right`.
    Match {
        left: &'t Term,
        right: &'t Term,
        value: Expr,
    },
}

impl TermChecker<'_> {
    /// Compiles what follows `where`, as a match or as a test.
    pub fn condition<'t>(&mut self, term: &'t Term) -> Checked<CompiledCondition<'t>> {
        let (left, right) = match term.node("=") {
            Some([left, right]) if self.is_pattern(left) => (left, right),
            // Textbooks write `Γ(x) = τ` as often as `τ = Γ(x)`.
            Some([left, right]) if self.has_grammar() && self.is_pattern(right) => (right, left),
            _ => {
                let test = self.expression(term, &Sort::bool())?;
                self.ops.push(StepOperation::Holds(test));
                return Ok(CompiledCondition::Test);
            }
        };
        let value = self.match_value(left, right)?;
        Ok(CompiledCondition::Match { left, right, value })
    }

    /// Matches the value of the term `right` with the pattern `left`, and returns that value.
    pub fn match_value(&mut self, left: &Term, right: &Term) -> Checked<Expr> {
        let (mut value, sort) = self.infer(right)?;
        // Another name for a metavariable needs no register of its own, except in a `for`, where
        // the next round overwrites the original.
        if right.var().is_none() || !self.loops.is_empty() {
            let register = self.new_register();
            self.ops.push(StepOperation::Let(register, value));
            value = Expr::Register(register);
        }
        self.pattern(left, (value.clone(), sort))?;
        Ok(value)
    }

    /// Compiles an `else` clause, if there is one. `kinds` are the language's ways to be stuck.
    pub fn else_clause(
        &mut self,
        clause: Option<&ElseClause>,
        kinds: &[&'static str],
    ) -> Checked<Option<OnFailure>> {
        let Some(clause) = clause else { return Ok(None) };
        let (name, span) = &clause.kind;
        let Some(kind) = kinds.iter().find(|kind| *kind == name) else {
            let help = if self.has_grammar() {
                format!("declare it on a line of its own: `stuck {name} -- its message`")
            } else {
                format!("write one of {}", kinds.join(", "))
            };
            let error = RuleError::Undeclared("way to be stuck called", name.clone()).at(*span);
            return Err(Box::new(
                error.help(help).did_you_mean(closest(name, kinds.iter().copied())),
            ));
        };
        let mut culprits = Vec::new();
        for term in &clause.culprits {
            culprits.push(self.infer(term)?.0);
        }
        let at = match &clause.at {
            Some(phrase) => Some(self.infer(phrase)?.0),
            None => None,
        };
        Ok(Some(OnFailure { kind, culprits, at }))
    }

    /// How a trace shows the side condition that has just been compiled. If the line binds one
    /// metavariable, `binding` is that and its value.
    pub fn template(&self, line: &Line, binding: Option<(&Var, Expr)>) -> LineTemplate {
        let sort_of = |var| self.explicit_binding(var).map_or(Sort::Any, |(_, sort)| sort);
        let with_result = |tokens| {
            let result = binding
                .clone()
                .map(|(var, expr)| TemplatePiece::Result { expr, sort: sort_of(var) });
            self.pieces_of(tokens).into_iter().chain(result).collect()
        };
        let plain_line = self.rule_set.bookkeeping.plain_line(line);
        let plain = match (&plain_line, binding.clone()) {
            (PlainLine::Hidden, _) => Vec::new(),
            // All that remains of the line gives a value another name.
            (PlainLine::Shown(tokens), Some(_)) if tokens.len() == 3 && line.tokens.len() > 3 => {
                Vec::new()
            }
            (PlainLine::ShownByValue(_), Some((var, expr))) => {
                let counter = var
                    .index
                    .as_ref()
                    .and_then(|index| self.explicit_binding(&Var::plain(&index.0)));
                let index = counter.map(|(counter, _)| counter);
                vec![TemplatePiece::Binding { var: var.clone(), index, expr, sort: sort_of(var) }]
            }
            (PlainLine::Shown(tokens) | PlainLine::ShownByValue(tokens), _) => with_result(tokens),
        };
        LineTemplate { full: with_result(&line.tokens), plain }
    }

    /// The text of some tokens, with a hole for each value that was read while they were compiled.
    fn pieces_of(&self, tokens: &[Token]) -> Vec<TemplatePiece> {
        let mut pieces = Vec::new();
        let mut end_of_hole = 0;
        for token in tokens {
            if token.span.start < end_of_hole {
                continue;
            }
            if token.after_space && !pieces.is_empty() {
                pieces.push(TemplatePiece::Text(" ".to_owned()));
            }
            let holes = self.pieces.iter().filter(|(span, _)| span.start == token.span.start);
            match holes.max_by_key(|(span, _)| span.end) {
                Some((span, piece)) => {
                    pieces.push(piece.clone());
                    end_of_hole = span.end;
                }
                None => pieces.push(TemplatePiece::Text(token_formula(token, false))),
            }
        }
        pieces
    }
}
