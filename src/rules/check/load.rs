//! Checks the declarations and rules of a file, and makes a rule set of them.

use std::sync::Arc;

use super::decisions::{add_case, find_gaps};
use super::lines::compile_case;
use super::scope::TermChecker;
use crate::derivation::{RuleText, Symbol};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::il::roles::Roles;
use crate::rules::il::rule_set::{Function, Judgement, RuleCase, RuleSet};
use crate::rules::il::sorts::{Declared, Sort, ValueClass};
use crate::rules::il::steps::{DecisionNode, Expr, RuleStep, StepOperation};
use crate::rules::print::listing;
use crate::rules::syntax::paragraphs::MAX_ITEMS;
use crate::rules::syntax::tree::{Item, Line, LineKind, Rule, SortKeyword, Term, TermKind, Var};
use crate::source::{Diagnostic, Problem, Sources, Span, with_deep_stack};

/// What a `for` adds to the bound on a case's premises, since it may repeat any number of times.
const UNBOUNDED_PREMISES: u64 = 1 << 40;

/// Checks a file's items and compiles them. `kinds` are the language's ways to be stuck.
pub fn check(
    items: &[Item],
    sources: Arc<Sources>,
    kinds: &'static [&'static str],
) -> Result<RuleSet, Vec<Diagnostic>> {
    if items.len() > MAX_ITEMS {
        return Err(vec![
            RuleError::UnlikeLanguage(format!("the file has more than {MAX_ITEMS} items"))
                .at(Span::default()),
        ]);
    }
    let rule_set = RuleSet {
        sources,
        rules: Arc::default(),
        legend: Vec::new(),
        sorts: Default::default(),
        judgements: Vec::new(),
        functions: Vec::new(),
        roles: Roles::default(),
        quoted_names: Vec::new(),
        cases: Vec::new(),
        points: Vec::new(),
    };
    let mut loader = Loader { rule_set, rules: Vec::new(), judgements_seen: 0, kinds };
    // Each pass needs the one before it to have succeeded. Names come first, so that sorts may
    // refer to each other in any order.
    for pass in [
        Loader::declare_names,
        Loader::define_sort,
        Loader::declare_judgement,
        Loader::compile_item,
    ] {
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
    let Loader { mut rule_set, rules, .. } = loader;
    rule_set.rules = rules.into();
    rule_set.roles = Roles::of_version_1(&rule_set.sorts, &rule_set.functions);
    let gaps: Vec<_> =
        rule_set.judgements.iter().flat_map(|judgement| find_gaps(&rule_set, judgement)).collect();
    if gaps.is_empty() { Ok(rule_set) } else { Err(gaps) }
}

/// A rule set under construction. Each pass is a method that is called for every item.
struct Loader {
    rule_set: RuleSet,
    rules: Vec<RuleText>,
    /// How many judgements the last pass has met. A rule belongs to the latest.
    judgements_seen: usize,
    kinds: &'static [&'static str],
}

/// The text of a term that must be a word without primes or an index.
fn plain_word(term: &Term) -> Checked<String> {
    match term.var() {
        Some(var) if var.primes == 0 && var.index.is_none() => Ok(var.base.clone()),
        _ => expected("a plain word", "leave out primes and indexes", term.span),
    }
}

impl Loader {
    /// The first pass registers the names of sorts and constants.
    fn declare_names(&mut self, item: &Item) -> Checked {
        let sorts = &mut self.rule_set.sorts;
        match item {
            Item::Sort { keyword, names, meaning, line, .. } => {
                if let Some(twice) = names
                    .iter()
                    .find(|name| name.var().is_some_and(|var| sorts.find(&var.base).is_some()))
                {
                    return RuleError::DeclaredTwice(plain_word(twice)?).refuse(twice.span);
                }
                let names = names.iter().map(plain_word).collect::<Checked<_>>()?;
                let is_state = *keyword == SortKeyword::State;
                sorts.declared.push(Declared {
                    names,
                    sort: Sort::Any,
                    is_state,
                    parts: Vec::new(),
                    meaning: meaning.clone(),
                    span: line.span,
                });
            }
            Item::Constants(names) => {
                for name in names {
                    let name = plain_word(name)?;
                    sorts.words.push((Symbol::of(&name), name));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The second pass reads the right side of each sort's declaration.
    fn define_sort(&mut self, item: &Item) -> Checked {
        let Item::Sort { keyword, names, body, line, meaning } = item else { return Ok(()) };
        let sorts = &mut self.rule_set.sorts;
        let index = sorts.find(&plain_word(&names[0])?).unwrap_or_default();
        let parts = body
            .node("{")
            .into_iter()
            .flatten()
            .map(|part| sorts.of(&Var::plain(&plain_word(part)?), part.span));
        sorts.declared[index].parts = parts.collect::<Checked<_>>()?;
        sorts.declared[index].sort = match &sorts.declared[index].parts[..] {
            [] => sorts.read(body, *keyword == SortKeyword::Syntax)?,
            parts => Sort::tagged(
                sorts.tag_of_record(index),
                parts.iter().copied().map(Sort::Named).collect(),
            ),
        };
        self.rule_set.legend.push((listing::formula(&line.tokens), meaning.clone()));
        Ok(())
    }

    /// The third pass declares each judgement, with an empty decision tree. The roots are thus the
    /// first points, in the order of the judgements.
    fn declare_judgement(&mut self, item: &Item) -> Checked {
        let Item::Judgement(name, Line { content: LineKind::Transition(form), span, .. }) = item
        else {
            return Ok(());
        };
        let sorts = &mut self.rule_set.sorts;
        let mut read_sorts = |terms: &[Term]| {
            terms.iter().map(|term| sorts.read(term, false)).collect::<Checked<Vec<_>>>()
        };
        let inputs = read_sorts(&form.inputs)?;
        let outputs = read_sorts(&form.outputs)?;
        let start = self.rule_set.points.len();
        self.rule_set.points.push(DecisionNode::default());
        self.rule_set.judgements.push(Judgement {
            name: name.clone(),
            relation: form.relation.clone(),
            inputs,
            outputs,
            start,
            span: *span,
        });
        Ok(())
    }

    /// The last pass compiles functions and rules.
    fn compile_item(&mut self, item: &Item) -> Checked {
        match item {
            Item::Define(line, meaning) => {
                self.rule_set.legend.push((listing::formula(&line.tokens), meaning.clone()));
                self.function(line)
            }
            Item::Judgement(..) => {
                self.judgements_seen += 1;
                self.rule_set.points[self.judgements_seen - 1].case = self.rule_set.cases.len();
                Ok(())
            }
            Item::Rule(rule) => self.rule(rule),
            _ => Ok(()),
        }
    }

    /// Compiles a `define`. The function is declared before its body is checked, so that it may
    /// call itself.
    fn function(&mut self, line: &Line) -> Checked {
        let sides = if let LineKind::Where(term) = &line.content { term.node("=") } else { None };
        let Some(([name, parameters @ ..], body)) =
            sides.and_then(|sides| Some((sides[0].node(TermKind::APPLY)?, &sides[1])))
        else {
            return expected(
                "a definition",
                "write `define f(x, y) = …`, with a comparison in parentheses",
                line.span,
            );
        };
        let sort = |term: &Term| {
            term.var()
                .and_then(|var| self.rule_set.sorts.find(&var.base))
                .map_or(Sort::Any, Sort::Named)
        };
        let sorts: Vec<_> = parameters.iter().map(sort).collect();
        let index = self.rule_set.functions.len();
        self.rule_set.functions.push(Function {
            name: plain_word(name)?,
            parameters: sorts.clone(),
            result: Sort::Any,
            body: Expr::EmptyMap,
        });
        let mut scope = TermChecker::new(&mut self.rule_set, parameters.len());
        for (register, (term, sort)) in parameters.iter().zip(sorts).enumerate() {
            scope.pattern(term, (Expr::Register(register), sort))?;
        }
        let (body, result) = scope.infer(body)?;
        let function = &mut self.rule_set.functions[index];
        function.body = body;
        function.result = result;
        Ok(())
    }

    /// Compiles each case of a rule, and adds it to the decision tree of the latest judgement.
    fn rule(&mut self, rule: &Rule) -> Checked {
        if self.rules.iter().any(|other| other.name == rule.name) {
            return RuleError::DeclaredTwice(rule.name.clone()).refuse(rule.span);
        }
        self.rules.push(listing::rule(rule));
        for case in &rule.cases {
            // Before the first judgement this is out of range, which `compile_case` reports.
            let judgement = self.judgements_seen.wrapping_sub(1);
            let steps = compile_case(&mut self.rule_set, judgement, &rule.name, case, self.kinds)?;
            let form = steps.iter().find_map(|step| match &step.op {
                StepOperation::Is { subject: Expr::Register(0), accepted, .. }
                    if let [ValueClass::Form(form)] = accepted[..] =>
                {
                    Some(form)
                }
                _ => None,
            });
            let count = |step: &RuleStep| match step.op {
                StepOperation::Premise { .. } | StepOperation::Lap(_) => 1,
                StepOperation::For { .. } => UNBOUNDED_PREMISES,
                _ => 0,
            };
            let premises = steps.iter().map(count).sum();
            self.rule_set.cases.push(RuleCase {
                rule: self.rules.len() - 1,
                judgement,
                form,
                max_premises: premises,
            });
            let start = self.rule_set.judgements[judgement].start;
            add_case(&mut self.rule_set, &self.rules, steps, start)?;
        }
        Ok(())
    }
}
