//! Checks a file's declarations and rules, and makes a book of them.

use std::sync::Arc;

use super::decisions::{gaps, join};
use super::lines;
use super::scope::Scope;
use crate::derivation::{RuleText, Symbol};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::il::rule_set::{Expr, Function, Judgement, Op, Point, RuleCase, RuleSet, Step};
use crate::rules::il::sorts::{Class, Declared, Sort};
use crate::rules::print::listing;
use crate::rules::syntax::paragraphs::MOST_ITEMS;
use crate::rules::syntax::tree::{Content, Item, Line, Rule, Term};
use crate::source::{Diagnostic, Problem, Sources, Span, with_deep_stack};

/// `kinds` are the ways to be stuck.
pub fn check(
    items: &[Item],
    sources: Arc<Sources>,
    kinds: &'static [&'static str],
) -> Result<RuleSet, Vec<Diagnostic>> {
    if items.len() > MOST_ITEMS {
        return Err(vec![
            RuleError::UnlikeLanguage(format!("the file has more than {MOST_ITEMS} items"))
                .at(Span::default()),
        ]);
    }
    let (legend, sorts, judgements, functions, texts, cases, points) = Default::default();
    let book = RuleSet {
        sources,
        rules: Arc::default(),
        legend,
        sorts,
        judgements,
        functions,
        texts,
        cases,
        points,
    };
    let mut loader = Loader { book, rules: Vec::new(), judgements: 0, kinds };
    // Each pass needs the one before to be whole. Sorts may name each other in any order.
    for pass in [Loader::name, Loader::declare, Loader::judge, Loader::define] {
        let errors: Vec<_> = with_deep_stack(|| {
            items
                .iter()
                .filter_map(|item| pass(&mut loader, item).err().map(|error| *error))
                .collect()
        });
        if !errors.is_empty() {
            return Err(errors);
        }
    }
    let Loader { mut book, rules, .. } = loader;
    book.rules = rules.into();
    let gaps: Vec<_> =
        book.judgements.iter().flat_map(|judgement| gaps(&book, judgement)).collect();
    if gaps.is_empty() { Ok(book) } else { Err(gaps) }
}

struct Loader {
    book: RuleSet,
    rules: Vec<RuleText>,
    /// How many have been passed. A rule belongs to the latest.
    judgements: usize,
    kinds: &'static [&'static str],
}

fn word(term: &Term) -> Checked<String> {
    let word = term.var().filter(|var| var.primes == 0 && var.index.is_none());
    word.map_or_else(
        || expected("a plain word", "leave out primes and indexes", term.span),
        |var| Ok(var.base.clone()),
    )
}

impl Loader {
    fn name(&mut self, item: &Item) -> Checked {
        let sorts = &mut self.book.sorts;
        match item {
            Item::Sort { keyword, names, meaning, line, .. } => {
                if let Some(twice) = names
                    .iter()
                    .find(|name| name.var().is_some_and(|var| sorts.find(&var.base).is_some()))
                {
                    return RuleError::DeclaredTwice(word(twice)?).refuse(twice.span);
                }
                let (names, is_state) =
                    (names.iter().map(word).collect::<Checked<_>>()?, keyword == "state");
                sorts.declared.push(Declared {
                    names,
                    sort: Sort::Any,
                    is_state,
                    parts: Vec::new(),
                    meaning: meaning.clone(),
                    span: line.span,
                });
            }
            Item::Constants(names) => names.iter().try_for_each(|name| {
                word(name).map(|name| sorts.words.push((Symbol::of(&name), name)))
            })?,
            _ => {}
        }
        Ok(())
    }

    fn declare(&mut self, item: &Item) -> Checked {
        let Item::Sort { keyword, names, body, line, meaning } = item else { return Ok(()) };
        let sorts = &mut self.book.sorts;
        let at = sorts.find(&word(&names[0])?).unwrap_or_default();
        let parts =
            body.node("{").into_iter().flatten().map(|part| {
                sorts.of(&crate::rules::syntax::tree::Var::plain(&word(part)?), part.span)
            });
        sorts.declared[at].parts = parts.collect::<Checked<_>>()?;
        sorts.declared[at].sort = match &sorts.declared[at].parts[..] {
            [] => sorts.read(body, keyword == "syntax")?,
            parts => Sort::tagged(
                sorts.tag_of_record(at),
                parts.iter().copied().map(Sort::Named).collect(),
            ),
        };
        self.book.legend.push((listing::formula(&line.tokens), meaning.clone()));
        Ok(())
    }

    fn judge(&mut self, item: &Item) -> Checked {
        let Item::Judgement(name, Line { content: Content::Transition(form), span, .. }) = item
        else {
            return Ok(());
        };
        let sorts = &mut self.book.sorts;
        let mut all = |terms: &[Term]| {
            terms.iter().map(|term| sorts.read(term, false)).collect::<Checked<Vec<_>>>()
        };
        let (inputs, outputs, start) =
            (all(&form.inputs)?, all(&form.outputs)?, self.book.points.len());
        self.book.points.push(Point::default());
        let (name, relation, span) = (name.clone(), form.relation.clone(), *span);
        self.book.judgements.push(Judgement { name, relation, inputs, outputs, start, span });
        Ok(())
    }

    fn define(&mut self, item: &Item) -> Checked {
        match item {
            Item::Define(line, meaning) => {
                self.book.legend.push((listing::formula(&line.tokens), meaning.clone()));
                self.function(line)
            }
            Item::Judgement(..) => {
                self.judgements += 1;
                self.book.points[self.judgements - 1].case = self.book.cases.len();
                Ok(())
            }
            Item::Rule(rule) => self.rule(rule),
            _ => Ok(()),
        }
    }

    fn function(&mut self, line: &Line) -> Checked {
        let sides = if let Content::Where(term) = &line.content { term.node("=") } else { None };
        let Some(([name, parameters @ ..], body)) =
            sides.and_then(|sides| Some((sides[0].node("apply")?, &sides[1])))
        else {
            return expected(
                "a definition",
                "write `define f(x, y) = …`, with a comparison in parentheses",
                line.span,
            );
        };
        let sort = |term: &Term| {
            term.var()
                .and_then(|var| self.book.sorts.find(&var.base))
                .map_or(Sort::Any, Sort::Named)
        };
        let (sorts, at) =
            (parameters.iter().map(sort).collect::<Vec<_>>(), self.book.functions.len());
        self.book.functions.push(Function {
            name: word(name)?,
            parameters: sorts.clone(),
            result: Sort::Any,
            body: Expr::EmptyMap,
        });
        let mut scope = Scope::new(&mut self.book, parameters.len());
        (0..)
            .zip(parameters)
            .zip(sorts)
            .try_for_each(|((at, term), sort)| scope.pattern(term, (Expr::Register(at), sort)))?;
        let (body, result) = scope.infer(body)?;
        (self.book.functions[at].body, self.book.functions[at].result) = (body, result);
        Ok(())
    }

    fn rule(&mut self, rule: &Rule) -> Checked {
        if self.rules.iter().any(|other| other.name == rule.name) {
            return RuleError::DeclaredTwice(rule.name.clone()).refuse(rule.span);
        }
        self.rules.push(listing::rule(rule));
        for case in &rule.cases {
            let judgement = self.judgements.wrapping_sub(1);
            let steps = lines::steps(&mut self.book, judgement, &rule.name, case, self.kinds)?;
            let form = steps.iter().find_map(|step| match &step.op {
                Op::Is(Expr::Register(0), classes, _) if let [Class::Form(form)] = classes[..] => {
                    Some(form)
                }
                _ => None,
            });
            let count = |step: &Step| match step.op {
                Op::Premise(..) | Op::Lap(_) => 1,
                Op::For(..) => 1 << 40,
                _ => 0,
            };
            let premises = steps.iter().map(count).sum();
            self.book.cases.push(RuleCase {
                rule: self.rules.len() - 1,
                judgement,
                form,
                premises,
            });
            let start = self.book.judgements[judgement].start;
            join(&mut self.book, &self.rules, steps, start)?;
        }
        Ok(())
    }
}
