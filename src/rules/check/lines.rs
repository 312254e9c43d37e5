//! Checks the lines of one case of a rule, in order, and turns them into steps.

use std::sync::Arc;

use super::scope::{Repetition, Scope, primitive};
use crate::derivation::plain;
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::il::rule_set::{Expr, Op, Otherwise, Piece, RuleSet, Step};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::print::listing::{formula, spelt};
use crate::rules::syntax::tree::{Content, Index, Line, Term, Transition, Var};
use crate::source::{Problem, Span, closest};

struct Lines<'b> {
    scope: Scope<'b>,
    steps: Vec<Step>,
    name: &'b str,
    case: usize,
    judgement: usize,
    kinds: &'b [&'static str],
    /// The sequences that need be gathered only if something reads them.
    spare: Vec<usize>,
}

/// The steps of the next case. Its conclusion is the last line.
pub fn steps(
    book: &mut RuleSet,
    judgement: usize,
    name: &str,
    case: &[Line],
    kinds: &[&'static str],
) -> Checked<Vec<Step>> {
    let (above, conclusion) = (&case[..case.len() - 1], &case[case.len() - 1]);
    let Content::Transition(own) = &conclusion.content else { return Ok(Vec::new()) };
    if !fits(book, judgement, own) {
        let fix = "give it the form of the `judgement` above it, or move the rule";
        return expected("a conclusion of the latest judgement", fix, conclusion.span);
    }
    let (inputs, outputs, case) = (
        book.judgements[judgement].inputs.clone(),
        book.judgements[judgement].outputs.clone(),
        book.cases.len(),
    );
    let scope = Scope::new(book, inputs.len());
    let mut lines =
        Lines { scope, steps: Vec::new(), name, case, judgement, kinds, spare: Vec::new() };
    // The state is tested before the phrase, since one rule may be for every phrase.
    for (at, (term, sort)) in own.inputs.iter().zip(inputs).enumerate().rev() {
        lines.scope.pattern(term, (Expr::Register(at), sort))?;
    }
    lines.emit(conclusion, None, None);
    above.iter().try_for_each(|line| lines.line(line))?;
    let outputs = lines.expressions(&own.outputs, &outputs)?;
    lines.scope.ops.push(Op::Conclude(outputs));
    lines.emit(conclusion, None, None);
    Ok(lines.finish())
}

fn fits(book: &RuleSet, judgement: usize, transition: &Transition) -> bool {
    book.judgements.get(judgement).is_some_and(|own| {
        own.relation == transition.relation
            && (own.inputs.len(), own.outputs.len())
                == (transition.inputs.len(), transition.outputs.len())
    })
}

impl Lines<'_> {
    fn expressions(&mut self, terms: &[Term], sorts: &[Sort]) -> Checked<Vec<Expr>> {
        terms.iter().zip(sorts).map(|(term, sort)| self.scope.expression(term, sort)).collect()
    }

    fn emit(&mut self, line: &Line, otherwise: Option<Otherwise>, shown: Option<Vec<Piece>>) {
        let (ops, span) = (std::mem::take(&mut self.scope.ops), line.span);
        let label: Arc<str> = match otherwise {
            Some(_) => format!("[{}] {}", self.name, plain(&formula(&line.tokens))).into(),
            None => Arc::default(),
        };
        let count = ops.len();
        for (at, op) in ops.into_iter().enumerate() {
            let shown =
                Vec::from_iter(shown.clone().map(|pieces| (self.case, pieces, at + 1 == count)));
            let otherwise = otherwise.clone().filter(|_| !matches!(op, Op::Premise(..)));
            self.steps.push(Step { op, otherwise, span, label: label.clone(), shown });
        }
        self.scope.pieces.clear();
    }

    fn line(&mut self, line: &Line) -> Checked {
        let result = match &line.content {
            Content::For(index, last, body) => return self.repeat(line, index, last, body),
            Content::Transition(premise) => self.premise(premise, line.span).map(|()| None)?,
            Content::Where(term) => self.condition(term)?,
        };
        let shown = result.map(|result| self.pieces(line, result));
        let otherwise = line.otherwise.as_ref().map(|written| {
            let (kind, span) = &written.kind;
            let unknown = || {
                RuleError::Undeclared("way to be stuck called", kind.clone())
                    .at(*span)
                    .help(format!("write one of {}", self.kinds.join(", ")))
                    .did_you_mean(closest(kind, self.kinds.iter().copied()))
            };
            let kind = self.kinds.iter().find(|own| *own == kind).ok_or_else(unknown)?;
            let mut all = |terms: &[Term]| {
                terms.iter().map(|term| Ok(self.scope.infer(term)?.0)).collect::<Checked<Vec<_>>>()
            };
            Ok::<_, Box<_>>(Otherwise {
                kind,
                culprits: all(&written.culprits)?,
                at: all(written.at.as_slice())?.pop(),
            })
        });
        self.emit(line, otherwise.transpose()?, shown);
        Ok(())
    }

    fn premise(&mut self, premise: &Transition, span: Span) -> Checked {
        let (book, phrase) = (&*self.scope.book, &premise.inputs[0]);
        let named = phrase.var().and_then(|var| book.sorts.find(&var.base)).map(Sort::Named);
        let form = phrase.elements().and_then(|elements| book.sorts.form_of(&elements).ok());
        // The judgement about that very sort, or else the rule's own, or else any that has the form.
        let rank = |at: &usize| {
            let first = &book.judgements[*at].inputs[0];
            let has_form = form
                .is_some_and(|form| book.sorts.overlap(first, &Sort::simple(Class::Form(form)), 1));
            let is_among = named.as_ref().is_some_and(|sort| book.sorts.overlap(first, sort, 1));
            (named.as_ref() != Some(first), !is_among, !has_form, *at != self.judgement)
        };
        let Some(at) =
            (0..book.judgements.len()).filter(|at| fits(book, *at, premise)).min_by_key(rank)
        else {
            return expected(
                "a declared judgement",
                "check its arrow, and count its inputs and outputs",
                span,
            );
        };
        let (inputs, outputs) =
            (book.judgements[at].inputs.clone(), book.judgements[at].outputs.clone());
        let (inputs, first) = (self.expressions(&premise.inputs, &inputs)?, self.scope.registers);
        self.scope.registers += outputs.len();
        self.scope.ops.push(Op::Premise(at, inputs, first));
        (first..)
            .zip(outputs)
            .zip(&premise.outputs)
            .try_for_each(|((at, sort), term)| self.scope.pattern(term, (Expr::Register(at), sort)))
    }

    /// Gives what to show after the line's text, or `None` if it only gives a value other names.
    fn condition(&mut self, term: &Term) -> Checked<Option<Vec<Piece>>> {
        let Some([left, right]) = term.node("=").filter(|sides| self.scope.is_pattern(&sides[0]))
        else {
            let test = self.scope.expression(term, &Sort::bool())?;
            self.scope.ops.push(Op::Holds(test));
            return Ok(Some(Vec::new()));
        };
        let (mut value, sort) = self.scope.infer(right)?;
        let is_renaming = !matches!(right.shape, crate::rules::syntax::tree::Shape::Node(_, ref operands) if !operands.is_empty());
        // In a `for`, a register is soon used again.
        if !is_renaming || !self.scope.repetitions.is_empty() || right.var().is_none() {
            let register = self.scope.register();
            self.scope
                .ops
                .push(Op::Let(register, std::mem::replace(&mut value, Expr::Register(register))));
        }
        self.scope.pattern(left, (value.clone(), sort))?;
        let sort =
            left.var().and_then(|var| self.scope.explicit(var)).map_or(Sort::Any, |(_, sort)| sort);
        let result = left.var().map(|_| Piece::Value(value, sort, String::new()));
        Ok((!is_renaming).then(|| Vec::from_iter(result)))
    }

    fn pieces(&mut self, line: &Line, result: Vec<Piece>) -> Vec<Piece> {
        let (mut pieces, mut done) = (Vec::new(), 0);
        for token in line.tokens.iter() {
            let filling = self
                .scope
                .pieces
                .iter()
                .filter(|(span, _)| span.start == token.span.start)
                .max_by_key(|(span, _)| span.end);
            if token.span.start < done {
                continue;
            }
            pieces.extend(
                (token.after_space && !pieces.is_empty()).then(|| Piece::Text(" ".to_owned())),
            );
            pieces.push(
                filling
                    .map_or_else(|| Piece::Text(spelt(token, false)), |(_, piece)| piece.clone()),
            );
            done = filling.map_or(0, |(span, _)| span.end);
        }
        [pieces, result].concat()
    }

    fn repeat(&mut self, line: &Line, index: &Var, last: &Term, body: &[Line]) -> Checked {
        let (last, test) = last.node("while").map_or((last, None), |two| (&two[0], Some(&two[1])));
        let (mut bound, register) =
            (self.scope.expression(last, &Sort::simple(Class::Int))?, self.scope.register());
        let (start, outer) = (self.steps.len(), self.scope.bound.len());
        self.scope
            .bound
            .push((index.clone(), (Expr::Register(register), Sort::simple(Class::Int))));
        let prelude = vec![Op::Let(register, Expr::Int(1))];
        self.scope.repetitions.push(Repetition {
            index: index.base.clone(),
            chains: Vec::new(),
            prelude,
        });
        if let Some(test) = test {
            bound = Expr::If(Box::new([
                self.scope.expression(test, &Sort::bool())?,
                bound,
                Expr::Int(0),
            ]));
        }
        body.iter().try_for_each(|line| self.line(line))?;
        let Some(Repetition { chains, mut prelude, .. }) = self.scope.repetitions.pop() else {
            return Ok(());
        };
        let (current, count) =
            (Some(Index(index.base.clone(), 0)), last.var().map_or("", |var| &var.base));
        let (inner, mut after) = (self.scope.bound[outer..].to_vec(), Vec::new());
        for (var, (value, sort)) in inner.iter().filter(|(var, _)| var.index == current) {
            let all = self.scope.register();
            self.spare
                .extend(chains.iter().any(|(own, _)| own.at(None) == var.at(None)).then_some(all));
            prelude.push(Op::Let(all, Expr::Seq(Vec::new())));
            self.scope
                .ops
                .push(Op::Let(all, primitive("::", vec![Expr::Register(all), value.clone()])));
            self.scope.sequences.insert(
                var.at(None).formula(),
                (Expr::Register(all), Sort::Of(Class::Seq, vec![sort.clone()])),
            );
        }
        for (var, register) in &chains {
            let offset = var.index.as_ref().map_or(0, |index| index.1) + 1;
            let next = var.at(Some(Index(index.base.clone(), offset)));
            let Some((value, sort)) = self.scope.explicit(&next) else {
                return self.scope.unbound(&next, line.span);
            };
            self.scope.ops.push(Op::Let(*register, value));
            after.push((
                var.at(Some(Index(count.to_owned(), offset))),
                (Expr::Register(*register), sort),
            ));
        }
        // A chain of an outer `for` may have been read for the first time in this one.
        let of_outer = |var: &Var| {
            self.scope.repetitions.iter().any(|open| open.chains.iter().any(|(own, _)| own == var))
        };
        after.extend(inner.into_iter().filter(|(var, _)| of_outer(var)));
        self.scope.bound.splice(outer.., after);
        self.scope.ops.push(Op::Again(register, 0));
        self.emit(line, None, None);
        let rounds = self.steps.split_off(start);
        self.scope.ops = [prelude, vec![Op::For(register, bound, 0)]].concat();
        self.emit(line, None, None);
        self.steps.extend(rounds);
        Ok(())
    }

    fn finish(mut self) -> Vec<Step> {
        let is_needless = |all: &usize| {
            self.spare.contains(all) && !self.scope.read.contains(&Expr::Register(*all))
        };
        self.steps.retain(|step| !matches!(&step.op, Op::Let(all, _) if is_needless(all)));
        let mut open = Vec::new();
        for at in 0..self.steps.len() {
            open.extend(matches!(self.steps[at].op, Op::For(..)).then_some(at));
            if let Op::Again(_, back) = &mut self.steps[at].op
                && let Some(start) = open.pop()
            {
                *back = at - start;
                if let Op::For(.., skip) = &mut self.steps[start].op {
                    *skip = at - start + 1;
                }
            }
        }
        // Only a rule that fuel can stop is a loop. Any other is stopped by its depth.
        let spends = self
            .steps
            .iter()
            .any(|step| step.otherwise.as_ref().is_some_and(|stuck| stuck.kind == "out-of-fuel"));
        if let [.., premise, conclusion] = &mut self.steps[..]
            && let (Op::Premise(judgement, inputs, first), Op::Conclude(outputs)) =
                (&premise.op, &conclusion.op)
            && spends
            && *judgement == self.judgement
            && inputs[0] == Expr::Register(0)
            && (*first..).zip(outputs).all(|(at, output)| *output == Expr::Register(at))
        {
            premise.op = Op::Lap(inputs.clone());
            self.steps.pop();
        }
        self.steps
    }
}
