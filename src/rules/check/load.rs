//! Checks the declarations and rules of a file, and makes a rule set of them.

use std::collections::HashMap;
use std::sync::Arc;

use super::advice::suggest_relation;
use super::conditions::{has_shape_of, judgement_of};
use super::decisions::{add_case, find_gaps};
use super::lines::{ResolvedCase, compile_case};
use super::relations::{compile_claim, compile_clause};
use super::{functions, language};
use crate::derivation::{RuleText, Symbol};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::grammar::forms::Grammar;
use crate::rules::grammar::table::Table;
use crate::rules::il::clauses::{Clause, Subgoal};
use crate::rules::il::judgement::Judgement;
use crate::rules::il::roles::Roles;
use crate::rules::il::rule_set::{Function, OwnSyntax, RuleCase, RuleSet};
use crate::rules::il::sorts::{Declared, MAX_SORTS, Sort, ValueClass};
use crate::rules::il::steps::{DecisionNode, Expr, RuleStep, StepOperation};
use crate::rules::print::listing;
use crate::rules::syntax::bookkeeping::Bookkeeping;
use crate::rules::syntax::declarations::plain_word;
use crate::rules::syntax::paragraphs::{FilePart, MAX_ITEMS};
use crate::rules::syntax::parser::ProgramParser;
use crate::rules::syntax::tree::{
    DeclarationText, FunctionClause, Item, JudgementDeclaration, JudgementKind, Line, LineKind,
    Rule, Shape, SortKeyword, Term, Var, Version,
};
use crate::source::{Diagnostic, Problem, Sources, Span, with_deep_stack};

/// What a `for` adds to the bound on a case's premises, since it may repeat any number of times.
const UNBOUNDED_PREMISES: u64 = 1 << 40;

/// What the checks need to know of a language, besides the items of its file.
#[derive(Clone, Copy)]
pub struct LanguageFacts<'a> {
    /// The ways to be stuck that the language has without declaring them.
    pub stuck_kinds: &'a [&'static str],
    pub parser: ProgramParser,
    pub part: FilePart,
    /// The version of the file, or of the one that it amends. In version 1, roles go by name.
    pub version: Version,
}

/// Checks a file's items and compiles them.
pub fn check(
    items: &[Item],
    sources: Arc<Sources>,
    facts: LanguageFacts,
) -> Result<RuleSet, Vec<Diagnostic>> {
    if items.len() > MAX_ITEMS {
        let what = format!("the file has more than {MAX_ITEMS} items");
        return Err(vec![RuleError::UnlikeLanguage(what).at(Span::default())]);
    }
    let rule_set = RuleSet {
        sources,
        part: facts.part,
        other_parts: Vec::new(),
        rules: Arc::default(),
        plain_rules: Arc::default(),
        bookkeeping: Bookkeeping::default(),
        legend: Vec::new(),
        clauses_in_legend: Vec::new(),
        sorts: Default::default(),
        judgements: Vec::new(),
        functions: Vec::new(),
        quoted_names: Vec::new(),
        cases: Vec::new(),
        points: Vec::new(),
        roles: Roles::default(),
        syntax: None,
        runs: Vec::new(),
        claims: Vec::new(),
        stuck_kinds: Vec::new(),
    };
    let loader = Loader {
        items,
        rule_set,
        grammar: (facts.parser == ProgramParser::Derived).then(|| Grammar {
            restates_built_in: facts.part.restates_grammar(),
            has_unsigned_numbers: facts.part == FilePart::Typing,
            ..Grammar::default()
        }),
        rules: Vec::new(),
        judgements_seen: 0,
        latest_judgement: None,
        clause_results: HashMap::new(),
        kinds: facts.stuck_kinds.to_vec(),
    };
    let mut rule_set = with_deep_stack(|| loader.load())?;
    if facts.version == Version::One {
        rule_set.roles = Roles::of_version_1(&rule_set.sorts, &rule_set.functions);
    }
    let is_deterministic = |judgement: &&Judgement| judgement.kind == JudgementKind::Deterministic;
    let judgements = rule_set.judgements.iter().filter(is_deterministic);
    let mut gaps = Vec::new();
    for judgement in judgements {
        let advise =
            |gap| if rule_set.syntax.is_some() { suggest_relation(gap, judgement) } else { gap };
        gaps.extend(find_gaps(&rule_set, judgement).into_iter().map(advise));
    }
    if gaps.is_empty() { Ok(rule_set) } else { Err(gaps) }
}

/// A rule set under construction. Each pass is a method that is called for every item.
struct Loader<'a> {
    items: &'a [Item],
    rule_set: RuleSet,
    /// The file's own grammar, until its table is built.
    grammar: Option<Grammar>,
    rules: Vec<RuleText>,
    /// How many judgements the pass that compiles the rules has met.
    judgements_seen: usize,
    /// The last of those that can have rules.
    latest_judgement: Option<usize>,
    /// For each function, the sorts of the clauses that have been compiled.
    clause_results: HashMap<usize, Vec<Sort>>,
    /// The ways to be stuck that an `else` may name.
    kinds: Vec<&'static str>,
}

impl Loader<'_> {
    /// Runs the passes. Each needs the one before it to have succeeded. Names come first, so that
    /// declarations may refer to each other in any order.
    fn load(mut self) -> Result<RuleSet, Vec<Diagnostic>> {
        self.pass(Self::declare_names)?;
        self.pass(Self::define_sort)?;
        if let Some(grammar) = &mut self.grammar {
            language::finish_grammar(grammar, &mut self.rule_set.sorts, self.items)
                .map_err(|error| vec![*error])?;
        }
        self.pass(Self::declare_judgement)?;
        self.build_parser().map_err(|error| vec![*error])?;
        self.pass(Self::declare_function_or_kind)?;
        self.pass(Self::compile_item)?;
        self.pass(Self::resolve_role_or_run)?;
        self.rule_set.rules = self.rules.into();
        let plain_rule = |item: &Item| match item {
            Item::Rule(rule) => Some(listing::rule(rule, &self.rule_set.bookkeeping)),
            _ => None,
        };
        self.rule_set.plain_rules = self.items.iter().filter_map(plain_rule).collect();
        Ok(self.rule_set)
    }

    fn pass(&mut self, visit: fn(&mut Self, &Item) -> Checked) -> Result<(), Vec<Diagnostic>> {
        let errors =
            Vec::from_iter(self.items.iter().filter_map(|item| Some(*visit(self, item).err()?)));
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// Adds the formulas of one declaration to the legend, with its meaning after the last.
    fn add_to_legend(&mut self, formulas: Vec<String>, meaning: &str) {
        let count = formulas.len();
        let meanings =
            (1..=count).map(|line| if line == count { meaning.to_owned() } else { String::new() });
        self.rule_set.legend.extend(formulas.into_iter().zip(meanings));
    }

    /// Registers the names of sorts, constants and bookkeeping.
    fn declare_names(&mut self, item: &Item) -> Checked {
        let sorts = &mut self.rule_set.sorts;
        match item {
            Item::Sort { keyword, names, text, .. } => {
                let is_taken =
                    |name: &&Term| name.var().is_some_and(|var| sorts.find(&var.base).is_some());
                if let Some(twice) = names.iter().find(is_taken) {
                    return RuleError::DeclaredTwice(plain_word(twice)?).refuse(twice.span);
                }
                if self.grammar.is_some() && sorts.declared.len() == MAX_SORTS {
                    return expected("no more sorts", "declare at most 128", text.span);
                }
                sorts.declared.push(Declared {
                    names: names.iter().map(plain_word).collect::<Checked<_>>()?,
                    sort: Sort::Any,
                    is_state: *keyword == SortKeyword::State,
                    parts: Vec::new(),
                    meaning: text.meaning.clone(),
                    span: text.span,
                });
            }
            Item::Constants(names) => {
                for name in names {
                    let name = plain_word(name)?;
                    sorts.words.push((Symbol::of(&name), name));
                }
            }
            Item::Bookkeeping(names) => {
                for name in names {
                    self.rule_set.bookkeeping.names.push(plain_word(name)?);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads the right side of a sort's declaration.
    fn define_sort(&mut self, item: &Item) -> Checked {
        let Item::Sort { keyword, names, body, alternatives, text } = item else { return Ok(()) };
        let sorts = &mut self.rule_set.sorts;
        let index = sorts.find(&plain_word(&names[0])?).unwrap_or_default();
        let parts = body.node("{").into_iter().flatten();
        let parts = parts.map(|part| sorts.of(&Var::plain(&plain_word(part)?), part.span));
        sorts.declared[index].parts = parts.collect::<Checked<_>>()?;
        sorts.declared[index].sort = match (&sorts.declared[index].parts[..], &mut self.grammar) {
            ([], Some(grammar)) => grammar.define(index, alternatives, sorts)?,
            ([], None) => sorts.read(body, *keyword == SortKeyword::Syntax)?,
            (parts, _) => Sort::tagged(
                sorts.tag_of_record(index),
                parts.iter().copied().map(Sort::Named).collect(),
            ),
        };
        self.add_to_legend(listing::sort_declaration(&text.tokens), &text.meaning);
        Ok(())
    }

    /// Declares a judgement, with an empty decision tree. The roots are thus the first points, in the
    /// order of the judgements.
    fn declare_judgement(&mut self, item: &Item) -> Checked {
        let Item::Judgement(JudgementDeclaration { name, kind, signature, shape, text, .. }) = item
        else {
            return Ok(());
        };
        let RuleSet { sorts, judgements, points, .. } = &mut self.rule_set;
        if self.grammar.is_none() && *kind != JudgementKind::Deterministic {
            let cause = "only a language with its own grammar can have relations and small steps"
                .to_owned();
            return RuleError::Unsupported(cause, "declare a `judgement` without `until`")
                .refuse(text.span);
        }
        if self.grammar.is_some() && judgements.iter().any(|other| other.name == *name) {
            return RuleError::DeclaredTwice(name.clone()).refuse(text.span);
        }
        let mut read_sorts = |terms: &[Term]| {
            terms.iter().map(|term| sorts.read(term, false)).collect::<Checked<Vec<_>>>()
        };
        let inputs = read_sorts(&signature.inputs)?;
        let mut outputs = read_sorts(&signature.outputs)?;
        if let (JudgementKind::Steps, Some(step)) = (kind, judgements.last()) {
            let configuration = step.configuration();
            let before =
                Vec::from_iter(configuration.inputs.iter().map(|index| inputs[*index].clone()));
            let [before, after] =
                [&before, &step.outputs].map(|sorts| configuration.pack_sorts(sorts));
            sorts.require(&after, &before, text.span).map_err(|error| {
                error.help(
                    "a step must be able to give a configuration like the one before its arrow",
                )
            })?;
            outputs = vec![if sorts.is_subsort(&before, &after) {
                after
            } else {
                Sort::Either(vec![before, after])
            }];
        }
        judgements.push(Judgement {
            name: name.clone(),
            kind: *kind,
            relation: signature.relation.clone(),
            shape: shape.clone(),
            inputs,
            outputs,
            start: points.len(),
            clauses: self.grammar.is_some().then(Vec::new),
            final_test: None,
            span: text.span,
        });
        points.push(DecisionNode::default());
        Ok(())
    }

    /// Derives the parser from the file's own grammar, if it has one.
    fn build_parser(&mut self) -> Checked {
        let Some(grammar) = self.grammar.take() else { return Ok(()) };
        let Some(table) = Table::of(&grammar, &self.rule_set.sorts, &self.rule_set.judgements)
        else {
            let cause = "the grammar is too large".to_owned();
            return RuleError::Unsupported(cause, "use fewer forms, or fewer levels")
                .refuse(Span::default());
        };
        self.rule_set.syntax = Some(OwnSyntax { grammar, table });
        Ok(())
    }

    /// Declares the functions and the ways to be stuck of version 2, which may be used above their
    /// declarations.
    fn declare_function_or_kind(&mut self, item: &Item) -> Checked {
        match item {
            Item::Define(clause) if clause.version == Version::Two => {
                functions::declare(&mut self.rule_set, clause).map(drop)
            }
            Item::Stuck(declared) => declared.iter().try_for_each(|kind| {
                language::declare_stuck_kind(&mut self.rule_set, kind, &mut self.kinds)
            }),
            _ => Ok(()),
        }
    }

    /// Compiles a function's clause, a rule or a claim.
    fn compile_item(&mut self, item: &Item) -> Checked {
        match item {
            Item::Define(clause) => self.function_clause(clause),
            Item::Judgement(declaration) => self.start_judgement(declaration),
            Item::Rule(rule) => self.rule(rule),
            Item::Claim(claim) => {
                if self.rule_set.syntax.is_none() {
                    let cause = "only a language with its own grammar can have claims".to_owned();
                    return RuleError::Unsupported(cause, "remove it").refuse(claim.span);
                }
                if self.rule_set.claims.iter().any(|other| other.text.name == claim.name) {
                    return RuleError::DeclaredTwice(claim.name.clone()).refuse(claim.span);
                }
                let claim = compile_claim(&mut self.rule_set, claim, &self.kinds)?;
                self.rule_set.claims.push(claim);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn resolve_role_or_run(&mut self, item: &Item) -> Checked {
        match item {
            Item::Bookkeeping(names) => {
                names.iter().try_for_each(|name| language::check_bookkeeping(&self.rule_set, name))
            }
            Item::Role { role, span, holder } => {
                language::assign_role(&mut self.rule_set, role, holder, *span)
            }
            Item::Run { judgement, span, inputs } => {
                language::declare_run(&mut self.rule_set, judgement, inputs, *span)
            }
            _ => Ok(()),
        }
    }

    /// Compiles a clause. The function's sort is known once its last clause is compiled.
    fn function_clause(&mut self, clause: &FunctionClause) -> Checked {
        self.rule_set.clauses_in_legend.push((clause.name.clone(), self.rule_set.legend.len()));
        self.add_to_legend(vec![listing::function_clause(clause)], &clause.text.meaning);
        let index = match functions::function_of(&self.rule_set, clause) {
            Some(index) if clause.version == Version::Two => index,
            _ => functions::declare(&mut self.rule_set, clause)?,
        };
        let result = functions::compile(&mut self.rule_set, index, clause, &self.kinds)?;
        let results = self.clause_results.entry(index).or_default();
        if !results.contains(&result) {
            results.push(result);
        }
        let last_clause = self.items.iter().rev().find_map(|item| match item {
            Item::Define(other) if other.name == clause.name => Some(other.text.span),
            _ => None,
        });
        if clause.version == Version::One || last_clause == Some(clause.text.span) {
            self.rule_set.functions[index].result = match &results[..] {
                [only] => only.clone(),
                _ => Sort::Either(results.clone()),
            };
        }
        Ok(())
    }

    /// Notes that a judgement's declaration has been reached, and compiles its final forms.
    fn start_judgement(&mut self, declaration: &JudgementDeclaration) -> Checked {
        let index = self.judgements_seen;
        self.judgements_seen += 1;
        if declaration.kind == JudgementKind::Steps {
            return Ok(());
        }
        self.latest_judgement = Some(index);
        if self.rule_set.syntax.is_some() {
            let DeclarationText { tokens, meaning, .. } = &declaration.text;
            let formula = format!("{}: {}", declaration.name, listing::formula(tokens));
            self.rule_set.legend.push((formula, meaning.clone()));
        }
        if declaration.finals.is_empty() {
            return Ok(());
        }
        let test = self.rule_set.functions.len();
        let steps = &self.rule_set.judgements[index + 1];
        let context = steps.shape.iter().flat_map(Shape::context).map(|input| &steps.inputs[input]);
        let parameters = steps.outputs.iter().chain(context).cloned().collect();
        let function = Function {
            name: String::new(),
            parameters,
            result: Sort::bool(),
            equations: Vec::new(),
        };
        self.rule_set.functions.push(function);
        self.rule_set.judgements[index].final_test = Some(test);
        for clause in &declaration.finals {
            functions::compile(&mut self.rule_set, test, clause, &self.kinds)?;
        }
        Ok(())
    }

    /// Compiles each case of a rule.
    fn rule(&mut self, rule: &Rule) -> Checked {
        if self.rules.iter().any(|other| other.name == rule.name) {
            return RuleError::DeclaredTwice(rule.name.clone()).refuse(rule.span);
        }
        self.rules.push(listing::rule(rule, &Bookkeeping::default()));
        for lines in &rule.cases {
            let resolved = self.resolve(rule, lines)?;
            let judgement = resolved.judgement;
            let is_relation = self.rule_set.judgements[judgement].kind == JudgementKind::Relation;
            let steps = if is_relation {
                Vec::new()
            } else {
                compile_case(&mut self.rule_set, &resolved, &self.kinds)
                    .map_err(|error| self.advise(error, &resolved))?
            };
            let mut case = case_of_steps(&steps, self.rules.len() - 1, judgement);
            if self.rule_set.judgements[judgement].clauses.is_some() {
                match compile_clause(&mut self.rule_set, &resolved, &self.kinds) {
                    Ok(clause) => {
                        if is_relation {
                            describe_clause(&mut case, &clause);
                        }
                        self.rule_set.judgements[judgement]
                            .clauses
                            .get_or_insert_default()
                            .push(clause);
                    }
                    Err(error) if is_relation => return Err(error),
                    // The judgement still runs, but cannot be searched.
                    Err(_) => self.rule_set.judgements[judgement].clauses = None,
                }
            }
            self.rule_set.cases.push(case);
            let start = self.rule_set.judgements[judgement].start;
            if self.rule_set.points[start].steps.is_empty() {
                self.rule_set.points[start].case = self.rule_set.cases.len() - 1;
            }
            add_case(&mut self.rule_set, &self.rules, steps, start)
                .map_err(|error| self.advise(error, &resolved))?;
        }
        Ok(())
    }

    /// Adds advice to the error in a case of a rule, if the case would be right in a relation.
    fn advise(&mut self, error: Box<Diagnostic>, case: &ResolvedCase) -> Box<Diagnostic> {
        if self.rule_set.syntax.is_none()
            || compile_clause(&mut self.rule_set, case, &self.kinds).is_err()
        {
            return error;
        }
        Box::new(suggest_relation(*error, &self.rule_set.judgements[case.judgement]))
    }

    /// Finds the judgement that a case of a rule concludes.
    fn resolve<'r>(&self, rule: &'r Rule, lines: &'r [Line]) -> Checked<ResolvedCase<'r>> {
        let [above @ .., last_line @ Line { content: LineKind::Transition(readings), span, .. }] =
            lines
        else {
            return expected("a conclusion", "write one judgement below the bar", rule.span);
        };
        let judgements = &self.rule_set.judgements;
        let latest = self.latest_judgement;
        let under_latest = latest.and_then(|latest| {
            Some((
                latest,
                readings.iter().find(|reading| has_shape_of(&judgements[latest], reading))?,
            ))
        });
        let (judgement, conclusion) = match under_latest {
            Some(found) if self.rule_set.syntax.is_none() => found,
            None if rule.version == Version::One => {
                let fix = "give it the form of the `judgement` above it, or move the rule";
                return expected("a conclusion of the latest judgement", fix, *span);
            }
            _ => judgement_of(&self.rule_set, readings, latest, *span)?,
        };
        if judgements[judgement].kind == JudgementKind::Steps {
            let cause =
                "`⇒*` has no rules of its own, since it means any number of steps".to_owned();
            return RuleError::Unsupported(cause, "remove the rule, or make it a `claim`")
                .refuse(*span);
        }
        Ok(ResolvedCase { rule_name: &rule.name, judgement, above, last_line, conclusion })
    }
}

/// Describes the case that has been compiled to these steps.
fn case_of_steps(steps: &[RuleStep], rule: usize, judgement: usize) -> RuleCase {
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
    RuleCase { rule, judgement, form, max_premises: steps.iter().map(count).sum() }
}

/// Fills in the form and the number of premises of a case that has only a clause.
fn describe_clause(case: &mut RuleCase, clause: &Clause) {
    case.form = if let Expr::Phrase(form, _) = clause.head[0] { Some(form) } else { None };
    let premises =
        clause.body.iter().filter(|line| matches!(line.subgoal, Subgoal::Premise { .. }));
    case.max_premises = premises.count() as u64;
}
